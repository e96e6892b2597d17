#pragma once

/* When to stop ahead of the SLURM job's time limit, on clock_seconds(); infinity if unknown. */
double slurm_stop_time(void);

/* A whole number from the environment, or 0. */
long environment_number(const char *name);
