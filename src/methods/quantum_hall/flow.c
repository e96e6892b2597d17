/* Follows the flow step by step, and decides which steps are at the fixed point. */
#include "analysis.h"

#include "base/memory.h"

#include <math.h>
#include <string.h>

/* A step equals the one before if no moment moves by more than this many standard errors. For five
 * saddles, what is left of the transient then shrinks by 0.4 a step, so two more are left out: that
 * brings it down to SETTLED_PART of the last change. */
static const double SAME_WITHIN = 3, SETTLED_PART = 0.11, SLOW_EIGENVALUE = 0.8;
enum { SETTLING_STEPS = 2 };
/* Without symmetrising, the flow has left the fixed point when the mean of z passes this part of
 * its standard deviation, and has run away when G is within this of 0 or 1. */
static const double OFF_CENTRE = 0.05, RUN_AWAY = 0.1;

static const char *const FLOW_WEIGHTS[] = {"flow_weight_open", "flow_weight_closed"};

struct plateau {
    struct ensemble *mean;
    size_t settled, first, last; /* steps; 0 for none yet */
    size_t settling;
    bool slow, left;
};

/* Five saddles near their fixed point have a known rate; other flows measure their own. The margin
 * is for the tails of z, which settle last. */
static void plateau_settle(const struct hall *hall, struct plateau *plateau, size_t step,
                           const struct ensemble *ensemble) {
    double eigenvalue = ensemble_irrelevant_eigenvalue(hall, ensemble, 0);
    plateau->settled = step;
    plateau->settling = SETTLING_STEPS;
    plateau->slow = eigenvalue > SLOW_EIGENVALUE;
    if (!hall->plan && !plateau->slow)
        return;
    double shrink = fmin(plateau->slow ? 0.4 + 0.6 * eigenvalue : 1.1 * eigenvalue, 0.995);
    plateau->settling = 1;
    for (double left = shrink * shrink / (1 - shrink); left > SETTLED_PART; plateau->settling++)
        left *= shrink;
}

/* The error of a step's mean of u^power, had its samples been independent and its input exact. */
static double own_noise(const struct hall *hall, const struct ensemble *ensemble, int power) {
    double mean = ensemble->moments[0][power - 1], variance = 0;
    for (size_t bin = 0; bin < hall->bins; bin++) {
        double u = basis_u(hall_bin_centre(hall, bin)), value = u;
        for (int factor = 1; factor < power; factor++)
            value *= u;
        variance += ensemble->mass[bin] * (value - mean) * (value - mean);
    }
    return sqrt(variance / (double)hall->samples);
}

/* Far from the fixed point the inherited noise can grow so large that it would hide any change. */
static double largest_change(const struct hall *hall, double before[REPLICAS][POWERS],
                             const struct ensemble *after) {
    double largest = 0;
    for (int stride = hall->held ? 1 : 2, power = stride; power <= 6; power += stride) {
        double change[REPLICAS];
        for (size_t replica = 0; replica < REPLICAS; replica++)
            change[replica] = after->moments[replica][power - 1] - before[replica][power - 1];
        double noise = fmin(jackknife_error(change), 2 * own_noise(hall, after, power));
        largest = fmax(largest, fabs(change[0]) / fmax(noise, 1e-12));
    }
    return largest;
}

/* Until the flow settles, the latest centred step stands in for the fixed point. */
static void plateau_update(const struct hall *hall, struct plateau *plateau, size_t step,
                           const struct ensemble *ensemble, double change, bool centred) {
    bool moves_again = plateau->settled && change > 2 * SAME_WITHIN;
    if (moves_again && (hall->symmetrize || hall->held))
        plateau->settled = 0;
    plateau->left |= plateau->settled && (!centred || moves_again);
    if (plateau->left || (plateau->mean && !centred))
        return;
    if (!plateau->settled && centred && change < SAME_WITHIN)
        plateau_settle(hall, plateau, step, ensemble);
    if (plateau->settled && step > plateau->settled + plateau->settling) {
        ensemble_average_in(hall, plateau->mean, step - plateau->first, ensemble);
    } else {
        ensemble_destroy(plateau->mean);
        plateau->mean = ensemble_copy(hall, ensemble);
        plateau->first = step;
    }
    plateau->last = step;
}

static void create_conductance_results(size_t t_bins, size_t rows, struct results *results) {
    double *t = results_reals(results, "t", SHAPE(t_bins));
    double *g = results_reals(results, "g", SHAPE(t_bins));
    for (size_t bin = 0; bin < t_bins; bin++)
        t[bin] = g[bin] = ((double)bin + 0.5) / (double)t_bins;
    results_reals(results, "flow_p_t", SHAPE(rows, t_bins));
    results_reals(results, "flow_p_g", SHAPE(rows, t_bins));
}

static void create_flow_results(const struct hall *hall, size_t rows, struct results *results) {
    int64_t *steps = results_integers(results, "step", SHAPE(rows));
    double *z = results_reals(results, "z", SHAPE(hall->bins));
    for (size_t step = 0; step < rows; step++)
        steps[step] = (int64_t)step;
    for (size_t bin = 0; bin < hall->bins; bin++)
        z[bin] = hall_bin_centre(hall, bin);
    results_reals(results, "flow_q_z", SHAPE(rows, hall->bins));
    if (!hall->classical)
        create_conductance_results(hall->t_grid.bins, rows, results);
    if (hall->held)
        results_reals(results, "flow_shift", SHAPE(rows));
    for (size_t side = 0; side < COUNT_OF(FLOW_WEIGHTS) && hall->geometric > 0; side++)
        results_reals(results, FLOW_WEIGHTS[side], SHAPE(rows));
    static const char *const per_step[] = {"flow_mean_g", "flow_mean_z", "flow_std_z", "flow_nu",
                                           "flow_change"};
    for (size_t i = 0; i < COUNT_OF(per_step); i++)
        results_reals(results, per_step[i], SHAPE(rows));
}

