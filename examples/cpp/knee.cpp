// Reads rows of gyr1, acc1, gyr2 and acc2 at 100 Hz from standard input, and prints the knee's angle and flags.
#include <array>
#include <cstdio>
#include <jointkin/joint/joint_angle.hpp>

int main() {
    jointkin::JointAngle<double> knee(100.0);
    std::array<jointkin::Vector3<double>, 4> row;
    while (true) {
        for (auto& reading : row) {
            if (std::scanf("%lf %lf %lf", &reading.x(), &reading.y(), &reading.z()) != 3) {
                return 0;
            }
        }
        const auto& estimate = knee.update(row[0], row[1], row[2], row[3], 0.01);
        std::printf("%.9f %u\n", estimate.angle, static_cast<unsigned>(estimate.flags));
    }
}
