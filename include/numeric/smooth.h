#pragma once

#include <stddef.h>

/* Replaces each value by that of the least-squares parabola through the `window` values around it;
 * near the ends, through the first or last `window`. The window is odd, from 3 to `count`. */
void savitzky_golay(double *values, size_t count, size_t window);
