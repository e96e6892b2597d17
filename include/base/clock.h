#pragma once

#include <stdbool.h>

/* Seconds on a clock that never jumps. */
double clock_seconds(void);
void clock_sleep(double seconds);

/* Reads 0.5s, 90s, 15m, 2h, 3d, 1h30m, and SLURM's M:S, H:M:S, D-H, D-H:M and D-H:M:S. A bare
 * number is refused: SLURM reads it as minutes, most other tools as seconds. */
bool duration_parse(const char *text, double *seconds);

struct duration_text {
    char text[32];
};
struct duration_text duration_format(double seconds);
