// The batch loop for many streams: a pack of them per SIMD register, and the packs shared among threads.
#pragma once

#include "scalar_engine.hpp"
#include "streams.hpp"

#ifdef __GNUC__
#include "lane_block.hpp"
#endif

namespace jointkin::engine {

#ifdef __GNUC__

/// The Model's estimator must compile for packs of double and of float. All else comes from its single stream's engine.
template <class Model> class LaneEngine : public StreamsEngine {
    template <class Real> struct Packs {
        using Estimator = typename Model::template Estimator<PackOf<Real>>;
        using Block = LaneBlock<Real>;
        static constexpr std::size_t kCount = kLanesOf<Real>;

        Packs(const Settings& settings, const Layout& layout) : sample(layout, 1) {
            if (settings.single == std::is_same_v<Real, float>) {
                const Estimator fresh(Real(settings.rate), from_fields(typename Estimator::Params{}, settings.params));
                estimators = std::vector((settings.streams + kCount - 1) / kCount, fresh);
            }
        }

        std::vector<Estimator> estimators;
        Block sample; // for `update`
    };

  public:
    explicit LaneEngine(const Settings& settings)
        : StreamsEngine(settings), doubles_(settings, ports()), floats_(settings, ports()) {}

    void update(const Arrays& sample, double dt) final {
        with_packs(*this, [&](auto& packs) {
            for (std::size_t pack = 0; pack < packs.estimators.size(); ++pack) {
                const std::size_t first = pack * packs.kCount;
                step_block(packs.estimators[pack], packs.sample, {sample, first, 1, lanes_from(packs, first)}, &dt, {});
            }
        });
    }

    void run(const Arrays& arrays, Steps steps) final {
        with_packs(*this, [&](auto& packs) {
            constexpr std::size_t kGrain = 256; // rows
            std::vector<Steps> steps_of(packs.estimators.size(), steps);
            share_out(packs.estimators.size(), arrays.rows, kGrain, steps.interruption(), [&](const Piece& piece) {
                steps_of[piece.task] = run_piece(packs, piece, arrays, steps_of[piece.task]);
            });
        });
    }

    // Stream by stream, so that the state can be loaded under another instruction set.
    [[nodiscard]] Fields save() const final {
        Archive archive;
        with_packs(*this, [&](auto packs) { walk(packs, archive); });
        return archive.fields();
    }

    void load(const Fields& state) final {
        with_packs(*this, [&](auto& packs) {
            Archive archive(state);
            auto loaded = packs;
            walk(loaded, archive);
            archive.finish();
            packs.estimators.swap(loaded.estimators);
        });
    }

  protected:
    /// `action(estimator, lane)`, for the pack that holds this stream.
    template <class Action> auto with_stream(std::size_t stream, const Action& action) {
        return with_packs(*this, [&](auto& packs) {
            return action(packs.estimators.at(stream / packs.kCount), static_cast<int>(stream % packs.kCount));
        });
    }

  private:
    template <class Self, class Action> static auto with_packs(Self& self, const Action& action) {
        return self.settings().single ? action(self.floats_) : action(self.doubles_);
    }

    template <class Real> [[nodiscard]] int lanes_from(const Packs<Real>& /*packs*/, std::size_t first) const {
        return static_cast<int>(std::min(Packs<Real>::kCount, settings().streams - first));
    }

    /// Returns the steps that are left.
    template <class Real>
    Steps run_piece(Packs<Real>& packs, const Piece& piece, const Arrays& arrays, Steps steps) const {
        constexpr std::size_t kRows = LaneBlock<Real>::kRows;
        const std::size_t pack = piece.task;
        const std::size_t first = pack * packs.kCount;
        auto estimator = packs.estimators[pack]; // a copy, so that threads share no cache line
        LaneBlock<Real> block(ports(), kRows);
        const typename LaneBlock<Real>::Lookahead lookahead(ports(), arrays, lanes_from(packs, first));
        std::array<double, kRows> dt;
        for (std::size_t start = piece.start; start < piece.end; start += kRows) {
            const std::size_t rows = std::min(kRows, piece.end - start);
            std::generate_n(dt.begin(), rows, [&steps] { return steps.next(); });
            step_block(estimator, block, {arrays, first * arrays.rows + start, rows, lanes_from(packs, first)},
                       dt.data(), lookahead);
        }
        packs.estimators[pack] = std::move(estimator);
        return steps;
    }

    // The one copy of the kernel, for `update` and `run`.
    template <class Estimator, class Real>
    [[gnu::noinline, gnu::flatten]] static void
    step_block(Estimator& __restrict estimator, LaneBlock<Real>& block, const typename LaneBlock<Real>::Place& place,
               const double* dt, const typename LaneBlock<Real>::Lookahead& lookahead) {
        const Arrays packed = block.read(place);
        for (std::size_t row = 0; row < packed.rows; ++row) {
            lookahead.fetch(place, row);
            Model::step(estimator, RowOf<PackOf<Real>>(packed, row), dt[row]);
        }
        block.write(packed, place);
    }

    template <class Real> void walk(Packs<Real>& packs, Archive& archive) const {
        for (std::size_t stream = 0; stream < settings().streams; ++stream) {
            archive.lane = static_cast<int>(stream % packs.kCount);
            packs.estimators[stream / packs.kCount].visit(archive);
        }
    }

    Packs<double> doubles_; // one of the two is empty
    Packs<float> floats_;
};

#else // no vector extensions

template <class Model> using LaneEngine = SeparateStreams;

#endif

} // namespace jointkin::engine
