// The Kalman correction for kernels that serve lanes too.
#pragma once

#include <Eigen/Core>
#include <array>
#include <cstddef>

#include "jointkin/math/scalar.hpp"

namespace jointkin::detail {

/// A mean and its covariance, of which one triangle is kept.
///
/// Measurements with independent noise are taken one after another, which equals taking them together and needs no
/// factorisation. Each takes effect only in the lanes `where`; the others need finite arguments all the same.
template <class T, std::size_t N> class Belief {
  public:
    using Vector = std::array<T, N>;

    Vector mean{};

    T& covariance(std::size_t i, std::size_t j) { return triangle_[place(i, j)]; }
    [[nodiscard]] const T& covariance(std::size_t i, std::size_t j) const { return triangle_[place(i, j)]; }

    /// Σ weights[i] covariance(i, column), over the first M states.
    template <std::size_t M>
    [[nodiscard]] T covariance_with(const std::array<T, M>& weights, std::size_t column) const {
        T sum = weights[0] * covariance(0, column);
#pragma GCC unroll 8
        for (std::size_t i = 1; i < M; ++i) {
            sum = mul_add(weights[i], covariance(i, column), sum);
        }
        return sum;
    }

    /// The variance of a weighted sum of the first M states.
    template <std::size_t M> [[nodiscard]] T variance_of(const std::array<T, M>& weights) const {
        T sum(0);
#pragma GCC unroll 8
        for (std::size_t i = 0; i < M; ++i) {
            sum = mul_add(weights[i], covariance_with(weights, i), sum);
        }
        return larger(sum, T(0));
    }

    /// Σ weights[i] values[i], over the first M.
    template <std::size_t M> static T weighted(const std::array<T, M>& weights, const Vector& values) {
        T sum = weights[0] * values[0];
#pragma GCC unroll 8
        for (std::size_t i = 1; i < M; ++i) {
            sum = mul_add(weights[i], values[i], sum);
        }
        return sum;
    }

    /// A direct measurement of one state.
    void observe(std::size_t state, const T& measured, const T& variance, const MaskOf<T>& where) {
        Vector cross;
#pragma GCC unroll 8
        for (std::size_t i = 0; i < N; ++i) {
            cross[i] = covariance(i, state);
        }
        const T inverse = select(where, T(1) / (larger(cross[state], T(0)) + variance), T(0));
        apply(cross, inverse, measured - mean[state]);
        // The same as the difference that `apply` takes, without its cancellation.
        const T kept = select(where, variance * inverse, T(1));
#pragma GCC unroll 8
        for (std::size_t i = 0; i < N; ++i) {
            covariance(i, state) = cross[i] * kept;
        }
    }

    /// M measurements, each with a row of the Jacobian and the same variance.
    template <std::size_t M>
    void correct(const std::array<Vector, M>& jacobian, std::array<T, M> innovation, const T& variance,
                 const MaskOf<T>& where) {
        for (std::size_t row = 0; row < M; ++row) {
            Vector cross;
#pragma GCC unroll 8
            for (std::size_t i = 0; i < N; ++i) {
                cross[i] = covariance_with(jacobian[row], i);
            }
            const T inverse = select(where, T(1) / (larger(weighted(jacobian[row], cross), T(0)) + variance), T(0));
            apply(cross, inverse, innovation[row]);
            for (std::size_t later = row + 1; later < M; ++later) {
                innovation[later] -= weighted(jacobian[later], cross) * inverse * innovation[row];
            }
        }
    }

    template <class Visitor> void visit(Visitor& field) {
        Eigen::Matrix<T, int{N}, int{N}> whole;
        for (std::size_t i = 0; i < N * N; ++i) {
            whole.data()[i] = covariance(i % N, i / N);
        }
        field("state", mean);
        field("covariance", whole);
        for (std::size_t i = 0; i < N * N; ++i) {
            covariance(i % N, i / N) = whole.data()[i];
        }
    }

  private:
    static constexpr std::size_t place(std::size_t i, std::size_t j) {
        return i < j ? j * (j + 1) / 2 + i : i * (i + 1) / 2 + j;
    }

    // `cross` is P Hᵀ and `inverse` is 1 / S.
    void apply(const Vector& cross, const T& inverse, const T& innovation) {
#pragma GCC unroll 8
        for (std::size_t i = 0; i < N; ++i) {
            const T gain = cross[i] * inverse;
            mean[i] = mul_add(gain, innovation, mean[i]);
#pragma GCC unroll 8
            for (std::size_t j = 0; j <= i; ++j) {
                covariance(i, j) = mul_add(-gain, cross[j], covariance(i, j));
            }
        }
    }

    std::array<T, N*(N + 1) / 2> triangle_{};
};

} // namespace jointkin::detail
