/* Finite-size scaling. With p_L and w_L the place and the width of the transition at size L, and
 * each up to a correction L^-omega:
 *
 *     p_L = p_c + c w_L                       w_L ~ L^(-1/nu)
 *     P(p_L) ~ L^(D - d) = L^(-beta/nu)       d ln P / dp ~ L^(1/nu)
 *
 * In two dimensions c = 0 on a torus of any shape, and the correction to p_L is tiny. */
#include "setup.h"

#include "numeric/portable.h"

#include <math.h>

static const struct scaling_omega PLANAR_THRESHOLD_OMEGA = {2, 5};

static const char REMEDY[] = "use four sizes or more, over a factor of 4, and larger ones";
#define POWER_LAW "c0 ln L + c1 + corrections"
static const struct fit_form THRESHOLD = {"size L", "place of the transition",
                                          "c0 + width (c1 + corrections); c1 = 0 in the plane",
                                          REMEDY},
                             LIMIT = {"size L", "value at the threshold", "c0 + corrections",
                                      REMEDY},
                             WIDTH = {"size L", "ln width", POWER_LAW, REMEDY, true, 0.15},
                             ORDER = {"size L", "ln P", POWER_LAW, REMEDY},
                             GROWTH = {"size L", "ln (d ln P / dp)", POWER_LAW, REMEDY, true, 0.15};

struct finite_size {
    const struct sweep_setup *setup;
    const struct curves *curves;
    size_t count;
    int dimension;
    struct sweep_results *out;
    struct transition transitions[MOST_SIZES];
    struct scaling_point points[MOST_SIZES];
};

static struct fit fit_threshold(struct finite_size *scaling) {
    struct scaling_point *points = scaling->points;
    for (size_t i = 0; i < scaling->count; i++) {
        points[i].y = scaling->transitions[i].control;
        points[i].basis[0] = 1;
        points[i].basis[1] = points[i].amplitude = scaling->transitions[i].width.value;
    }
    if (scaling->dimension == 2)
        return scaling_fit(points, scaling->count, 1, PLANAR_THRESHOLD_OMEGA);
    /* The widths are noisy too. With a first p_c, their noise can be moved into the ordinates. */
    struct scaling_omega omega = scaling->setup->corrections;
    double first = scaling_fit(points, scaling->count, 2, omega).coefficient[0].value;
    for (size_t i = 0; i < scaling->count; i++) {
        struct estimate width = scaling->transitions[i].width;
        struct estimate excess = estimate_fluctuation(estimate_over(width, width.value));
        estimate_add(&points[i].y, first - points[i].y.value, &excess);
    }
    return scaling_fit(points, scaling->count, 2, omega);
}

static void report_size(const struct curves *curves, const struct transition *transition,
                        struct sweep_results *out) {
    bool potential = curves->setup->correlation_length > 0;
    struct estimate share = transition->at.of[LARGEST];
    double sites = curves->size->counts.sites;
    report(potential ? &out->transition_energy : &out->transition_p, curves->row,
           transition->control);
    report(&out->transition_width, curves->row, transition->width);
    if (!curves->setup->wrapping_only)
        report_with_error(&out->transition_largest_cluster, curves->row,
                          estimate_times(share, sites), estimate_noise(share) * sites);
    if (isnan(transition->control.value))
        results_note(
            &out->all,
            "Size %d is left out of the fits: its sweeps end before its transition does.%s",
            curves->size->side, potential ? "" : " Raise p_max.");
}

static void report_threshold(const struct sweep_setup *setup, const struct fit *fit,
                             struct sweep_results *out) {
    struct known_value known = lattice_known_threshold(setup->lattice, setup->model);
    struct estimate pc = fit->coefficient[0];
    if (setup->correlation_length > 0) {
        /* Only a self-matching lattice keeps its threshold under correlations. */
        if (known.value != 0.5)
            known.value = NAN;
        report_fit(&out->critical_energy, 0, pc, fit, &THRESHOLD);
        report_known(&out->critical_energy, (struct known_value){known.value - 0.5}, NULL);
        double density = portable_exp(-pc.value * pc.value / 2) / sqrt(2 * M_PI);
        pc = estimate_apply(portable_normal_cdf, pc, density);
    }
    report_fit(&out->pc, 0, pc, fit, &THRESHOLD);
    report_bounds(&out->pc, 0, 0, 1, REMEDY);
    report_known(&out->pc, known, NULL);
}

