/* Follows the flow step by step, and decides which steps are at the fixed point. */
#include "analysis.h"

#include <string.h>

/* A step equals the one before if no moment moves by more than this many standard errors. For five
 * saddles, what is left of the transient then shrinks by 0.4 a step, so two more are left out: that
 * brings it down to SETTLED_PART of the last change. */
static const double SAME_WITHIN = 3, SETTLED_PART = 0.11, SLOW_EIGENVALUE = 0.8;
enum { SETTLING_STEPS = 2 };
/* Without symmetrising, the flow has left the fixed point when the mean of z passes this part of
 * its standard deviation, and has run away when G is within this of 0 or 1. */
static const double OFF_CENTRE = 0.05, RUN_AWAY = 0.1;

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
    double eigenvalue = ensemble_irrelevant_eigenvalue(ensemble, 0);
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
    double mean = ensemble->moments[power - 1].value, variance = 0;
    for (size_t bin = 0; bin < hall->bins; bin++) {
        double u = basis_u(hall_bin_centre(hall, bin)), value = u;
        for (int factor = 1; factor < power; factor++)
            value *= u;
        variance += ensemble->mass.rows[bin] * (value - mean) * (value - mean);
    }
    return sqrt(variance / (double)hall->samples);
}

/* Far from the fixed point the inherited noise can grow so large that it would hide any change. */
static double largest_change(const struct hall *hall, const struct estimate *before,
                             const struct ensemble *after) {
    double largest = 0;
    for (int stride = hall->held ? 1 : 2, power = stride; power <= 6; power += stride) {
        struct estimate change = estimate_difference(after->moments[power - 1], before[power - 1]);
        double noise = fmin(estimate_noise(change), 2 * own_noise(hall, after, power));
        largest = fmax(largest, fabs(change.value) / fmax(noise, 1e-12));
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
        ensemble_average_in(plateau->mean, step - plateau->first, ensemble);
    } else {
        ensemble_assign(&plateau->mean, ensemble);
        plateau->first = step;
    }
    plateau->last = step;
}

static void report_axes(const struct hall *hall, size_t steps, struct hall_results *out) {
    report_counting(&out->step, 0, steps + 1);
    double *z = result_reals(&out->z, SHAPE(hall->bins));
    for (size_t bin = 0; bin < hall->bins; bin++)
        z[bin] = hall_bin_centre(hall, bin);
    if (hall->classical)
        return;
    double *t = result_reals(&out->t, SHAPE(hall->t_bins)),
           *g = result_reals(&out->g, SHAPE(hall->t_bins));
    for (size_t bin = 0; bin < hall->t_bins; bin++)
        t[bin] = g[bin] = ((double)bin + 0.5) / (double)hall->t_bins;
}

struct step_summary {
    double mean_g, mean_z, std_z;
};

/* Without duality the centre is not known, and is where the mean stands nearly still. */
static bool is_centred(const struct hall *hall, struct step_summary before,
                       struct step_summary now) {
    double off_centre = hall->self_dual ? now.mean_z : 3 * (now.mean_z - before.mean_z);
    bool run_away = !hall->self_dual && fabs(now.mean_g - 0.5) > 0.49;
    bool kept = hall->held || (hall->symmetrize && hall->geometric_disorder > 0);
    return kept || (fabs(off_centre) < OFF_CENTRE * now.std_z && !run_away);
}

static struct step_summary report_step(const struct ensemble *ensemble, size_t step,
                                       struct hall_results *out) {
    struct densities densities = {&out->flow_q_z, &out->flow_p_t, &out->flow_p_g,
                                  &out->flow_weight_open, &out->flow_weight_closed};
    ensemble_report(ensemble, densities, step);
    if (ensemble->hall->held)
        report(&out->flow_shift, step, ensemble->held_by);
    report(&out->flow_mean_g, step, ensemble->mean_g);
    report(&out->flow_mean_z, step, ensemble->mean_z);
    report(&out->flow_std_z, step, estimate_sqrt(ensemble->variance_z));
    report(&out->flow_nu, step, ensemble_nu(ensemble));
    return (struct step_summary){ensemble->mean_g.value, ensemble->mean_z.value,
                                 sqrt(ensemble->variance_z.value)};
}

