// Packets that are lost, repeated, swapped or stamped with no number never make a row of two instants.
#include "jointkin/signal/synchronizer.hpp"

#include "check.h"

namespace {

template <class T> void pair_two_streams() {
    constexpr int kPackets = 1000;
    jointkin::StreamParams stream;
    stream.channels = 1;
    stream.wrap = 256;
    jointkin::Synchronizer<T> synchronizer({stream, stream});
    int rows = 0;
    T last = -1;
    const auto on_row = [&](const jointkin::SynchronizedRow<T>& row) {
        CHECK(row.values[0] == row.values[1] && row.values[0] > last, "row %d", rows);
        CHECK(std::abs(row.time * stream.rate - row.values[0]) < 1e-6, "row %d at %g s", rows, row.time);
        last = row.values[0];
        ++rows;
    };
    const auto send = [&](std::size_t sensor, int packet, double damage = 0) {
        const T value = T(packet);
        synchronizer.update(sensor, packet % 256 + damage, &value, 0, on_row);
    };
    for (int packet = 0; packet < kPackets; ++packet) {
        const int turn = packet % 100;
        send(0, packet, turn == 70 ? std::numeric_limits<double>::quiet_NaN() : 0);
        if (turn != 10) {
            send(1, packet + (turn == 55) - (turn == 56));
        }
        if (turn == 30) {
            send(1, packet);
        }
    }
    synchronizer.flush(on_row);
    CHECK(rows == kPackets - 20, "%d", rows);
    CHECK(synchronizer.counts(0).stray == 10 && synchronizer.counts(1).repeated == 10, "the counts");
}

} // namespace

int main() {
    pair_two_streams<double>();
    pair_two_streams<float>();
    return failed_checks != 0;
}
