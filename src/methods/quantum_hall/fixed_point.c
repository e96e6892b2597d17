/* The results at the fixed point. */
#include "analysis.h"

#include "numeric/portable.h"

#include <math.h>

enum { HIGHEST_MOMENT = 20 };

static void report_moments_of_g(const struct hall *hall, const struct ensemble *fixed_point,
                                struct results *results) {
    double moments[HIGHEST_MOMENT + 1][REPLICAS];
    ensemble_moments(hall, fixed_point, true, HIGHEST_MOMENT, moments);
    results_estimate(results, "mean_g", 0, moments[1]);
    if (hall->classical)
        return;
    int64_t *orders = results_integers(results, "order", SHAPE(HIGHEST_MOMENT));
    results_reals(results, "moments_g", SHAPE(HIGHEST_MOMENT));
    double *flat = results_reals(results, "moments_flat", SHAPE(HIGHEST_MOMENT));
    results_set(results, "moments_g", 0, 0, 0);
    for (int m = 1; m <= HIGHEST_MOMENT; m++) {
        orders[m - 1] = m;
        flat[m - 1] = m % 2 ? 0 : ldexp(1.0 / (m + 1), -m);
        if (m > 1)
            results_estimate(results, "moments_g", (size_t)m - 1, moments[m]);
    }
}

static void report_moments_of_z(const struct hall *hall, const struct ensemble *fixed_point,
                                struct results *results) {
    double moments[5][REPLICAS], width[REPLICAS], kurtosis[REPLICAS];
    ensemble_moments(hall, fixed_point, false, 4, moments);
    if (!hall->self_dual)
        results_estimate(results, "mean_z", 0, moments[1]);
    if (!hall->self_dual && !hall->classical && fabs(moments[1][0]) > BASIS_SCALE)
        results_note(results,
                     "The fixed point lies far from z = 0, where the linearised map is less "
                     "accurate. Compare nu with nu_shift.");
    if (ensemble_is_all_infinite(hall, fixed_point)) {
        results_note(results,
                     "Nearly all saddles end up fully open or closed, so z has no moments.");
        return;
    }
    for (size_t replica = 0; replica < REPLICAS; replica++) {
        width[replica] = sqrt(moments[2][replica]);
        kurtosis[replica] = moments[4][replica] / (moments[2][replica] * moments[2][replica]);
    }
    results_estimate(results, "std_z", 0, width);
    results_estimate(results, "kurtosis_z", 0, kurtosis);
}

static void report_irrelevant(const struct hall *hall, const struct ensemble *fixed_point,
                              struct results *results) {
    double exponent[REPLICAS];
    for (size_t replica = 0; replica < REPLICAS; replica++)
        exponent[replica] =
            portable_log(ensemble_irrelevant_eigenvalue(hall, fixed_point, replica)) /
            portable_log(hall->scale);
    results_estimate(results, "irrelevant_exponent", 0, exponent);
}

static void report_comparisons(const struct hall *hall, struct results *results) {
    if (hall->classical || (hall->geometric > 0 && !hall->geometric_once))
        return;
    if (hall->saddles != BRIDGE_SADDLES || !hall->self_dual || hall->scale != 2) {
        results_note(results, "For comparison, nu is 2.593(6) for the full network.");
        return;
    }
    results_reference(results, "nu", 2.3329, 3e-4, "this cell, by separate programs");
    results_note(results, "For comparison, nu is 2.39 in Römer's paper and 2.51(11) in Shaw and "
                          "Römer's, both for the five-saddle cell, and 2.593(6) for the full "
                          "network. The manual's page on this method explains the differences.");
}

static void report_exponents(const struct hall *hall, const struct ensemble *fixed_point,
                             struct results *results) {
    double lambda[REPLICAS], nu[REPLICAS], alpha[REPLICAS];
    ensemble_nu(hall, fixed_point, lambda, nu);
    for (size_t replica = 0; replica < REPLICAS; replica++)
        alpha[replica] = 2 / nu[replica];
    results_estimate(results, "lambda", 0, lambda);
    results_estimate(results, "nu", 0, nu);
    if (hall->backgrounds.count)
        results_estimate(results, "alpha_critical", 0, alpha);
    if (!hall->classical)
        report_irrelevant(hall, fixed_point, results);
    if (hall->geometric > 0 && lambda[0] < 1)
        results_note(results,
                     "lambda is below 1: the geometric disorder makes the fixed point "
                     "stable. There is no transition, and the negative nu is no exponent.");
    report_comparisons(hall, results);
}

static void warn_about_histogram(const struct hall *hall, const struct ensemble *fixed_point,
                                 struct results *results) {
    const double widest_bin = 0.25, most_at_edges = 1e-4;
    size_t first = hall_first_finite(hall);
    double at_edges = fixed_point->mass[first] + fixed_point->mass[hall->bins - 1 - first];
    if (hall_bin_width(hall) > widest_bin)
        results_note(results, "Bins %.2g wide in z bias the results; use more bins.",
                     hall_bin_width(hall));
    if (at_edges > most_at_edges)
        results_note(results,
                     "A share of %.2g lies in the outermost bins of z, which biases the moments of "
                     "z and may bias nu. If z_max is below 40, raise it.",
                     at_edges);
}

void report_fixed_point(const struct hall *hall, const struct ensemble *fixed_point,
                        struct results *results) {
    static const char *const densities[] = {"q_z", "p_t", "p_g"};
    static const char *const weights[] = {"weight_open", "weight_closed"};
    results_reals(results, "q_z", SHAPE(hall->bins));
    if (!hall->classical) {
        results_reals(results, "p_t", SHAPE(hall->t_grid.bins));
        results_reals(results, "p_g", SHAPE(hall->g_grid.bins));
    }
    ensemble_report(hall, fixed_point, densities, 0, results);
    ensemble_report_infinite(hall, fixed_point, weights, 0, results);
    report_moments_of_g(hall, fixed_point, results);
    report_moments_of_z(hall, fixed_point, results);
    warn_about_histogram(hall, fixed_point, results);
    report_exponents(hall, fixed_point, results);
}
