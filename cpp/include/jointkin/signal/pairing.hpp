#pragma once

#include <array>

#include "jointkin/flags.hpp"
#include "jointkin/signal/stream.hpp"
#include "jointkin/timing.hpp"

namespace jointkin {

/// Every sensor at one instant.
template <class Real> struct SynchronizedRow {
    double time = detail::kNever; ///< s
    std::uint32_t flags = 0;
    std::vector<Real> values; ///< the sensors' channels, one sensor after another
};

namespace detail {

/// Makes rows of samples that are in order and on one clock, at the instants of the fastest sensor: the lead.
template <class Real> class Pairing {
  public:
    /// `buffer` is the seconds of samples kept for each sensor.
    Pairing(const std::vector<StreamParams>& streams, double buffer, bool fill) : fill_(fill) {
        double fastest = 0;
        for (const StreamParams& stream : streams) {
            const SampleQueue<Real> queue(std::nearbyint(buffer * stream.rate) + 4, stream.channels);
            sensors_.push_back({1 / stream.rate, Timing<double>(stream.rate).longest(), queue});
            row_.values.resize(row_.values.size() + stream.channels);
            fastest = std::max(fastest, stream.rate);
        }
        while (1.01 * streams[lead_].rate < fastest) {
            ++lead_;
        }
        tolerance_ = kSameInstant * sensors_[lead_].period;
    }

    [[nodiscard]] std::size_t lead() const { return lead_; }
    [[nodiscard]] const SynchronizedRow<Real>& row() const { return row_; }
    [[nodiscard]] SynchronizedRow<Real>& row() { return row_; }
    /// The sensor for want of which `next_row` last returned false.
    [[nodiscard]] std::size_t awaited() const { return awaited_; }
    [[nodiscard]] const PacketCounts& counts(std::size_t sensor) const { return sensors_[sensor].counts; }
    [[nodiscard]] PacketCounts& counts(std::size_t sensor) { return sensors_[sensor].counts; }

    [[nodiscard]] std::size_t buffered(std::size_t sensor) const {
        const Sensor& own = sensors_[sensor];
        return own.queue.size() - (own.used[0] ? 1 : 0) - (own.used[1] ? 1 : 0);
    }

    void push(std::size_t sensor, double time, const Real* sample) {
        Sensor& own = sensors_[sensor];
        if (!(time > own.newest)) { // the sensor's clock has been set back
            ++own.counts.unpaired;
            return;
        }
        if (own.queue.room() == 0) {
            own.pop(own.counts.overflow);
        }
        own.queue.insert(time, sample);
        own.newest = time;
    }

    /// Returns whether there is another `row()`.
    bool next_row() {
        Sensor& lead = sensors_[lead_];
        for (awaited_ = lead_; lead.has_next(); awaited_ = lead_) {
            const double parts =
                fill_ && lead.in_hole() && lead.span() <= lead.longest ? std::nearbyint(lead.span() / lead.period) : 1;
            const bool last = filled_ + 1 >= parts;
            const double time = last ? lead.next() : lead.queue.time(0) + lead.span() * (filled_ + 1) / parts;
            for (awaited_ = 0; awaited_ < sensors_.size(); ++awaited_) {
                if (!sensors_[awaited_].reach(time - tolerance_)) {
                    return false;
                }
            }
            const bool made = make_row(time);
            for (Sensor& sensor : sensors_) {
                if (exact(sensor, time)) {
                    sensor.advance();
                }
            }
            filled_ = last ? 0 : filled_ + 1;
            if (made) {
                return true;
            }
        }
        return false;
    }

    /// Drops the samples that still wait for a partner.
    void finish() {
        for (Sensor& sensor : sensors_) {
            while (!sensor.queue.empty()) {
                sensor.pop(sensor.counts.unpaired);
            }
        }
        filled_ = 0;
    }

    template <class Visitor> void visit(Visitor& field) {
        field("sensors", sensors_);
        field("filled", filled_);
        field("time", row_.time);
        filled_ = std::max(filled_, 0.0); // whatever was stored, a hole has an end
    }

  private:
    // The queue begins with the sample before the present instant, if there is one, and goes on with the next.
    struct Sensor {
        double period;
        double longest;
        SampleQueue<Real> queue;
        bool has_previous = false;
        std::array<bool, 2> used{}; // whether the first two have gone into a row
        double newest = kNever;
        PacketCounts counts{};

        [[nodiscard]] std::size_t next_index() const { return has_previous ? 1 : 0; }
        [[nodiscard]] bool has_next() const { return queue.size() > next_index(); }
        [[nodiscard]] double next() const { return queue.time(next_index()); }
        [[nodiscard]] double span() const { return next() - queue.time(0); }
        [[nodiscard]] bool in_hole() const { return span() > kLostPacket * period; }

        void pop(std::uint64_t& dropped) {
            dropped += used[0] ? 0 : 1;
            used = {used[1], false};
            has_previous = false;
            queue.pop();
        }

        void advance() {
            if (has_previous) {
                pop(counts.unpaired);
            }
            has_previous = true;
        }

        bool reach(double time) {
            while (has_next() && next() < time) {
                advance();
            }
            return has_next();
        }

        template <class Visitor> void visit(Visitor& field) {
            field("queue", queue);
            field("has_previous", has_previous);
            field("used", used);
            field("newest", newest);
            field("counts", counts);
        }
    };

    [[nodiscard]] bool exact(const Sensor& sensor, double time) const { return sensor.next() <= time + tolerance_; }

    bool make_row(double time) {
        std::size_t holes = 0;
        for (const Sensor& sensor : sensors_) {
            if (!exact(sensor, time)) {
                if (!sensor.has_previous || sensor.span() > sensor.longest || (sensor.in_hole() && !fill_)) {
                    return false;
                }
                holes += sensor.in_hole() ? 1 : 0;
            }
        }
        if (holes == sensors_.size()) { // nothing was measured
            return false;
        }
        Real* out = row_.values.data();
        for (Sensor& sensor : sensors_) {
            out = read(sensor, time, out);
        }
        const bool unknown = std::any_of(row_.values.data(), out, [](Real value) { return !std::isfinite(value); });
        const bool gap = row_.time > kNever && time - row_.time > sensors_[lead_].longest;
        row_.flags = (holes != 0 || unknown ? kSampleSkipped : 0U) | (gap ? kGap : 0U);
        row_.time = time;
        return true;
    }

    Real* read(Sensor& sensor, double time, Real* out) const {
        const Real* next = sensor.queue.sample(sensor.next_index());
        const Real* end = next + sensor.queue.channels();
        sensor.used[sensor.next_index()] = true;
        if (exact(sensor, time)) {
            return std::copy(next, end, out);
        }
        sensor.used[0] = true;
        const auto weight = static_cast<Real>(std::max((time - sensor.queue.time(0)) / sensor.span(), 0.0));
        return std::transform(next, end, sensor.queue.sample(0), out,
                              [weight](Real after, Real before) { return before + weight * (after - before); });
    }

    std::vector<Sensor> sensors_;
    SynchronizedRow<Real> row_;
    bool fill_;
    std::size_t lead_ = 0;
    double tolerance_;
    std::size_t awaited_ = 0;
    double filled_ = 0; // instants already taken from the lead's present hole
};

} // namespace detail
} // namespace jointkin
