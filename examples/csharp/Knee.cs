// Reads rows of gyr1, acc1, gyr2 and acc2 at 100 Hz from standard input, and prints the knee's angle and flags.
using System;
using System.Globalization;
using System.Linq;

static class Knee {
    static void Main() {
        CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        using (var knee = new Jointkin(Jointkin.JointAngle(), 100.0)) {
            for (string line; (line = Console.ReadLine()) != null;) {
                float[] row = line.Split(' ').Select(float.Parse).ToArray();
                Func<int, float[]> reading = i => row.Skip(3 * i).Take(3).ToArray();
                float angle = knee.UpdateJoint(reading(0), reading(1), reading(2), reading(3), 0.01f);
                Console.WriteLine($"{angle:R} {knee.Flags}");
            }
        }
    }
}
