/* Finite-size scaling. With p_L and w_L the place and the width of the transition at size L, and
 * each up to a correction L^-omega:
 *
 *     p_L = p_c + c w_L                       w_L ~ L^(-1/nu)
 *     P(p_L) ~ L^(D - d) = L^(-beta/nu)       d ln P / dp ~ L^(1/nu)
 *
 * In two dimensions c = 0 on a torus of any shape, and the correction to p_L is tiny. */
#include "study.h"
#include "torus.h"

#include "base/text.h"
#include "numeric/portable.h"

#include <math.h>
#include <string.h>

static const struct scaling_omega PLANAR_THRESHOLD_OMEGA = {2, 5};
static const double POOR_QUALITY = 0.01;

struct finite_size {
    const struct sweep_study *study;
    const struct curves *curves;
    size_t count;
    int dimension;
    struct transition transitions[MOST_SIZES];
    struct scaling_point points[MOST_SIZES];
    struct results *results;
};

static void set_point(struct finite_size *scaling, size_t index, const double y[REPLICAS]) {
    scaling->points[index].size = scaling->curves[index].size;
    memcpy(scaling->points[index].y, y, sizeof scaling->points[index].y);
}

static struct scaling_fit fit_threshold(struct finite_size *scaling) {
    struct scaling_point *points = scaling->points;
    for (size_t i = 0; i < scaling->count; i++) {
        set_point(scaling, i, scaling->transitions[i].control);
        points[i].basis[0] = 1;
        points[i].basis[1] = points[i].amplitude = scaling->transitions[i].width[0];
    }
    if (scaling->dimension == 2)
        return scaling_fit(points, scaling->count, 1, PLANAR_THRESHOLD_OMEGA);
    /* The widths are noisy too. With a first p_c, their noise can be moved into the ordinates. */
    struct scaling_fit first = scaling_fit(points, scaling->count, 2, scaling->study->omega);
    for (size_t i = 0; i < scaling->count; i++) {
        const double *width = scaling->transitions[i].width;
        double shift = points[i].y[0] - first.coefficient[0].value[0];
        for (int replica = 1; replica < REPLICAS; replica++)
            points[i].y[replica] -= shift * (width[replica] / width[0] - 1);
    }
    return scaling_fit(points, scaling->count, 2, scaling->study->omega);
}

static double in_quadrature(double a, double b) {
    return sqrt(a * a + b * b);
}

static void report(struct results *results, const char *name, struct scaling_estimate estimate) {
    results_set(results, name, 0, estimate.value[0], scaling_error(&estimate));
}

static void compare(struct results *results, const char *name, struct known_value known) {
    if (!isnan(known.value))
        results_reference(results, name, known.value, known.error,
                          known.error > 0 ? "literature" : "exact");
}

/* With <name>_systematic and <name>_quality. */
static void report_fit(struct results *results, const char *name, struct scaling_estimate estimate,
                       double quality, struct known_value known) {
    char *systematic_name = text_format("%s_systematic", name);
    char *quality_name = text_format("%s_quality", name);
    report(results, name, estimate);
    compare(results, name, known);
    results_set(results, systematic_name, 0, estimate.systematic, 0);
    results_set(results, quality_name, 0, quality, 0);
    if (isnan(quality))
        results_note(results, "Too few sizes to test the fit of %s; add a size.", name);
    else if (quality < POOR_QUALITY)
        results_note(results,
                     "The fit of %s is bad (quality %.1g); distrust it, and add larger sizes.",
                     name, quality);
    free(systematic_name);
    free(quality_name);
}

static void report_sizes(const struct finite_size *scaling) {
    const struct sweep_study *study = scaling->study;
    struct results *results = scaling->results;
    const char *place = study->length > 0 ? "transition_energy" : "transition_p";
    results_reals(results, place, SHAPE(study->size_count));
    results_reals(results, "transition_width", SHAPE(study->size_count));
    results_reals(results, "transition_largest_cluster", SHAPE(study->size_count));
    for (size_t i = 0; i < scaling->count; i++) {
        const struct transition *transition = &scaling->transitions[i];
        const double *share = transition->at.of[LARGEST];
        double sites = torus_count(study->lattice, study->model, study->sizes[i]).sites;
        results_estimate(results, place, i, transition->control);
        results_estimate(results, "transition_width", i, transition->width);
        results_set(results, "transition_largest_cluster", i, share[0] * sites,
                    jackknife_error(share) * sites);
        if (isnan(transition->control[0]))
            results_note(
                results,
                "Size %d is left out of the fits: its sweeps end before its transition does.%s",
                study->sizes[i], study->length > 0 ? "" : " Raise p_max.");
    }
}

