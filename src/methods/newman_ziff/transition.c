/* Each size is read where its own criterion has a fixed level. That needs no threshold, leaves the
 * sizes independent of each other, and cancels the noise that an observable shares with wrapping.
 */
#include "study.h"

#include "numeric/portable.h"

#include <math.h>

enum { BISECTIONS = 40 };

/* Any levels give the same limits. A centre near the critical level keeps the corrections small,
 * and the low end avoids the tail, which short loops dominate on a small torus. */
struct levels {
    double low, centre, high;
};

static const struct levels PLANAR_LEVELS = {0.1, 0.5, 0.9}, HIGHER_LEVELS = {0.1, 0.25, 0.5};

/* In two dimensions this is 1/2 at the threshold, where two windings are as likely as none. */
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
static struct reading read_at_root(const struct curves *curves, double centre, double step,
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

struct transition transition_find(const struct curves *curves) {
    struct levels levels = curves->study->lattice->dimension == 2 ? PLANAR_LEVELS : HIGHER_LEVELS;
    struct transition found;
    double low = root(curves, levels.low), high = root(curves, levels.high);
    if (isnan(high)) {
        for (int r = 0; r < REPLICAS; r++) {
            found.control[r] = found.width[r] = found.growth[r] = NAN;
            for (int i = 0; i < OBSERVABLES; i++)
                found.at.of[i][r] = NAN;
        }
        return found;
    }
    double step = (high - low) / 6, lows[REPLICAS], highs[REPLICAS];
    struct reading below = read_at_root(curves, low, step, lows);
    struct reading above = read_at_root(curves, high, step, highs);
    found.at = read_at_root(curves, root(curves, levels.centre), step, found.control);
    for (int r = 0; r < REPLICAS; r++) {
        found.width[r] = highs[r] - lows[r];
        found.growth[r] =
            portable_log(above.of[LARGEST][r] / below.of[LARGEST][r]) / found.width[r];
    }
    return found;
}
