/* Q(p) = sum_n C(N, n) p^n (1 - p)^(N - n) Q_n. The weights come by recursion from the peak
 * outwards, so that no factorial is needed and nothing overflows. Between the marks Q_n is the
 * polynomial through the six nearest. Marks lie about 1/16 of the transition's standard deviation
 * apart, which leaves an error of order 16^-6. */
#include "marks.h"

#include <math.h>

/* With these there are at most 96 + 128 + 2 * 16 * (1 + ln(4096 * 96 / 128)) marks. */
enum { STEPS_IN_WINDOW = 96, STEPS_IN_SWEEP = 128, GRADING = 16 };
enum { STENCIL = 6, TERMS_PER_DEVIATION = 64 };

static uint32_t quotient_up(uint32_t a, uint32_t b) {
    return (a + b - 1) / b;
}

size_t marks_for_pilot(uint32_t last, uint32_t marks[MOST_PILOT_MARKS]) {
    size_t steps = last < MOST_PILOT_MARKS ? last : MOST_PILOT_MARKS - 1;
    marks[0] = 0;
    for (size_t k = 1; k <= steps; k++)
        marks[k] = (uint32_t)((uint64_t)last * k / steps);
    return steps + 1;
}

size_t marks_around(struct window window, uint32_t last, uint32_t marks[MOST_MARKS]) {
    uint32_t finest = quotient_up(window.high - window.low, STEPS_IN_WINDOW);
    uint32_t coarsest = quotient_up(last, STEPS_IN_SWEEP);
    size_t count = 0;
    for (uint32_t mark = 0; mark < last && count < MOST_MARKS - 1;) {
        marks[count++] = mark;
        uint32_t distance = mark < window.low    ? window.low - mark
                            : mark > window.high ? mark - window.high
                                                 : 0;
        uint32_t step = finest + distance / GRADING;
        mark += step < coarsest ? step : coarsest;
        /* A sliver at the end would magnify the noise of the interpolation. */
        if (mark < last && last - mark < (mark - marks[count - 1]) / 2)
            break;
    }
    marks[count++] = last;
    return count;
}

size_t marks_find(const uint32_t *marks, size_t count, uint32_t position) {
    size_t first = 0;
    for (; count > 1; count -= count / 2)
        first += marks[first + count / 2 - 1] < position ? count / 2 : 0;
    return first + (marks[first] < position);
}

static void spread(const uint32_t *marks, size_t count, double position, double weight,
                   double *weights) {
    size_t above = marks_find(marks, count, (uint32_t)ceil(position));
    if (above < count && marks[above] == position) {
        weights[above] += weight;
        return;
    }
    size_t width = count < STENCIL ? count : STENCIL;
    size_t first = above > width / 2 ? above - width / 2 : 0;
    if (first > count - width)
        first = count - width;
    for (size_t k = first; k < first + width; k++) {
        double numerator = weight, denominator = 1;
        for (size_t j = first; j < first + width; j++)
            if (j != k) {
                numerator *= position - marks[j];
                denominator *= (double)marks[k] - marks[j];
            }
        weights[k] += numerator / denominator;
    }
}

void marks_interpolate(const uint32_t *marks, size_t count, double position, double *weights) {
    spread(marks, count, position, 1, weights);
}

void marks_convolve(const uint32_t *marks, size_t count, uint32_t trials, double p,
                    double *weights) {
    const double negligible = 1e-18;
    int64_t last = marks[count - 1], peak = (int64_t)fmin(floor((trials + 1.0) * p), (double)last);
    /* A wide distribution is so smooth that a sum over every few terms is the same. */
    int64_t stride = 1 + (int64_t)(sqrt(trials * p * (1 - p)) / TERMS_PER_DEVIATION);
    double unscaled[MOST_MARKS] = {0}, total = 1;
    spread(marks, count, (double)peak, 1, unscaled);
    for (int64_t direction = -1; direction <= 1; direction += 2) {
        double term = 1;
        int64_t until_used = stride;
        for (int64_t n = peak + direction; n >= 0 && n <= last && term > negligible;
             n += direction) {
            term *= direction > 0 ? (double)(trials - n + 1) * p / ((double)n * (1 - p))
                                  : (double)(n + 1) * (1 - p) / ((double)(trials - n) * p);
            if (--until_used == 0) {
                spread(marks, count, (double)n, term, unscaled);
                total += term;
                until_used = stride;
            }
        }
    }
    for (size_t k = 0; k < count; k++)
        weights[k] += unscaled[k] / total;
}

uint32_t marks_last_needed(uint32_t trials, double p) {
    return (uint32_t)fmin(trials, ceil(trials * p + 6 * sqrt(trials * p * (1 - p)) + 6));
}
