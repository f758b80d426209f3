/* The knee's angle from two IMUs at 100 Hz, without a heap. */
#include <jointkin/jointkin.h>

#include "board.h"

static unsigned char memory[JK_JOINT_ANGLE_BYTES];

int main(void) {
    jk_estimator* knee = NULL;
    jk_status status = jk_create_in(jk_joint_angle(), 100, memory, sizeof memory, &knee);
    float row[12];
    while (status == JK_OK && board_read(row, 12)) {
        float angle = 0;
        status = jk_update_joint_f(knee, row, row + 3, row + 6, row + 9, 0.01F, &angle, NULL, NULL, NULL);
        board_write(&angle, 1);
    }
    return status;
}
