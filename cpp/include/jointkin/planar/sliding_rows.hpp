#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

namespace jointkin::detail {

/// The last few values, oldest first and side by side. They are moved only once in many pushes.
template <class T> class SlidingRows {
  public:
    explicit SlidingRows(std::size_t size) : size_(size), store_(size + kSlack, T(0)) {}

    [[nodiscard]] std::size_t size() const { return size_; }
    [[nodiscard]] T* data() { return store_.data() + first_; }
    [[nodiscard]] const T* data() const { return store_.data() + first_; }
    T& operator[](std::size_t row) { return data()[row]; }
    const T& operator[](std::size_t row) const { return data()[row]; }

    void set_zero() { std::fill_n(data(), size_, T(0)); }

    /// Drops the oldest.
    void push(T value) {
        if (first_ < kSlack) {
            ++first_;
        } else {
            std::copy(data() + 1, data() + size_, store_.data());
            first_ = 0;
        }
        data()[size_ - 1] = value;
    }

    template <class Visitor> void visit_as(const char* name, Visitor& field) {
        for (std::size_t row = 0; row < size_; ++row) {
            field(name, data()[row]);
        }
    }

  private:
    static constexpr std::size_t kSlack = 32;

    std::size_t size_;
    std::size_t first_ = 0;
    std::vector<T> store_;
};

} // namespace jointkin::detail