static struct fit limit_at(struct finite_size *scaling, enum observable observable,
                           double control) {
    for (size_t i = 0; i < scaling->count; i++)
        scaling->points[i].y = curves_read(&scaling->curves[i], control).of[observable];
    /* At the threshold a torus has a constant excess of clusters, hence the correction L^-d. */
    struct scaling_omega excess = {scaling->dimension, scaling->dimension, 1};
    struct scaling_omega omega = observable == CLUSTERS ? excess : scaling->setup->corrections;
    return scaling_limit(scaling->points, scaling->count, omega);
}

/* The limit at the measured threshold, with the error that it inherits from that. */
static struct fit critical_value(struct finite_size *scaling, struct estimate threshold,
                                 enum observable observable) {
    /* Planar transitions lie at the critical level already, so wrapping needs no threshold. */
    if (scaling->dimension == 2 && observable != CLUSTERS) {
        for (size_t i = 0; i < scaling->count; i++)
            scaling->points[i].y = scaling->transitions[i].at.of[observable];
        return scaling_limit(scaling->points, scaling->count, scaling->setup->corrections);
    }
    double centre = threshold.value, step = estimate_error(threshold);
    double rise = limit_at(scaling, observable, centre + step).coefficient[0].value -
                  limit_at(scaling, observable, centre - step).coefficient[0].value;
    struct fit fit = limit_at(scaling, observable, centre);
    struct estimate inherited = estimate_fluctuation(threshold);
    estimate_add(&fit.coefficient[0], rise / (2 * step), &inherited);
    return fit;
}

static void report_at_threshold(struct finite_size *scaling, struct estimate threshold) {
    const struct sweep_setup *setup = scaling->setup;
    struct sweep_results *out = scaling->out;
    double error = estimate_error(threshold);
    if (!(threshold.value - error > setup->lowest && threshold.value + error < setup->highest)) {
        results_note(
            &out->all,
            "The threshold's error reaches beyond the sweeps; add samples and larger sizes.");
        return;
    }
    const struct {
        struct result *result;
        enum observable observable;
        struct known_value on_square_lattice;
    } limits[] = {
        {&out->critical_wrapping, WRAPPING, {0.521058290}},
        {&out->critical_wrapping_any, WRAPPING_ANY, {0.690473725}},
        {&out->critical_wrapping_all, WRAPPING_ALL, {0.351642855}},
        {&out->critical_cluster_density,
         CLUSTERS,
         {setup->model == MODEL_BOND ? (3 * sqrt(3) - 5) / 2 : NAN}},
    };
    for (size_t i = 0; i < COUNT_OF(limits); i++) {
        if (setup->wrapping_only && limits[i].observable == CLUSTERS)
            continue;
        struct fit fit = critical_value(scaling, threshold, limits[i].observable);
        report_fit(limits[i].result, 0, fit.coefficient[0], &fit, &LIMIT);
        report_bounds(limits[i].result, 0, 0, 1, REMEDY);
        if (scaling->dimension == 2 && setup->lattice->is_hypercubic)
            report_known(limits[i].result, limits[i].on_square_lattice, NULL);
    }
}

/* The exponent of d ln P / dp. Analytic factors of P add a correction L^(-1/nu) to it. */
static struct fit fit_growth(struct finite_size *scaling, double inverse_nu) {
    struct scaling_omega omega = scaling->setup->corrections;
    if (!KEY_GIVEN(scaling->setup, omega))
        omega.low = fmin(omega.low, fmax(inverse_nu, omega.low / 2));
    for (size_t i = 0; i < scaling->count; i++)
        scaling->points[i].y = scaling->transitions[i].growth;
    return scaling_power(scaling->points, scaling->count, omega);
}

