/* What the programs need of their hardware. */
#pragma once

#include <stddef.h>

/* Waits for the next readings: gyr and acc of each IMU. Returns 0 when there are no more. */
int board_read(float* readings, size_t count);
void board_write(const float* values, size_t count);