static void report_threshold(const struct finite_size *scaling, const struct scaling_fit *fit) {
    struct known_value known =
        lattice_known_threshold(scaling->study->lattice, scaling->study->model);
    struct scaling_estimate threshold = fit->coefficient[0];
    if (scaling->study->length > 0) {
        /* Only a self-matching lattice keeps its threshold under correlations. */
        if (known.value != 0.5)
            known.value = NAN;
        report(scaling->results, "critical_energy", threshold);
        compare(scaling->results, "critical_energy", (struct known_value){known.value - 0.5, 0});
        double energy = threshold.value[0];
        threshold.systematic *= portable_exp(-energy * energy / 2) / sqrt(2 * M_PI);
        for (int replica = 0; replica < REPLICAS; replica++)
            threshold.value[replica] = portable_normal_cdf(threshold.value[replica]);
    }
    report_fit(scaling->results, "pc", threshold, fit->quality, known);
}

/* Adds slope * (by - offset), and its systematic error. */
static void move(struct scaling_estimate *estimate, double slope, const struct scaling_estimate *by,
                 double offset) {
    for (int replica = 0; replica < REPLICAS; replica++)
        estimate->value[replica] += slope * (by->value[replica] - offset);
    estimate->systematic = in_quadrature(estimate->systematic, slope * by->systematic);
}

static struct scaling_estimate fit_limit(struct finite_size *scaling, enum observable observable,
                                         double control) {
    for (size_t i = 0; i < scaling->count; i++) {
        struct reading reading = curves_read(&scaling->curves[i], control, REPLICAS);
        set_point(scaling, i, reading.of[observable]);
    }
    /* At the threshold a torus has a constant excess of clusters, hence the correction L^-d. */
    struct scaling_omega excess = {scaling->dimension, scaling->dimension};
    return scaling_limit(scaling->points, scaling->count,
                         observable == CLUSTERS ? excess : scaling->study->omega)
        .coefficient[0];
}

/* The limit at the measured threshold, with the error that it inherits from that. */
static struct scaling_estimate critical_value(struct finite_size *scaling,
                                              const struct scaling_estimate *threshold,
                                              enum observable observable) {
    const struct sweep_study *study = scaling->study;
    /* Planar transitions lie at the critical level already, so wrapping needs no threshold. */
    if (scaling->dimension == 2 && observable != CLUSTERS) {
        for (size_t i = 0; i < scaling->count; i++)
            set_point(scaling, i, scaling->transitions[i].at.of[observable]);
        return scaling_limit(scaling->points, scaling->count, study->omega).coefficient[0];
    }
    double centre = threshold->value[0], step = scaling_error(threshold);
    struct scaling_estimate limit = fit_limit(scaling, observable, centre);
    double rise = fit_limit(scaling, observable, centre + step).value[0] -
                  fit_limit(scaling, observable, centre - step).value[0];
    move(&limit, rise / (2 * step), threshold, centre);
    return limit;
}

static void report_critical(struct finite_size *scaling, const struct scaling_estimate *threshold,
                            enum observable observable, const char *name, double exact) {
    report(scaling->results, name, critical_value(scaling, threshold, observable));
    if (scaling->dimension == 2 && scaling->study->lattice->is_hypercubic)
        compare(scaling->results, name, (struct known_value){exact, 0});
}

/* The exact values are those of the square lattice. */
static void report_at_threshold(struct finite_size *scaling,
                                const struct scaling_estimate *threshold) {
    double centre = threshold->value[0], error = scaling_error(threshold);
    if (!(centre - error > scaling->study->lowest && centre + error < scaling->study->highest)) {
        results_note(
            scaling->results,
            "The threshold's error reaches beyond the sweeps; add samples and larger sizes.");
        return;
    }
    double density = scaling->study->model == MODEL_BOND ? (3 * sqrt(3) - 5) / 2 : NAN;
    report_critical(scaling, threshold, WRAPPING, "critical_wrapping", 0.521058290);
    report_critical(scaling, threshold, WRAPPING_ANY, "critical_wrapping_any", 0.690473725);
    report_critical(scaling, threshold, WRAPPING_ALL, "critical_wrapping_all", 0.351642855);
    report_critical(scaling, threshold, CLUSTERS, "critical_cluster_density", density);
}

static struct scaling_estimate reciprocal(double numerator, const struct scaling_estimate *x) {
    struct scaling_estimate result;
    for (int replica = 0; replica < REPLICAS; replica++)
        result.value[replica] = numerator / x->value[replica];
    result.systematic = fabs(result.value[0] * x->systematic / x->value[0]);
    return result;
}