static void report_plateau(const struct hall *hall, const struct plateau *plateau, size_t steps,
                           double last_mean_g, struct hall_results *out) {
    /* In a slow flow, two steps can look alike while the fixed point is still far. */
    bool settling = plateau->last < plateau->settled + plateau->settling;
    bool converged = plateau->settled && !(plateau->slow && settling);
    report_integer(&out->converged, converged);
    report_integer(&out->first_averaged_step, (int64_t)plateau->first);
    report_integer(&out->last_averaged_step, (int64_t)plateau->last);
    if (!converged)
        warn_about_fixed_point(
            out,
            "the flow has not converged in %zu step%s. These are the values of step %zu, and their "
            "errors leave out its distance from the fixed point; %s.",
            steps, steps == 1 ? "" : "s", plateau->last,
            plateau->last == steps ? "raise steps and run again"
                                   : "start nearer to it, or symmetrize");
    else if (settling && !plateau->left)
        warn_about_fixed_point(
            out,
            "the flow has only just converged, and may be off by about an error bar; "
            "raise steps to %zu or more and run again.",
            plateau->settled + plateau->settling);
    if (!hall->symmetrize && !hall->held && fabs(last_mean_g - 0.5) > 0.5 - RUN_AWAY)
        results_note(&out->all, "Without symmetrising, the flow has run away to G = %d.",
                     last_mean_g > 0.5);
    if (hall->samples < 100000)
        warn_about_fixed_point(out, "below 1e5 samples a step, the exponents are biased and the "
                                    "errors are rough; add samples.");
    warn_about_histogram(plateau->mean, out);
    if (hall->held)
        results_remark(&out->all,
                       "The cell is not self-dual, so shifts hold it at its fixed point.");
    if (hall->idle_bonds)
        results_remark(
            &out->all,
            "Bonds on no path between the terminals have no effect, and are left out: %zu of them.",
            hall->idle_bonds);
}

void hall_analyse(const void *argument, const struct history *history, void *results) {
    const struct hall *hall = argument;
    struct hall_results *out = results;
    size_t finished = history_count(history, NULL),
           steps = finished < hall->steps ? finished : hall->steps;
    size_t base_step = history->complete && hall->shifts.count ? hall_base_step(hall, history) : 0;
    report_axes(hall, steps, out);
    struct ensemble *ensemble = ensemble_of_start(hall), *base = NULL;
    struct plateau plateau = {0};
    struct step_summary summary = report_step(ensemble, 0, out);
    RESULTS_MAKE(&out->flow_change);
    for (size_t step = 1; step <= steps; step++) {
        struct estimate before[POWERS];
        memcpy(before, ensemble->moments, sizeof before);
        ensemble_step(ensemble, history, hall_flow_stage(history, step));
        struct step_summary previous = summary;
        summary = report_step(ensemble, step, out);
        double change = largest_change(hall, before, ensemble);
        report_value(&out->flow_change, step, change, 0);
        plateau_update(hall, &plateau, step, ensemble, change, is_centred(hall, previous, summary));
        if (step == base_step)
            base = ensemble_copy(ensemble);
    }
    ensemble_destroy(ensemble);
    if (plateau.mean)
        report_fixed_point(plateau.mean, out);
    if (plateau.mean && history->complete && !hall->classical && hall->geometric_disorder == 0)
        report_gaussians(plateau.mean, out);
    if (base)
        report_shifts(base, history, out);
    if (plateau.mean)
        report_plateau(hall, &plateau, steps, summary.mean_g, out);
    ensemble_destroy(plateau.mean);
    ensemble_destroy(base);
}
