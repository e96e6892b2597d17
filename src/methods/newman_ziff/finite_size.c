/* Finite-size scaling. With p_L and w_L the place and the width of the transition at size L, and
 * each up to a correction L^-omega:
 *
 *     p_L = p_c + w_L (level - critical level) / rise      w_L ~ L^(-1/nu)
 *     P(p_L) ~ L^(D - d) = L^(-beta/nu)                    d ln P / dp ~ L^(1/nu)
 *
 * In two dimensions the critical level is 1/2 on every torus, and the correction to p_L is tiny. */
#include "study.h"
#include "torus.h"

#include "base/text.h"
#include "numeric/portable.h"

#include <math.h>
#include <string.h>

static const struct scaling_omega PLANAR_THRESHOLD_OMEGA = {2, 5};
/* Any level gives the same limits; the critical one gives the smallest corrections. */
static const double FIRST_LEVEL = 0.25, LOWEST_LEVEL = 0.1, HIGHEST_LEVEL = 0.5;
enum { LEVEL_REFINEMENTS = 2 };
static const double POOR_QUALITY = 0.01;

struct finite_size {
    const struct sweep_study *study;
    const struct curves *curves;
    size_t count;
    int dimension;
    double level;
    struct transition transitions[MOST_SIZES];
    struct scaling_point points[MOST_SIZES];
    struct results *results;
};

/* Sets the sizes and the ordinates of the points from a member of the transitions. */
static void take_points(struct finite_size *scaling, const double *member_of_first) {
    size_t offset = (size_t)((const char *)member_of_first - (const char *)scaling->transitions);
    for (size_t i = 0; i < scaling->count; i++) {
        scaling->points[i].size = scaling->transitions[i].size;
        memcpy(scaling->points[i].y, (const char *)&scaling->transitions[i] + offset,
               sizeof scaling->points[i].y);
    }
}

static struct scaling_fit fit_threshold(struct finite_size *scaling, double level) {
    scaling->level = level;
    for (size_t i = 0; i < scaling->count; i++) {
        const struct transition *transition = &scaling->transitions[i];
        scaling->transitions[i] = transition_find(&scaling->curves[i], level);
        scaling->points[i].basis[0] = 1;
        scaling->points[i].basis[1] = -transition->width[0] / transition->rise;
        scaling->points[i].amplitude = transition->width[0];
    }
    take_points(scaling, scaling->transitions->control);
    if (scaling->dimension == 2)
        return scaling_fit(scaling->points, scaling->count, 1, PLANAR_THRESHOLD_OMEGA);
    return scaling_fit(scaling->points, scaling->count, 2, scaling->study->omega);
}