/* Returns whether hyperscaling fails. */
static bool report_order_exponents(struct finite_size *scaling, const struct fit *width,
                                   struct estimate nu) {
    for (size_t i = 0; i < scaling->count; i++)
        scaling->points[i].y = scaling->transitions[i].at.of[LARGEST];
    struct fit order = scaling_power(scaling->points, scaling->count, scaling->setup->corrections);
    struct fit growth = fit_growth(scaling, -width->coefficient[0].value);

    struct sweep_results *out = scaling->out;
    struct estimate codimension = estimate_times(order.coefficient[0], -1);
    struct estimate nu_p = estimate_inverse(1, growth.coefficient[0]);
    struct estimate beta = estimate_product(codimension, nu_p);
    report_fit(&out->beta, 0, beta, &order, &ORDER);
    report_fit(&out->beta, 0, beta, &growth, &GROWTH);
    report_fit(&out->fractal_dimension, 0, estimate_plus(order.coefficient[0], scaling->dimension),
               &order, &ORDER);
    report_bounds(&out->fractal_dimension, 0, 1, scaling->dimension, REMEDY);
    /* beta / nu and d - D are the same slope. What the relation tests is that P rises over the same
     * width as wrapping does: beta - (d - D) nu = (d - D) (nu_P - nu). */
    struct estimate excess = estimate_product(codimension, estimate_difference(nu_p, nu));
    report(&out->hyperscaling, 0, excess);
    if (result_is_noted(&out->nu, 0) || result_is_noted(&out->beta, 0))
        result_warn(&out->hyperscaling, 0, "it rests on nu and beta, so their notes apply.");
    return fabs(excess.value) > 3.5 * estimate_error(excess);
}

static void report_exponents(struct finite_size *scaling) {
    struct sweep_results *out = scaling->out;
    bool nu_only = scaling->setup->wrapping_only;
    for (size_t i = 0; i < scaling->count; i++)
        scaling->points[i].y = scaling->transitions[i].width;
    struct fit width = scaling_power(scaling->points, scaling->count, scaling->setup->corrections);
    struct estimate nu = estimate_inverse(-1, width.coefficient[0]);
    report_fit(&out->nu, 0, nu, &width, &WIDTH);
    bool hyperscaling_fails = !nu_only && report_order_exponents(scaling, &width, nu);
    struct result *exponents[] = {&out->nu, &out->beta, &out->fractal_dimension,
                                  &out->hyperscaling};
    for (size_t i = 0; i < (nu_only ? 1 : COUNT_OF(exponents)); i++)
        if (scaling->dimension >= 6)
            result_warn(
                exponents[i], 0,
                "from six dimensions on, a torus gives only effective exponents; use leath.");
        else if (hyperscaling_fails)
            result_warn(exponents[i], 0, "beta = (d - D) nu fails; add larger sizes.");
    if (scaling->dimension > 6)
        return;
    struct known_exponents known = lattice_known_exponents(scaling->dimension);
    report_known(&out->nu, known.nu, NULL);
    if (nu_only)
        return;
    report_known(&out->beta, known.beta, NULL);
    report_known(&out->fractal_dimension, known.fractal_dimension, NULL);
    report_known(&out->hyperscaling, (struct known_value){0}, NULL);
}

void sweep_report_scaling(const struct curves *curves, size_t count, struct sweep_results *out) {
    const struct sweep_setup *setup = curves->setup;
    struct finite_size scaling = {setup, curves, count, setup->lattice->dimension, out};
    if (scaling.dimension == 1) {
        results_remark(
            &out->all,
            "In one dimension there is no transition below p = 1, so nothing is fitted.");
        return;
    }
    bool too_few = false;
    for (size_t i = 0; i < count; i++) {
        too_few |= curves[i].sweeps < GROUPS;
        scaling.transitions[i] = transition_find(&curves[i]);
        scaling.points[i].size = curves[i].size->side;
        report_size(&curves[i], &scaling.transitions[i], out);
    }
    if (too_few) {
        struct result *fitted[] = {&out->pc, &out->nu, &out->beta, &out->fractal_dimension};
        for (size_t i = 0; i < (setup->wrapping_only ? 2 : COUNT_OF(fitted)); i++)
            result_withhold(
                fitted[i], 0,
                "withheld, as there are too few samples to weigh the sizes; take %d or more.",
                GROUPS);
        return;
    }
    struct fit threshold = fit_threshold(&scaling);
    report_threshold(setup, &threshold, out);
    if (threshold.fitted)
        report_at_threshold(&scaling, threshold.coefficient[0]);
    report_exponents(&scaling);
}
