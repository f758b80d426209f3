// Envelope: arrays of shape (rows, channels), with neighbouring channels in the lanes of a pack.
#include <algorithm>
#include <cstring>

#include "archive.hpp"
#include "engine.hpp"
#include "jointkin/signal/emg_zero_phase.hpp"
#include "pack.hpp"

namespace jointkin::engine {
namespace {

struct Params {
    EmgFilters<double> filters;
    std::vector<double> mvc; // one per channel
    double delay = 0;

    explicit Params(const Fields& fields) {
        if (fields.count("notch.b0") != 0) {
            filters.notch.emplace();
        }
        *this = from_fields(*this, fields);
    }

    template <class Visitor> void visit(Visitor& field) {
        field("high_pass", filters.high_pass);
        field("low_pass", filters.low_pass);
        if (filters.notch) {
            field("notch", *filters.notch);
        }
        field("envelope", filters.envelope);
        field("warm_up", filters.warm_up);
        field("mvc", mvc);
        field("delay", delay);
    }
};

template <class T> constexpr std::size_t kWidth = std::is_same_v<T, double> ? 1 : kLanes;

/// Some neighbouring columns of an array. Spare lanes repeat the last column and are not written.
template <class T, class Element> struct Columns {
    Element* data;
    std::size_t stride;
    std::size_t count;

    [[nodiscard]] T get(std::size_t row) const {
        return get(data + row * stride, std::make_index_sequence<kWidth<T>>());
    }

    void set(std::size_t row, const T& value) const {
        set(data + row * stride, value, std::make_index_sequence<kWidth<T>>());
    }

  private:
    template <std::size_t... Lane> T get(const double* from, std::index_sequence<Lane...> /*lanes*/) const {
        if constexpr (kWidth<T> == 1) {
            return *from;
        } else {
            using Native = typename T::Native;
            if (count == kWidth<T>) {
                return {Native{from[Lane]...}, 0};
            }
            return {Native{from[std::min(Lane, count - 1)]...}, 0};
        }
    }

    template <std::size_t... Lane> void set(double* to, T value, std::index_sequence<Lane...> /*lanes*/) const {
        if constexpr (kWidth<T> == 1) {
            *to = value;
        } else if (count == kWidth<T>) {
            std::memcpy(to, &value.lanes, sizeof value.lanes);
        } else {
            ((Lane < count ? void(to[Lane] = value.lanes[Lane]) : void()), ...);
        }
    }
};

template <class T> class EnvelopeEngine final : public Engine {
  public:
    EnvelopeEngine(double rate, const Params& params) : rate_(rate), params_(params), channels_(params.mvc.size()) {
        for (std::size_t first = 0; first < channels_; first += kWidth<T>) {
            packs_.emplace_back(rate, params.filters, columns(params.mvc.data(), first).get(0));
        }
    }

    [[nodiscard]] Layout layout() const override { return {{{"raw", channels_}}, {{"envelope", channels_}}}; }
    [[nodiscard]] double delay() const override { return params_.delay; }

    [[gnu::flatten]] void update(const Arrays& sample, double dt) override {
        std::uint32_t flags = 0;
        for (std::size_t first = 0; first < channels_; first += kWidth<T>) {
            EmgEnvelope<T>& pack = packs_[first / kWidth<T>];
            columns(sample.output(0), first).set(0, pack.update(columns(sample.input(0), first).get(0), dt));
            flags |= pack.flags();
        }
        *sample.flags = flags;
        started_ = true;
    }

    // In blocks of rows that stay in the cache while the packs take their turns.
    void run(const Arrays& arrays, Steps steps) override {
        std::array<double, kBlock> dt;
        for (std::size_t start = 0; start < arrays.rows; start += kBlock) {
            const std::size_t rows = std::min(kBlock, arrays.rows - start);
            std::generate_n(dt.begin(), rows, [&steps] { return steps.next(); });
            std::fill_n(arrays.flags + start, rows, 0);
            for (std::size_t first = 0; first < channels_; first += kWidth<T>) {
                run_block(arrays, start, rows, first, dt.data());
            }
            started_ = true;
        }
    }

    Fields smooth(const Arrays& arrays, Steps steps) override {
        detail::Timing<double> timing(rate_);
        std::size_t start = 0;
        for (std::size_t row = 0; row < arrays.rows; ++row) {
            const detail::Step<double> step = timing.judge(steps.next());
            arrays.flags[row] = step.flags;
            if (step.breaks) {
                smooth_stretch(arrays, start, row - start);
                start = row;
            }
        }
        smooth_stretch(arrays, start, arrays.rows - start);
        return {};
    }

    Fields call(const std::string& /*method*/) override { return {{"started", {started_ ? 1.0 : 0.0}}}; }

    // One number per channel under each name, so that the state can be loaded under another instruction set.
    [[nodiscard]] Fields save() const override {
        Archive archive;
        std::vector<EmgEnvelope<T>> packs = packs_;
        walk(packs, archive);
        Fields state = archive.fields();
        for (auto& [name, values] : state) {
            values.resize(channels_);
        }
        state["channels"] = {started_ ? static_cast<double>(channels_) : 0.0};
        return state;
    }

    void load(const Fields& state) override {
        Fields padded = state;
        const auto channels = padded.extract("channels");
        const bool started = channels && channels.mapped() == std::vector{static_cast<double>(channels_)};
        if (!started && !(channels && channels.mapped() == std::vector{0.0})) {
            throw std::invalid_argument("field 'channels' is missing or damaged");
        }
        for (auto& [name, values] : padded) {
            if (values.size() != channels_) {
                throw std::invalid_argument("field '" + name + "' does not have one number per channel");
            }
            values.resize(packs_.size() * kWidth<T>, double{values.back()});
        }
        Archive archive(padded);
        std::vector<EmgEnvelope<T>> packs = packs_;
        walk(packs, archive);
        archive.finish();
        packs_ = std::move(packs);
        started_ = started;
    }

  private:
    static constexpr std::size_t kBlock = 128;

    template <class Element> [[nodiscard]] Columns<T, Element> columns(Element* data, std::size_t first) const {
        return {data + first, channels_, std::min(kWidth<T>, channels_ - first)};
    }

    [[gnu::noinline, gnu::flatten]] void run_block(const Arrays& arrays, std::size_t start, std::size_t rows,
                                                   std::size_t first, const double* dt) {
        const auto raw = columns(arrays.input(0) + start * channels_, first);
        const auto envelope = columns(arrays.output(0) + start * channels_, first);
        std::uint32_t* const flags = arrays.flags + start;
        EmgEnvelope<T>& pack = packs_[first / kWidth<T>];
        const auto read = [raw](std::size_t row) { return raw.get(row); };
        if (pack.run_unflagged(rows, dt, read, [envelope](std::size_t row, const T& y) { envelope.set(row, y); })) {
            return;
        }
        for (std::size_t row = 0; row < rows; ++row) {
            envelope.set(row, pack.update(raw.get(row), dt[row]));
            flags[row] |= pack.flags();
        }
    }

    /// Rows without a gap among them.
    void smooth_stretch(const Arrays& arrays, std::size_t start, std::size_t rows) const {
        const double* const raw = arrays.input(0) + start * channels_;
        double* const envelope = arrays.output(0) + start * channels_;
        std::uint32_t* const flags = arrays.flags + start;
        for (std::size_t first = 0; rows != 0 && first < channels_; first += kWidth<T>) {
            if (smooth_pack(columns(raw, first), columns(envelope, first), rows, first)) {
                continue;
            }
            for (std::size_t channel = first; channel < std::min(first + kWidth<T>, channels_); ++channel) {
                const auto read = [&](std::size_t row) { return raw[row * channels_ + channel]; };
                detail::zero_phase_envelope_with_holes(params_.filters, params_.mvc[channel], rows, read,
                                                       Columns<double, double>{envelope + channel, channels_, 1});
                for (std::size_t row = 0; row < rows; ++row) {
                    flags[row] |= detail::flag_if(!detail::usable_emg(read(row)), kSampleSkipped);
                }
            }
        }
        for (std::size_t row = 0; row < rows && static_cast<double>(row) < params_.filters.warm_up * rate_; ++row) {
            flags[row] |= kWarmingUp;
            flags[rows - 1 - row] |= kWarmingUp;
        }
    }

    /// False, with nothing of use written, if a sample is bad.
    [[nodiscard, gnu::noinline, gnu::flatten]] bool
    smooth_pack(Columns<T, const double> raw, Columns<T, double> envelope, std::size_t rows, std::size_t first) const {
        detail::MaskOf<T> bad{};
        const auto read = [raw, &bad](std::size_t row) {
            const T value = raw.get(row);
            bad = bad || !detail::usable_emg(value);
            return value;
        };
        detail::zero_phase_envelope(params_.filters, columns(params_.mvc.data(), first).get(0), rows, read, envelope);
        using detail::any;
        return !any(bad);
    }

    static void walk(std::vector<EmgEnvelope<T>>& packs, Archive& archive) {
        for (EmgEnvelope<T>& pack : packs) {
            for (archive.lane = 0; archive.lane < static_cast<int>(kWidth<T>); ++archive.lane) {
                pack.visit(archive);
            }
        }
    }

    double rate_;
    Params params_;
    std::size_t channels_;
    std::vector<EmgEnvelope<T>> packs_;
    bool started_ = false;
};

std::unique_ptr<Engine> make_envelope(const Settings& settings) {
    const Params params(settings.params);
    if (params.mvc.size() == 1) {
        return Engine::create<EnvelopeEngine<double>>(settings.rate, params);
    }
    return Engine::create<EnvelopeEngine<Pack>>(settings.rate, params);
}

const Registration emg("Envelope", Streams::kOne, make_envelope);

} // namespace
} // namespace jointkin::engine
