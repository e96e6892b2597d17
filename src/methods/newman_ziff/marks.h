/* A sweep is recorded at a few hundred marks instead of at every step. A mark is a number of
 * occupied elements, or a level of the potential. Marks are dense where the torus begins to wrap,
 * and a pilot stage finds that window. */
#pragma once

#include <stddef.h>
#include <stdint.h>

enum { MOST_MARKS = 576, MOST_PILOT_MARKS = 4097 };

struct window {
    uint32_t low, high;
};

/* Both fill `marks`, rising from 0 to `last`, and return their number. */
size_t marks_for_pilot(uint32_t last, uint32_t marks[MOST_PILOT_MARKS]);
size_t marks_around(struct window window, uint32_t last, uint32_t marks[MOST_MARKS]);
/* The index of the first of the rising `marks` that is not below `position`; `count` if none. */
size_t marks_find(const uint32_t *marks, size_t count, uint32_t position);

/* These add to `weights`, one per mark, so that the sum of weights[k] Q(marks[k]) is, for a smooth
 * Q: its value at `position`; and its mean over the binomial distribution of `trials` at p. */
void marks_interpolate(const uint32_t *marks, size_t count, double position, double *weights);
void marks_convolve(const uint32_t *marks, size_t count, uint32_t trials, double p,
                    double *weights);
/* The last mark that the convolution needs up to p; what lies beyond weighs less than 1e-8. */
uint32_t marks_last_needed(uint32_t trials, double p);
