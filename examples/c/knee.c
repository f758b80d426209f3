/* Reads rows of gyr1, acc1, gyr2 and acc2 at 100 Hz from standard input, and prints the knee's angle and flags. */
#include <jointkin/jointkin.h>
#include <stdio.h>

static int read_row(double row[12]) {
    for (int i = 0; i < 12; ++i) {
        if (scanf("%lf", &row[i]) != 1) {
            return 0;
        }
    }
    return 1;
}

int main(void) {
    jk_estimator* knee = NULL;
    jk_status status = jk_create(jk_joint_angle(), 100.0, &knee);
    double row[12];
    while (status == JK_OK && read_row(row)) {
        double angle = 0;
        uint32_t flags = 0;
        status = jk_update_joint(knee, row, row + 3, row + 6, row + 9, 0.01, &angle, NULL, NULL, &flags);
        printf("%.9f %u\n", angle, (unsigned)flags);
    }
    if (status != JK_OK) {
        fprintf(stderr, "jointkin: %s\n", jk_status_text(status));
    }
    jk_destroy(knee);
    return status;
}