/* Coefficient 0 is the threshold. Above two dimensions, 1 is the critical level less the level. */
static struct scaling_fit find_threshold(struct finite_size *scaling) {
    if (scaling->dimension == 2)
        return fit_threshold(scaling, 0.5);
    struct scaling_fit fit = fit_threshold(scaling, FIRST_LEVEL);
    for (int i = 0; i < LEVEL_REFINEMENTS && fit.fitted; i++) {
        double critical = scaling->level + fit.coefficient[1].value[0];
        fit = fit_threshold(scaling, fmin(fmax(critical, LOWEST_LEVEL), HIGHEST_LEVEL));
    }
    return fit;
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
    results_set(results, "transition_level", 0, scaling->level, 0);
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

static const struct transition *largest_transition(const struct finite_size *scaling) {
    const struct transition *largest = NULL;
    for (const struct transition *t = scaling->transitions;
         t < scaling->transitions + scaling->count; t++)
        if (!largest || isnan(largest->control[0]) ||
            (t->size > largest->size && !isnan(t->control[0])))
            largest = t;
    return largest;
}

static void report_wrapping(struct finite_size *scaling, const struct scaling_fit *threshold) {
    static const char *const names[] = {"critical_wrapping", "critical_wrapping_any",
                                        "critical_wrapping_all"};
    /* On a square torus (Newman and Ziff 2000). */
    static const double exact[] = {0.521058290, 0.690473725, 0.351642855};
    const struct transition *largest = largest_transition(scaling);
    for (int i = WRAPPING; i <= WRAPPING_ALL; i++) {
        struct scaling_estimate limit = {0};
        if (i == WRAPPING && scaling->dimension > 2) {
            move(&limit, 1, &threshold->coefficient[1], -scaling->level);
        } else {
            take_points(scaling, scaling->transitions->at.of[i]);
            limit = scaling_limit(scaling->points, scaling->count, scaling->study->omega)
                        .coefficient[0];
            if (scaling->dimension > 2)
                move(&limit, largest->change[i] / largest->rise, &threshold->coefficient[1], 0);
        }
        report(scaling->results, names[i], limit);
        if (scaling->dimension == 2 && scaling->study->lattice->is_hypercubic)
            compare(scaling->results, names[i], (struct known_value){exact[i], 0});
    }
}

/* At the threshold a torus has a constant excess of clusters, hence the correction L^-d. */
static void report_cluster_density(struct finite_size *scaling,
                                   const struct scaling_estimate *threshold) {
    const struct sweep_study *study = scaling->study;
    double control = threshold->value[0];
    if (!(control > study->lowest && control < study->highest))
        return;
    for (size_t i = 0; i < scaling->count; i++) {
        struct reading reading = curves_read(&scaling->curves[i], control, REPLICAS);
        memcpy(scaling->points[i].y, reading.of[CLUSTERS], sizeof scaling->points[i].y);
    }
    struct scaling_omega excess = {scaling->dimension, scaling->dimension};
    struct scaling_estimate density =
        scaling_limit(scaling->points, scaling->count, excess).coefficient[0];
    const struct transition *largest = largest_transition(scaling);
    move(&density, largest->change[CLUSTERS] / largest->width[0], threshold, control);
    report(scaling->results, "critical_cluster_density", density);
    if (scaling->dimension == 2 && study->lattice->is_hypercubic && study->model == MODEL_BOND)
        compare(scaling->results, "critical_cluster_density",
                (struct known_value){(3 * sqrt(3) - 5) / 2, 0});
}

/* (a + b x) / y, for the estimates x and y. */
static struct scaling_estimate quotient(double a, double b, const struct scaling_estimate *x,
                                        const struct scaling_estimate *y) {
    struct scaling_estimate result;
    for (int replica = 0; replica < REPLICAS; replica++)
        result.value[replica] = (a + b * x->value[replica]) / y->value[replica];
    result.systematic =
        in_quadrature(b * x->systematic, result.value[0] * y->systematic) / fabs(y->value[0]);
    return result;
}

/* The exponent of d ln P / dp. Analytic factors of P add a correction L^(-1/nu) to it. */
static struct scaling_fit fit_growth(struct finite_size *scaling, double inverse_nu) {
    struct scaling_omega omega = scaling->study->omega;
    if (!value_member(scaling->study->parameters, "omega"))
        omega.low = fmin(omega.low, fmax(inverse_nu, omega.low / 2));
    for (size_t i = 0; i < scaling->count; i++)
        for (int replica = 0; replica < REPLICAS; replica++)
            scaling->points[i].y[replica] =
                scaling->transitions[i].growth[replica] / scaling->transitions[i].width[replica];
    return scaling_power(scaling->points, scaling->count, omega);
}

static void report_hyperscaling(struct results *results, struct scaling_estimate beta,
                                const struct scaling_estimate *expected) {
    move(&beta, -1, expected, 0);
    report(results, "hyperscaling", beta);
    compare(results, "hyperscaling", (struct known_value){0, 0});
    double errors = fabs(beta.value[0]) / scaling_error(&beta);
    if (errors > 3)
        results_note(results, "beta = (d - D) nu fails by %.1f errors; add larger sizes.", errors);
}

static bool report_exponents(struct finite_size *scaling) {
    struct scaling_omega omega = scaling->study->omega;
    take_points(scaling, scaling->transitions->width);
    struct scaling_fit width = scaling_power(scaling->points, scaling->count, omega);
    take_points(scaling, scaling->transitions->at.of[LARGEST]);
    struct scaling_fit order = scaling_power(scaling->points, scaling->count, omega);
    struct scaling_fit growth = fit_growth(scaling, -width.coefficient[0].value[0]);
    if (!width.fitted || !order.fitted || !growth.fitted)
        return false;

    struct results *results = scaling->results;
    struct known_exponents known = lattice_known_exponents(scaling->dimension);
    const struct scaling_estimate *decay = &order.coefficient[0];
    struct scaling_estimate beta = quotient(0, -1, decay, &growth.coefficient[0]);
    struct scaling_estimate expected_beta = quotient(0, 1, decay, &width.coefficient[0]);
    struct scaling_estimate dimension = {0};
    move(&dimension, 1, decay, -scaling->dimension);
    report_fit(results, "nu", quotient(-1, 0, decay, &width.coefficient[0]), width.quality,
               known.nu);
    report_fit(results, "beta", beta, fmin(order.quality, growth.quality), known.beta);
    report_fit(results, "fractal_dimension", dimension, order.quality, known.fractal_dimension);
    report_hyperscaling(results, beta, &expected_beta);
    return true;
}

void sweep_report_scaling(const struct sweep_study *study, const struct curves *curves,
                          size_t count, struct results *results) {
    int dimension = study->lattice->dimension;
    if (dimension == 1) {
        results_note(results,
                     "In one dimension there is no transition below p = 1, so nothing is fitted.");
        return;
    }
    struct finite_size *scaling = memory_zeroed(1, sizeof *scaling);
    scaling->study = study;
    scaling->curves = curves;
    scaling->count = count;
    scaling->dimension = dimension;
    scaling->results = results;
    struct scaling_fit threshold = find_threshold(scaling);
    report_sizes(scaling);
    if (study->samples < GROUPS) {
        results_note(results,
                     "Too few samples to weigh the sizes, so nothing is fitted; take %d or more.",
                     GROUPS);
    } else {
        if (threshold.fitted) {
            report_threshold(scaling, &threshold);
            report_wrapping(scaling, &threshold);
            report_cluster_density(scaling, &threshold.coefficient[0]);
        } else {
            results_note(results, "Too few sizes for pc, which needs %d.", dimension == 2 ? 2 : 3);
        }
        if (!report_exponents(scaling))
            results_note(results, "Too few sizes for the exponents, which need 3.");
        else if (dimension >= 6)
            results_note(results, "From six dimensions on, the exponents are effective ones: the "
                                  "fits hold no logarithms.");
    }
    free(scaling);
}