struct step_summary {
    double mean_g, mean_z, std_z;
};

/* Without duality the centre is not known, and is where the mean stands nearly still. */
static bool is_centred(const struct hall *hall, struct step_summary before,
                       struct step_summary now) {
    double off_centre = hall->self_dual ? now.mean_z : 3 * (now.mean_z - before.mean_z);
    bool run_away = !hall->self_dual && fabs(now.mean_g - 0.5) > 0.49;
    bool kept = hall->held || (hall->symmetrize && hall->geometric > 0);
    return kept || (fabs(off_centre) < OFF_CENTRE * now.std_z && !run_away);
}

static struct step_summary report_step(const struct hall *hall, const struct ensemble *ensemble,
                                       size_t step, struct results *results) {
    static const char *const densities[] = {"flow_q_z", "flow_p_t", "flow_p_g"};
    double of_g[2][REPLICAS], of_z[3][REPLICAS], lambda[REPLICAS], nu[REPLICAS];
    ensemble_report(hall, ensemble, densities, step, results);
    ensemble_moments(hall, ensemble, true, 1, of_g);
    ensemble_moments(hall, ensemble, false, 2, of_z);
    for (size_t replica = 0; replica < REPLICAS; replica++)
        of_z[2][replica] = sqrt(of_z[2][replica]);
    ensemble_nu(hall, ensemble, lambda, nu);
    results_estimate(results, "flow_mean_g", step, of_g[1]);
    results_estimate(results, "flow_mean_z", step, of_z[1]);
    results_estimate(results, "flow_std_z", step, of_z[2]);
    results_estimate(results, "flow_nu", step, nu);
    ensemble_report_infinite(hall, ensemble, FLOW_WEIGHTS, step, results);
    if (hall->held)
        results_estimate(results, "flow_shift", step, ensemble->held_by);
    return (struct step_summary){of_g[1][0], of_z[1][0], of_z[2][0]};
}

static void report_plateau(const struct hall *hall, const struct plateau *plateau, size_t steps,
                           double last_mean_g, struct results *results) {
    /* In a slow flow, two steps can look alike while the fixed point is still far. */
    bool settling = plateau->last < plateau->settled + plateau->settling;
    bool converged = plateau->settled && !(plateau->slow && settling);
    results_integer(results, "converged", converged);
    results_integer(results, "first_averaged_step", (int64_t)plateau->first);
    results_integer(results, "last_averaged_step", (int64_t)plateau->last);
    if (!converged)
        results_note(results,
                     "The flow has not converged in %zu step%s: the results are those of step %zu, "
                     "and their errors leave out its distance from the fixed point. %s",
                     steps, steps == 1 ? "" : "s", plateau->last,
                     plateau->last == steps ? "Raise steps and run again."
                                            : "Start nearer to it, or symmetrize.");
    else if (settling && !plateau->left)
        results_note(results,
                     "The flow has only just converged, and may be off by about an error bar. "
                     "Raise steps to %zu or more and run again.",
                     plateau->settled + plateau->settling);
    if (!hall->symmetrize && !hall->held && fabs(last_mean_g - 0.5) > 0.5 - RUN_AWAY)
        results_note(results, "Without symmetrising, the flow has run away to G = %d.",
                     last_mean_g > 0.5);
    if (hall->samples < 100000)
        results_note(results, "Below 1e5 samples a step, the exponents are biased and the errors "
                              "are rough.");
    if (hall->held)
        results_note(results, "The cell is not self-dual, so shifts hold it at its fixed point.");
    if (hall->idle_bonds)
        results_note(
            results,
            "Bonds on no path between the terminals have no effect, and are left out: %zu of them.",
            hall->idle_bonds);
    report_fixed_point(hall, plateau->mean, results);
}

bool hall_analyse(const void *model, const struct history *history, struct results *results,
                  struct error *error) {
    (void)error;
    const struct hall *hall = model;
    size_t steps = history->count < hall->steps ? history->count : hall->steps;
    size_t base_step = history->complete && hall->shift_count ? hall_base_step(hall, history) : 0;
    create_flow_results(hall, steps + 1, results);
    struct ensemble *ensemble = ensemble_of_start(hall), *base = NULL;
    struct plateau plateau = {0};
    struct step_summary summary = report_step(hall, ensemble, 0, results);
    for (size_t step = 1; step <= steps; step++) {
        double before[REPLICAS][POWERS];
        memcpy(before, ensemble->moments, sizeof before);
        ensemble_step(hall, ensemble, history, step - 1);
        struct step_summary previous = summary;
        summary = report_step(hall, ensemble, step, results);
        double change = largest_change(hall, before, ensemble);
        results_set(results, "flow_change", step, change, 0);
        plateau_update(hall, &plateau, step, ensemble, change, is_centred(hall, previous, summary));
        if (step == base_step)
            base = ensemble_copy(hall, ensemble);
    }
    ensemble_destroy(ensemble);
    if (plateau.mean)
        report_plateau(hall, &plateau, steps, summary.mean_g, results);
    if (plateau.mean && history->complete && !hall->classical && hall->geometric == 0)
        report_gaussians(hall, plateau.mean, results);
    ensemble_destroy(plateau.mean);
    if (base)
        report_shifts(hall, base, history, results);
    ensemble_destroy(base);
    return true;
}