static struct scaling_estimate product(const struct scaling_estimate *x,
                                       const struct scaling_estimate *y) {
    struct scaling_estimate result;
    for (int replica = 0; replica < REPLICAS; replica++)
        result.value[replica] = x->value[replica] * y->value[replica];
    result.systematic = in_quadrature(x->systematic * y->value[0], x->value[0] * y->systematic);
    return result;
}

/* The exponent of d ln P / dp. Analytic factors of P add a correction L^(-1/nu) to it. */
static struct scaling_fit fit_growth(struct finite_size *scaling, double inverse_nu) {
    struct scaling_omega omega = scaling->study->omega;
    if (!value_member(scaling->study->parameters, "omega"))
        omega.low = fmin(omega.low, fmax(inverse_nu, omega.low / 2));
    for (size_t i = 0; i < scaling->count; i++)
        set_point(scaling, i, scaling->transitions[i].growth);
    return scaling_power(scaling->points, scaling->count, omega);
}

/* beta / nu and d - D are the same slope. What the relation tests is that P rises over the same
 * width as wrapping does: beta - (d - D) nu = (d - D) (nu_P - nu). */
static void report_hyperscaling(struct results *results, const struct scaling_estimate *codimension,
                                struct scaling_estimate nu_p, const struct scaling_estimate *nu) {
    move(&nu_p, -1, nu, 0);
    struct scaling_estimate difference = product(codimension, &nu_p);
    report(results, "hyperscaling", difference);
    compare(results, "hyperscaling", (struct known_value){0, 0});
    double errors = fabs(difference.value[0]) / scaling_error(&difference);
    if (errors > 3)
        results_note(results, "beta = (d - D) nu fails by %.1f errors; add larger sizes.", errors);
}

static bool report_exponents(struct finite_size *scaling) {
    struct scaling_omega omega = scaling->study->omega;
    for (size_t i = 0; i < scaling->count; i++)
        set_point(scaling, i, scaling->transitions[i].width);
    struct scaling_fit width = scaling_power(scaling->points, scaling->count, omega);
    for (size_t i = 0; i < scaling->count; i++)
        set_point(scaling, i, scaling->transitions[i].at.of[LARGEST]);
    struct scaling_fit order = scaling_power(scaling->points, scaling->count, omega);
    struct scaling_fit growth = fit_growth(scaling, -width.coefficient[0].value[0]);
    if (!width.fitted || !order.fitted || !growth.fitted)
        return false;

    struct results *results = scaling->results;
    struct known_exponents known = lattice_known_exponents(scaling->dimension);
    struct scaling_estimate codimension = {0}, dimension = {0};
    move(&codimension, -1, &order.coefficient[0], 0);
    move(&dimension, -1, &codimension, scaling->dimension);
    struct scaling_estimate nu = reciprocal(-1, &width.coefficient[0]);
    struct scaling_estimate nu_p = reciprocal(1, &growth.coefficient[0]);
    struct scaling_estimate beta = product(&codimension, &nu_p);
    report_fit(results, "nu", nu, width.quality, known.nu);
    report_fit(results, "beta", beta, fmin(order.quality, growth.quality), known.beta);
    report_fit(results, "fractal_dimension", dimension, order.quality, known.fractal_dimension);
    report_hyperscaling(results, &codimension, nu_p, &nu);
    return true;
}

static void report_fits(struct finite_size *scaling) {
    struct results *results = scaling->results;
    struct scaling_fit threshold = fit_threshold(scaling);
    if (threshold.fitted) {
        report_threshold(scaling, &threshold);
        report_at_threshold(scaling, &threshold.coefficient[0]);
    } else {
        results_note(results, "Too few sizes for pc, which needs %d.",
                     scaling->dimension == 2 ? 2 : 3);
    }
    if (!report_exponents(scaling))
        results_note(results, "Too few sizes for the exponents, which need 3.");
    else if (scaling->dimension >= 6)
        results_note(results, "From six dimensions on, the exponents are effective ones: the fits "
                              "hold no logarithms.");
}

void sweep_report_scaling(const struct sweep_study *study, const struct curves *curves,
                          size_t count, struct results *results) {
    if (study->lattice->dimension == 1) {
        results_note(results,
                     "In one dimension there is no transition below p = 1, so nothing is fitted.");
        return;
    }
    struct finite_size scaling = {study, curves, count, study->lattice->dimension,
                                  .results = results};
    for (size_t i = 0; i < count; i++)
        scaling.transitions[i] = transition_find(&curves[i]);
    report_sizes(&scaling);
    if (study->samples >= GROUPS)
        report_fits(&scaling);
    else
        results_note(results,
                     "Too few samples to weigh the sizes, so nothing is fitted; take %d or more.",
                     GROUPS);
}
