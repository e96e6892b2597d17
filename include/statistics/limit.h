/* The limit of a sequence that is known to rounding, and whose corrections are powers of 1 / size.
 *
 * A curve with m powers is laid through the last m + 1 points. Its error is the largest of: how far
 * the limit would still move if it kept drifting as it did with the last point, or as with the one
 * before; how far it moves with the rival powers; and the rounding. The m with the least error is
 * taken. That error is small by chance where the drift turns, so it counts as at least half of the
 * median error of all m. */
#pragma once

#include "statistics/fit.h"

enum { LIMIT_MOST_POWERS = 6, LIMIT_FEWEST_POINTS = 3 };

struct limit_point {
    double size, value, rounding; /* by rising size */
};

struct limit_law {
    int powers[LIMIT_MOST_POWERS], rivals[LIMIT_MOST_POWERS]; /* rising */
    /* A drift is taken to die out as size^-drift, and to have done so since the point before as
     * size^-fading[m]. */
    int drift, fading[LIMIT_MOST_POWERS + 1];
};

/* coefficient[0] is the limit, whose error is all systematic. The others are the amplitudes of the
 * powers, whose errors are not known (NaN). It fails with too few points. */
struct fit limit_fit(const struct limit_point *points, size_t count, const struct limit_law *law);

/* The last step, over what it would be if the corrections fell as size^-power from the step before.
 * It is negative if the sequence has turned, and NaN for a step within the rounding. Needs
 * LIMIT_FEWEST_POINTS. */
double limit_lag(const struct limit_point *points, size_t count, int power);
