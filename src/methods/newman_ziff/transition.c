/* Each size is read where its own criterion has a fixed level. That needs no threshold, leaves the
 * sizes independent of each other, and cancels the noise that an observable shares with wrapping.
 */
#include "study.h"

#include "numeric/portable.h"

#include <math.h>

enum { BISECTIONS = 40 };
/* The width is taken between these multiples of the level, which is at most 1/2. */
static const double LOW_LEVEL = 0.2, HIGH_LEVEL = 1.8;

static double criterion(const struct curves *curves, const struct reading *reading, int replica) {
    if (curves->study->lattice->dimension == 2)
        return (reading->of[WRAPPING_ANY][replica] + reading->of[WRAPPING_TWICE][replica]) / 2;
    return reading->of[WRAPPING][replica];
}

static double root(const struct curves *curves, double level) {
    double low = curves->study->lowest, high = curves->study->highest;
    struct reading reading = curves_read(curves, high, 1);
    if (criterion(curves, &reading, 0) < level)
        return NAN;
    for (int i = 0; i < BISECTIONS; i++) {
        double middle = (low + high) / 2;
        reading = curves_read(curves, middle, 1);
        *(criterion(curves, &reading, 0) < level ? &low : &high) = middle;
    }
    return (low + high) / 2;
}

/* Moves each replica from the root of the whole data to its own, along a secant over `step`: a
 * root of each replica's own ragged curve would not give a sound jackknife. */
static struct reading read_at_level(const struct curves *curves, double centre, double step,
                                    double control[REPLICAS]) {
    double low = fmax(centre - step, curves->study->lowest);
    double high = fmin(centre + step, curves->study->highest);
    struct reading at = curves_read(curves, centre, REPLICAS);
    struct reading below = curves_read(curves, low, 1), above = curves_read(curves, high, 1);
    double level = criterion(curves, &at, 0);
    double rise = criterion(curves, &above, 0) - criterion(curves, &below, 0);
    for (int replica = 0; replica < REPLICAS; replica++) {
        double share = replica ? (level - criterion(curves, &at, replica)) / rise : 0;
        control[replica] = centre + share * (high - low);
        for (int i = 0; i < OBSERVABLES; i++)
            at.of[i][replica] += share * (above.of[i][0] - below.of[i][0]);
    }
    return at;
}

static void leave_unmeasured(struct transition *transition) {
    for (int replica = 0; replica < REPLICAS; replica++) {
        transition->control[replica] = transition->width[replica] = NAN;
        transition->growth[replica] = NAN;
        for (int i = 0; i < OBSERVABLES; i++)
            transition->at.of[i][replica] = transition->change[i] = NAN;
    }
}

struct transition transition_find(const struct curves *curves, double level) {
    struct transition transition = {.size = curves->size, .rise = (HIGH_LEVEL - LOW_LEVEL) * level};
    double low = root(curves, LOW_LEVEL * level), high = root(curves, HIGH_LEVEL * level);
    if (isnan(high)) {
        leave_unmeasured(&transition);
        return transition;
    }
    double step = (high - low) / 12, lows[REPLICAS], highs[REPLICAS];
    struct reading below = read_at_level(curves, low, step, lows);
    struct reading above = read_at_level(curves, high, step, highs);
    transition.at = read_at_level(curves, root(curves, level), step, transition.control);
    for (int replica = 0; replica < REPLICAS; replica++) {
        transition.width[replica] = highs[replica] - lows[replica];
        transition.growth[replica] =
            portable_log(above.of[LARGEST][replica] / below.of[LARGEST][replica]);
    }
    for (int i = 0; i < OBSERVABLES; i++)
        transition.change[i] = above.of[i][0] - below.of[i][0];
    return transition;
}
