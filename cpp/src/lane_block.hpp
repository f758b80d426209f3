// Moves rows between the caller's arrays, where streams lie apart, and packs, where they lie side by side.
#pragma once

#include <algorithm>
#include <cstring>
#include <utility>

#include "engine.hpp"
#include "pack.hpp"

namespace jointkin::engine {

/// N streams' numbers, `stride` apart, to and from packs of N. Spare lanes repeat the last stream and are not written.
template <class Element, int N> class Transposer {
    using Native = typename detail::NativeVector<Element, N>::Type;
    using Tile = std::array<Native, N>;
    static constexpr auto kEach = std::make_index_sequence<N>();

  public:
    [[gnu::noinline]] static void gather(const Element* from, std::size_t stride, int streams, std::size_t count,
                                         void* packs) {
        std::array<const Element*, N> lanes;
        for (int lane = 0; lane < N; ++lane) {
            lanes[lane] = from + std::min(lane, streams - 1) * stride;
        }
        auto* const to = static_cast<Element*>(packs);
        std::size_t i = 0;
        for (; i + N <= count; i += N) {
            move_tile([&](std::size_t lane) { return lanes[lane] + i; },
                      [&](std::size_t pack, const Native& values) { store(to + (i + pack) * N, values); }, kEach);
        }
        for (; i < count; ++i) {
            store(to + i * N, column(lanes, i, kEach));
        }
    }

    [[gnu::noinline]] static void scatter(const void* packs, std::size_t count, int streams, std::size_t stride,
                                          Element* to) {
        const auto* const from = static_cast<const Element*>(packs);
        std::size_t i = 0;
        for (; i + N <= count; i += N) {
            const auto put = [&](std::size_t lane, const Native& values) {
                if (static_cast<int>(lane) < streams) {
                    store(to + lane * stride + i, values);
                }
            };
            move_tile([&](std::size_t pack) { return from + (i + pack) * N; }, put, kEach);
        }
        for (; i < count; ++i) {
            for (int lane = 0; lane < streams; ++lane) {
                std::memcpy(to + lane * stride + i, from + i * N + lane, sizeof(Element));
            }
        }
    }

  private:
    static Native load(const Element* from) {
        Native values;
        std::memcpy(&values, from, sizeof values);
        return values;
    }

    static void store(Element* to, const Native& values) { std::memcpy(to, &values, sizeof values); }

    template <std::size_t... Lane>
    static Native column(const std::array<const Element*, N>& lanes, std::size_t i, std::index_sequence<Lane...>) {
        return Native{lanes[Lane][i]...};
    }

    template <class Source, class Sink, std::size_t... Row>
    [[gnu::always_inline]] static void move_tile(const Source& source, const Sink& sink, std::index_sequence<Row...>) {
        const Tile tile = transposed<N / 2>(Tile{load(source(Row))...}, kEach);
        (sink(Row, tile[Row]), ...);
    }

    // Swaps the blocks beside the diagonal, and goes on with blocks of half their size.
    template <std::size_t kSize, std::size_t... Row>
    [[gnu::always_inline]] static Tile transposed(const Tile& tile, std::index_sequence<Row...> /*rows*/) {
        if constexpr (kSize == 0) {
            return tile;
        } else {
            return transposed<kSize / 2>(
                Tile{zip<kSize, (Row & kSize)>(tile[Row & ~kSize], tile[Row | kSize], kEach)...}, kEach);
        }
    }

    // The first or the second of each two blocks, from `a` and `b` in turn.
    template <std::size_t kSize, std::size_t kSkip, std::size_t... Lane>
    static Native zip(const Native& a, const Native& b, std::index_sequence<Lane...> /*lanes*/) {
#ifdef __clang__
        return __builtin_shufflevector(a, b, ((Lane & kSize ? N + Lane - kSize : Lane) + kSkip)...);
#else
        return __builtin_shuffle(a, b, decltype(a < b){((Lane & kSize ? N + Lane - kSize : Lane) + kSkip)...});
#endif
    }
};

/// A few rows of one pack of streams, as arrays of packs.
template <class Real> class LaneBlock {
    static constexpr int kCount = kLanesOf<Real>;
    using Numbers = Transposer<Real, kCount>;

  public:
    static constexpr std::size_t kRows = 16;

    /// The rows from `first` on of `streams` streams, which follow one another in `arrays`.
    struct Place {
        const Arrays& arrays;
        std::size_t first;
        std::size_t rows;
        int streams;
    };

    /// A pack reads and writes more places at once than the processor can follow. So while the kernel is busy with one
    /// block, this fetches the next: with each row, a piece of one stream.
    class Lookahead {
      public:
        Lookahead() = default;

        Lookahead(const Layout& layout, const Arrays& arrays) : stream_rows_(arrays.rows) {
            for (std::size_t i = 0; i < layout.inputs.size(); ++i) {
                add(arrays.inputs[i], layout.inputs[i].width * sizeof(Real));
            }
            for (std::size_t i = 0; i < layout.outputs.size(); ++i) {
                add(arrays.outputs[i], layout.outputs[i].width * sizeof(Real));
            }
            add(arrays.flags, sizeof(std::uint32_t));
        }

        void fetch(const Place& place, std::size_t row) const {
            const std::size_t lane = row % kCount;
            const std::size_t first = place.first + lane * stream_rows_ + kRows + row - lane;
            for (std::size_t i = 0; static_cast<int>(lane) < place.streams && i < lines_.size(); ++i) {
                const std::uintptr_t address = lines_[i].start + first * lines_[i].row_bytes;
                __builtin_prefetch(reinterpret_cast<const void*>(address)); // NOLINT(performance-no-int-to-ptr)
                asm volatile("");                                           // or GCC drops the loop as having no effect
            }
        }

      private:
        struct CacheLine {
            std::uintptr_t start; // an integer, since the last block looks beyond the array
            std::size_t row_bytes;
        };

        void add(const void* array, std::size_t row_bytes) {
            for (std::size_t i = 0; array != nullptr && i < kCount * row_bytes; i += 64) {
                lines_.push_back({reinterpret_cast<std::uintptr_t>(array) + i, row_bytes});
            }
        }

        std::size_t stream_rows_ = 0;
        std::vector<CacheLine> lines_;
    };

    LaneBlock(const Layout& layout, std::size_t rows) : layout_(&layout), flags_(rows * kCount) {
        std::size_t width = 0;
        for (const auto* ports : {&layout.inputs, &layout.outputs}) {
            for (const Port& port : *ports) {
                width += port.width;
            }
        }
        packs_.resize(rows * width);
    }

    /// Returns the arrays for a kernel to work on.
    [[gnu::noinline]] Arrays read(const Place& place) {
        Arrays block;
        PackOf<Real>* next = packs_.data();
        for (std::size_t i = 0; i < layout_->inputs.size(); ++i) {
            if (const Real* const input = place.arrays.template input<Real>(i)) {
                const std::size_t width = layout_->inputs[i].width;
                Numbers::gather(input + place.first * width, place.arrays.rows * width, place.streams,
                                place.rows * width, next);
                block.inputs[i] = next;
                next += place.rows * width;
            }
        }
        for (std::size_t i = 0; i < layout_->outputs.size(); ++i) {
            if (place.arrays.outputs[i] != nullptr) {
                block.outputs[i] = next;
                next += place.rows * layout_->outputs[i].width;
            }
        }
        block.flags = flags_.data();
        block.rows = place.rows;
        return block;
    }

    [[gnu::noinline]] void write(const Arrays& block, const Place& place) const {
        for (std::size_t i = 0; i < layout_->outputs.size(); ++i) {
            if (Real* const output = place.arrays.template output<Real>(i)) {
                const std::size_t width = layout_->outputs[i].width;
                Numbers::scatter(block.outputs[i], place.rows * width, place.streams, place.arrays.rows * width,
                                 output + place.first * width);
            }
        }
        Transposer<std::uint32_t, kCount>::scatter(block.flags, place.rows, place.streams, place.arrays.rows,
                                                   place.arrays.flags + place.first);
    }

  private:
    const Layout* layout_;
    std::vector<PackOf<Real>> packs_;
    std::vector<std::uint32_t> flags_;
};

} // namespace jointkin::engine
