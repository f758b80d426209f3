// The Thomas algorithm. Without pivoting, it needs a matrix whose diagonal dominates.
#pragma once

#include <algorithm>
#include <cstddef>
#include <type_traits>
#include <vector>

#include "jointkin/math/scalar.hpp"

namespace jointkin::detail {

/// lower x[k−1] + diagonal x[k] + upper x[k+1] = right
template <class T> struct TridiagonalRow {
    T lower, diagonal, upper, right;
};

/// Asks `row(k)` for each of the `size` rows in order, and leaves the solution in `x`.
template <class T, class Rows> void solve_tridiagonal(std::size_t size, Rows&& row, T* x, T* scratch) {
    T ratio(0);
    T value(0);
    for (std::size_t k = 0; k < size; ++k) {
        const TridiagonalRow<T> r = row(k);
        const T inverse_pivot = T(1) / mul_add(r.lower, ratio, r.diagonal);
        scratch[k] = ratio = -r.upper * inverse_pivot;
        x[k] = value = mul_add(-r.lower, value, r.right) * inverse_pivot;
    }
    for (std::size_t k = size; k-- > 1;) {
        x[k - 1] = value = mul_add(scratch[k - 1], value, x[k - 1]);
    }
}

template <class T> struct BoundaryValueRow {
    T diagonal, right;
};

/// −x[k−1] + diagonal[k] x[k] − x[k+1] = right[k] between two known ends, for diagonals from 2 to 100.
///
/// The elimination runs from both ends to the middle, which halves its chain of dependent steps. It keeps each
/// pivot as a quotient of two leading minors, which takes the division out of that chain and into a SIMD loop.
template <class T> class BoundaryValueSolver {
  public:
    /// `size` counts the two ends, and is 4 or more.
    explicit BoundaryValueSolver(std::size_t size) : ratio_(size), value_(size), minor_(kInLanes ? 0 : size) {}

    /// Asks `row(k)` for rows 1 to size − 2, reads the ends of `x`, and then writes the rest, cut off at ±`limit`.
    template <class Rows> void solve(const Rows& row, T* x, const T& limit) {
        const std::size_t last = ratio_.size() - 1;
        const std::size_t half = (last - 1) / 2;
        // An eliminated row reads x[k] = value[k] + ratio[k] x[the next row toward the middle].
        T* const ratio = ratio_.data();
        T* const value = value_.data();
        ratio[0] = ratio[last] = T(0);
        value[0] = x[0];
        value[last] = x[last];
        form(row, last, ratio, value);
        for (std::size_t done = 0; done < half; done += kBlock) {
            if constexpr (kInLanes) {
                eliminate_and_divide(done, last - done, std::min(kBlock, half - done), ratio, value);
            } else {
                eliminate(done, last - done, std::min(kBlock, half - done), ratio, value, minor_.data());
            }
        }
        substitute(x, limit);
    }

  private:
    // One stream gets its SIMD from separate loops along the rows. A pack has it already, and does better if
    // the divisions overlap the elimination. Both round alike.
    static constexpr bool kInLanes = !std::is_floating_point_v<T>;
    // The minors grow by up to a diagonal a row, and start again from 1 before they can overflow.
    static constexpr std::size_t kBlock = sizeof(RealOf<T>) < sizeof(double) ? 16 : 128;

    template <class Rows>
    static void form(const Rows& row, std::size_t end, T* __restrict diagonal, T* __restrict right) {
        for (std::size_t k = 1; k < end; ++k) {
            const BoundaryValueRow<T> formed = row(k);
            diagonal[k] = formed.diagonal;
            right[k] = formed.right;
        }
    }

    static void eliminate_and_divide(std::size_t top, std::size_t bottom, std::size_t rows, T* __restrict ratio,
                                     T* __restrict value) {
        Sweep down{ratio[top], T(1), value[top]};
        Sweep up{ratio[bottom], T(1), value[bottom]};
        const auto take = [&](Sweep& sweep, std::size_t k) {
            const T inverse = T(1) / sweep.take(ratio[k], value[k], &Sweep::odd, &Sweep::even);
            ratio[k] = sweep.even * inverse;
            value[k] = value[k] * inverse;
            sweep = {sweep.even, sweep.odd, sweep.sum};
        };
        for (std::size_t i = 1; i <= rows; ++i) {
            take(down, top + i);
            take(up, bottom - i);
        }
    }

    void substitute(T* __restrict x, const T& limit) {
        const std::size_t last = ratio_.size() - 1;
        const std::size_t half = (last - 1) / 2;
        T* const ratio = ratio_.data();
        T* const value = value_.data();
        const auto cut = [highest = limit, lowest = -limit](const T& v) { return larger(smaller(v, highest), lowest); };
        const std::size_t low = last - half - 1;
        const std::size_t high = low + 1;
        if (low != half) { // the middle row of an odd number
            ratio[low] = T(1) / (ratio[low] - ratio[half]);
            value[low] = (value[low] + value[half]) * ratio[low];
        }
        T above = mul_add(ratio[low], value[high], value[low]) / mul_add(-ratio[low], ratio[high], T(1));
        T below = above;
        x[low] = cut(above);
#pragma GCC unroll 4
        for (std::size_t i = 1; i < low; ++i) {
            below = mul_add(ratio[low - i], below, value[low - i]);
            above = mul_add(ratio[low + i], above, value[low + i]);
            x[low - i] = kInLanes ? cut(below) : below;
            x[low + i] = kInLanes ? cut(above) : above;
        }
        if (low == half) {
            x[last - 1] = cut(mul_add(ratio[last - 1], above, value[last - 1]));
        }
        for (std::size_t k = 1; !kInLanes && k < last; ++k) {
            x[k] = cut(x[k]);
        }
    }

    // The `rows` rows after `top` and those before `bottom`.
    static void eliminate(std::size_t top, std::size_t bottom, std::size_t rows, T* __restrict ratio,
                          T* __restrict value, T* __restrict minor) {
        Sweep down{ratio[top], T(1), value[top]};
        Sweep up{ratio[bottom], T(1), value[bottom]};
        minor[top] = minor[bottom] = T(1);
        const auto take = [&](std::size_t i, T Sweep::* older, T Sweep::* newer) {
            minor[top + i] = down.take(ratio[top + i], value[top + i], older, newer);
            minor[bottom - i] = up.take(ratio[bottom - i], value[bottom - i], older, newer);
        };
        for (std::size_t i = 1; i < rows; i += 2) {
            take(i, &Sweep::odd, &Sweep::even);
            take(i + 1, &Sweep::even, &Sweep::odd);
        }
        if (rows % 2 != 0) {
            take(rows, &Sweep::odd, &Sweep::even);
        }
        divide(rows, minor + top + 1, minor + top, ratio + top + 1, value + top + 1);
        const std::size_t first = bottom - rows;
        divide(rows, minor + first, minor + first + 1, ratio + first, value + first);
    }

    static void divide(std::size_t rows, const T* minor, const T* minor_before, T* __restrict ratio,
                       T* __restrict value) {
        for (std::size_t k = 0; k < rows; ++k) {
            const T inverse = T(1) / minor[k];
            ratio[k] = minor_before[k] * inverse;
            value[k] = value[k] * inverse;
        }
    }

    // Each minor replaces the one two rows back, so that nothing is copied.
    struct Sweep {
        T odd, even, sum;

        /// Returns the row's minor, and turns `right` into that minor times the eliminated right-hand side.
        T take(const T& diagonal, T& right, T Sweep::* older, T Sweep::* newer) {
            right = sum = mul_add(right, this->*newer, sum);
            return this->*older = mul_add(diagonal, this->*newer, -(this->*older));
        }
    };

    std::vector<T> ratio_; // at first the diagonal
    std::vector<T> value_; // at first the right-hand side
    std::vector<T> minor_;
};

} // namespace jointkin::detail
