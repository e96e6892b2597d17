/* The threshold from a list of p. The chance of at least s sites is a power of s there, bends down
 * below it and up above it. So pc is where the second difference of its logarithm, over three
 * masses, changes sign. No exponent enters. */
#include "analysis.h"

#include "numeric/portable.h"

#include <math.h>

/* Neighbouring p whose survival differs by more are too far apart to interpolate between. */
static const double MOST_SURVIVAL_RATIO = 1.5;
/* The estimate is repeated with masses smaller by this many rungs. Its bias then grows by
 * 4^(Omega + sigma), which is about 3 or more, so half of the shift covers the bias. */
enum { LOWER = 2 };

/* The rungs top, top - stride and top - 2 stride. */
struct masses {
    size_t top, stride;
};

/* Two neighbouring p, and perhaps a third. */
struct bracket {
    const struct leath_point *below, *above, *third;
    struct masses masses;
};

static double bend(const struct leath_point *point, struct masses masses, int replica) {
    const size_t *rungs = point->setup->rungs;
    double slopes[2];
    for (size_t i = 0; i < 2; i++) {
        size_t upper = masses.top - i * masses.stride, lower = upper - masses.stride;
        slopes[i] = portable_log(point->survival[upper].replica[replica] /
                                 point->survival[lower].replica[replica]) /
                    portable_log((double)rungs[upper] / (double)rungs[lower]);
    }
    return slopes[0] - slopes[1];
}

static double rise(const void *context, int replica) {
    const struct bracket *bracket = context;
    return bend(bracket->above, bracket->masses, replica) -
           bend(bracket->below, bracket->masses, replica);
}

/* The zero of the line through the bracket, or of the parabola through its third point too. */
static double zero(const void *context, int replica) {
    const struct bracket *bracket = context;
    double low = bracket->below->p, width = bracket->above->p - low;
    double start = bend(bracket->below, bracket->masses, replica);
    double slope = rise(bracket, replica) / width, curve = 0;
    if (bracket->third) {
        double further = bend(bracket->third, bracket->masses, replica) - start;
        curve =
            (further / (bracket->third->p - low) - slope) / (bracket->third->p - bracket->above->p);
    }
    slope -= curve * width;
    return low - 2 * start / (slope + sqrt(fmax(0, slope * slope - 4 * curve * start)));
}

static bool is_bracket(const struct bracket *bracket) {
    size_t top = bracket->masses.top;
    if (bracket->below->rungs <= top || bracket->above->rungs <= top ||
        bracket->above->survival[top].value >
            MOST_SURVIVAL_RATIO * bracket->below->survival[top].value)
        return false;
    double start = bend(bracket->below, bracket->masses, 0);
    struct estimate change = estimate_of(rise, bracket);
    return start < 0 && start + change.value >= 0 && change.value > 3 * estimate_noise(change);
}

static bool find_bracket(const struct leath_point *sorted, size_t count, struct masses masses,
                         struct bracket *bracket) {
    for (size_t i = 0; i + 1 < count; i++) {
        *bracket = (struct bracket){&sorted[i], &sorted[i + 1], NULL, masses};
        if (!is_bracket(bracket))
            continue;
        double guess = zero(bracket, 0);
        if (i > 0 && sorted[i - 1].rungs > masses.top)
            bracket->third = &sorted[i - 1];
        if (i + 2 < count && sorted[i + 2].rungs > masses.top &&
            (!bracket->third || sorted[i + 2].p - guess < guess - bracket->third->p))
            bracket->third = &sorted[i + 2];
        return true;
    }
    return false;
}

static struct estimate report_zero(struct bracket bracket, struct leath_results *out) {
    const struct leath_setup *setup = bracket.below->setup;
    struct estimate pc = estimate_of(zero, &bracket);
    struct bracket lighter = bracket, straight = bracket;
    lighter.masses.top -= LOWER;
    straight.third = NULL;
    double line = zero(&straight, 0);
    double interpolation =
        bracket.third ? line - pc.value : fmin(line - bracket.below->p, bracket.above->p - line);
    pc = estimate_widen(pc, (zero(&lighter, 0) - pc.value) / 2);
    pc = estimate_widen(pc, interpolation);
    report(&out->pc, 0, pc);
    report_known(&out->pc, lattice_known_threshold(setup->lattice, setup->model), "published");
    if (bracket.masses.top + 1 < setup->end_fitted)
        results_remark(&out->all,
                       "pc rests on masses up to %zu only; larger ones need closer p around it, or "
                       "more samples.",
                       setup->rungs[bracket.masses.top]);
    return pc;
}

static int by_p(const void *first, const void *second) {
    const struct leath_point *a = first, *b = second;
    return (a->p > b->p) - (a->p < b->p);
}

struct estimate leath_report_threshold(const struct leath_point *points, size_t count,
                                       struct leath_results *out) {
    enum { LEAST_TOP = 5 };
    size_t first = points->setup->first_fitted;
    struct leath_point *sorted = memory_copy(points, count * sizeof *points);
    qsort(sorted, count, sizeof *sorted, by_p);
    struct bracket bracket;
    bool found = false;
    for (size_t top = points->setup->end_fitted - 1; !found && top >= first + LEAST_TOP; top--) {
        struct masses masses = {top, top - first < 12 ? (top - first) / 4 : 3};
        found = find_bracket(sorted, count, masses, &bracket);
    }
    struct estimate pc = found ? report_zero(bracket, out) : estimate_exact(NAN);
    RESULTS_MAKE(&out->pc);
    /* Clusters that all end by themselves were not grown to find the threshold. */
    if (!found && sorted[count - 1].cut_off > 0)
        result_withhold(&out->pc, 0,
                        "withheld, as it needs two close p that clearly bracket the threshold, and "
                        "%s.",
                        leath_has_fit_range(points->setup) ? "six masses from fit_from to fit_to"
                                                           : "clusters of 128 sites or more");
    free(sorted);
    return pc;
}
