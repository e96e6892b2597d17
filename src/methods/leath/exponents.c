/* Exponents, as the limits of slopes from one rung to the next. Unlike the curves themselves, the
 * slopes are nearly independent, so the chi-square of their fit means something. */
#include "analysis.h"

#include "numeric/portable.h"
#include "statistics/scaling.h"

#include <math.h>

enum exponent { DIMENSION, SHORTEST_PATH, TAU, SIGMA };

/* Corrections fall as length^-omega. The lattice's own is omega = 1, and one step more or less
 * gives omega = d_min; the ranges bracket these and the irrelevant fields of percolation. Radii and
 * steps have large further corrections, since they count whole sites and shells. For tau they are
 * small, so that with many samples a weak, slow correction beside the leading one matters. */
static const struct scaling_omega CORRECTIONS[] = {
    {0.8, 1.8, 25}, {0.6, 1.3, 10}, {0.8, 2.0, 0.3, 0.012}, {0.7, 1.6, 0.3}};
/* Animals are thinner, so that whole sites matter less. */
static const struct scaling_omega ANIMALS = {0.6, 1.3, 2};
/* In six dimensions the powers carry logarithms that field theory gives, and a slope falls short of
 * its limit by these numbers over ln(mass / m). Nothing fixes m, so the fit takes m = 1, and its
 * error allows for a far smaller one. */
static const double LOGARITHMS[] = {40.0 / 21, 2.0 / 3, 2.0 / 7, 0}, OTHER_LN_M = -4;
/* Above the threshold a cluster is a compact body. Its surface corrects by 1 / radius, and the
 * roughness of that surface by a power near 4/3, which makes the slopes overshoot their limit.
 * Early growth leaves far larger terms, so only the last slopes are fitted. */
static const struct scaling_omega COMPACT = {1.2, 1.6};
enum { COMPACT_SLOPES = 5 };
/* Of the dimension: how near a compact body's last slope must be to it, and to the one before. */
static const double SETTLED = 0.006;
/* Precise slopes fix the corrections better than their form is known, so this share of the way from
 * the last slope to the limit stays in doubt. */
static const double FORM_DOUBT = 0.2;
static const double EXACT = 1e-9, SIGNIFICANT = 3.5, CROSSOVER_POWER = 0.45, MEAN_FIELD_TAU = 2.5;

#define LENGTH "mass^(2 / (d + 2))"
#define FORM "c0 + corrections; in d = 6 the points are freed of their logarithms"
static const char REMEDY[] = "raise max_sites";
static const struct fit_form FORMS[] = {
    {LENGTH, "local_fractal_dimension", FORM, REMEDY},
    {LENGTH, "local_shortest_path_exponent", FORM, REMEDY},
    {LENGTH, "local_tau", FORM, REMEDY},
    {LENGTH, "ln of the step in score", "c0 ln mass + c1 + corrections",
     "raise score_samples and max_sites", true, 0.08},
};

struct slopes {
    size_t count;
    struct scaling_point at[LEATH_MOST_RUNGS];
};

static bool has_logarithms(const struct leath_setup *setup) {
    return setup->code.dimension == 6 && !setup->enrichment;
}

static double mass_between(const struct leath_setup *setup, size_t rung) {
    return sqrt((double)setup->rungs[rung] * (double)setup->rungs[rung - 1]);
}

static struct estimate step_to(const struct estimate *curve, size_t rung) {
    return estimate_log_ratio(curve[rung], curve[rung - 1]);
}

static struct estimate slope(const struct leath_point *point, enum exponent exponent, size_t rung) {
    const size_t *masses = point->setup->rungs;
    double mass = portable_log((double)masses[rung] / (double)masses[rung - 1]);
    if (exponent == SIGMA)
        return estimate_over(step_to(point->score, rung), mass);
    if (exponent == TAU)
        return estimate_plus(estimate_over(step_to(point->survival, rung), -mass), 2);
    return estimate_ratio(exponent == DIMENSION ? estimate_exact(mass)
                                                : step_to(point->steps, rung),
                          step_to(point->radius, rung));
}

/* A rung at which few clusters happened to end would get a low slope and a high weight at once. So
 * the weights come from the share that ends on average. */
static void weigh_by_mean_loss(const struct leath_point *point, struct slopes *slopes) {
    double before = 0, after = 0;
    for (size_t i = 0; i < slopes->count; i++) {
        before += point->survival[i].value;
        after += point->survival[i + 1].value;
    }
    for (size_t i = 0; i < slopes->count; i++)
        slopes->at[i].sigma =
            sqrt((before / after - 1) / (point->survival[i].value * point->samples)) / M_LN2;
}

/* The length is a rough unit for the corrections, which no stretching of the lattice changes. */
static struct slopes report_slopes(const struct leath_point *point, enum exponent exponent,
                                   struct result *local) {
    const struct leath_setup *setup = point->setup;
    struct slopes slopes = {0};
    for (size_t rung = 1; rung < (exponent == SIGMA ? point->scored_rungs : point->rungs); rung++) {
        double mass = mass_between(setup, rung), dimension = setup->code.dimension;
        double length = portable_pow(mass, fmax(2 / (dimension + 2), 0.25));
        slopes.at[slopes.count++] =
            (struct scaling_point){length, slope(point, exponent, rung), {1}, 1};
        report(local, point->row * setup->rung_count + rung, slopes.at[rung - 1].y);
    }
    if (exponent == TAU)
        weigh_by_mean_loss(point, &slopes);
    return slopes;
}

/* Only the fits heed fit_from and fit_to. Whether p is at the threshold is judged on all rungs. */
static struct slopes in_range(const struct leath_point *point, enum exponent exponent,
                              struct slopes slopes) {
    if (slopes.count >= point->setup->end_fitted)
        slopes.count = point->setup->end_fitted - 1;
    if (exponent == TAU)
        weigh_by_mean_loss(point, &slopes);
    for (size_t i = 0; i < slopes.count && i < point->setup->first_fitted; i++)
        slopes.at[i].sigma = -1;
    return slopes;
}

static void report_in_range(const struct leath_point *point, struct result *result,
                            struct estimate value, const struct fit *fit, struct fit_form form) {
    if (leath_has_fit_range(point->setup))
        form.remedy = "widen the range of fit_from and fit_to";
    report_fit(result, point->row, value, fit, &form);
}

/* The score has a constant part, which bends its slopes but drops out of its steps. */
static void take_steps_of_score(const struct leath_point *point, struct slopes *slopes) {
    for (size_t i = 0; i < slopes->count; i++) {
        struct scaling_point *at = &slopes->at[i];
        at->y = estimate_log(estimate_difference(point->score[i + 1], point->score[i]));
        at->basis[0] = portable_log(mass_between(point->setup, i + 1));
        at->basis[1] = 1;
    }
}

static struct slopes without_logarithms(const struct leath_point *point, enum exponent exponent,
                                        struct slopes slopes, double ln_m) {
    for (size_t i = 0; has_logarithms(point->setup) && i < slopes.count; i++)
        slopes.at[i].y = estimate_plus(
            slopes.at[i].y,
            LOGARITHMS[exponent] / (portable_log(mass_between(point->setup, i + 1)) - ln_m));
    return slopes;
}

static struct fit fit_limit(const struct leath_point *point, enum exponent exponent,
                            const struct slopes *slopes) {
    /* The scores end at lower masses, where a drift would be lost in the noise. */
    if (exponent == SIGMA)
        return scaling_fit(slopes->at, slopes->count, 2, CORRECTIONS[SIGMA]);
    struct slopes pure = without_logarithms(point, exponent, *slopes, 0);
    struct fit fit = scaling_fit_with_drift(
        pure.at, pure.count, 1, point->setup->enrichment ? ANIMALS : CORRECTIONS[exponent]);
    if (fit.fitted && !point->setup->enrichment) {
        double extrapolated = fit.coefficient[0].value - fit.points[fit.point_count - 1].curve;
        fit.coefficient[0] = estimate_widen(fit.coefficient[0], FORM_DOUBT * extrapolated);
    }
    if (has_logarithms(point->setup)) {
        pure = without_logarithms(point, exponent, *slopes, OTHER_LN_M);
        double other =
            scaling_fit(pure.at, pure.count, 1, CORRECTIONS[exponent]).coefficient->value;
        fit.coefficient[0] = estimate_widen(fit.coefficient[0], fit.coefficient[0].value - other);
    }
    return fit;
}

/* Off the threshold, the local tau runs away as a positive power of the mass. */
static bool is_off_threshold(const struct leath_point *point, struct estimate pc,
                             struct slopes tau) {
    if (fabs(point->p - pc.value) > 2 * estimate_error(pc))
        return true;
    const struct scaling_point *last = &tau.at[tau.count - 1];
    if (last->y.value - SIGNIFICANT * estimate_error(last->y) > MEAN_FIELD_TAU + 0.1)
        return true;
    tau = without_logarithms(point, TAU, tau, OTHER_LN_M / 2);
    for (size_t i = 0; i < tau.count; i++)
        tau.at[i].basis[1] = portable_pow(mass_between(point->setup, i + 1), CROSSOVER_POWER);
    struct estimate drift = scaling_fit(tau.at, tau.count, 2, CORRECTIONS[TAU]).coefficient[1];
    return !leath_may_be_critical(point->setup, point->p) ||
           fabs(drift.value) > SIGNIFICANT * estimate_error(drift);
}

/* No cluster has ended in the last three doublings, where many would have at the threshold. */
static bool is_compact(const struct leath_point *point) {
    if (point->setup->enrichment || point->rungs < 5)
        return false;
    double last = point->survival[point->rungs - 1].value;
    return last == point->survival[point->rungs - 4].value &&
           (last * point->samples > 60 || point->p == 1);
}

/* Where all clusters are alike, only the drift is in doubt: what a term in 1 / length still has to
 * go. False if they are not. */
static bool report_without_noise(struct result *result, size_t row, const struct slopes *slopes) {
    if (slopes->count < 3)
        return false;
    const struct scaling_point *last = &slopes->at[slopes->count - 1];
    if (!(estimate_noise(last->y) < EXACT || estimate_noise(last[-2].y) < EXACT))
        return false;
    double drift = (last->y.value - last[-1].y.value) / (last->size / last[-1].size - 1);
    report(result, row, estimate_widen(estimate_exact(last->y.value), drift));
    return true;
}

static void report_limit(const struct leath_point *point, enum exponent exponent,
                         const struct slopes *slopes, struct result *result) {
    if (report_without_noise(result, point->row, slopes))
        return;
    struct fit fit = fit_limit(point, exponent, slopes);
    report_in_range(point, result, fit.coefficient[0], &fit, FORMS[exponent]);
}

static void report_compact(const struct leath_point *point, struct slopes slopes,
                           struct leath_results *out) {
    double dimension = point->setup->code.dimension;
    for (size_t i = 0; i < slopes.count; i++) {
        slopes.at[i].size = portable_pow(mass_between(point->setup, i + 1), 1 / dimension);
        slopes.at[i].basis[1] = 1 / slopes.at[i].size;
    }
    static const struct fit_form form = {"mass^(1 / d)", "local_fractal_dimension",
                                         "c0 + c1 / x + corrections", "raise max_sites, or p"};
    const struct scaling_point *last = &slopes.at[slopes.count - 1];
    size_t count = slopes.count < COMPACT_SLOPES ? slopes.count : COMPACT_SLOPES;
    struct fit fit = scaling_fit(last + 1 - count, count, 2, COMPACT);
    double extrapolated = fit.coefficient[0].value - last->y.value;
    if (fmax(fabs(last->y.value - dimension), fabs(last->y.value - last[-1].y.value)) >
        SETTLED * dimension)
        fit.doubt = "the clusters are compact, but their local slopes are still moving";
    if (!report_without_noise(&out->fractal_dimension, point->row, &slopes))
        report_in_range(point, &out->fractal_dimension,
                        estimate_widen(fit.coefficient[0], extrapolated / 2), &fit, form);
    report_value(&out->fractal_dimension_known, point->row, dimension, 0);
    results_remark(
        &out->all,
        "At p = %g the clusters are compact, so fractal_dimension is their only exponent.",
        point->p);
}

static void report_critical(const struct leath_point *point, const struct slopes *tau_slopes,
                            struct leath_results *out) {
    struct fit tau = fit_limit(point, TAU, tau_slopes);
    report_in_range(point, &out->tau, tau.coefficient[0], &tau, FORMS[TAU]);
    report_bounds(&out->tau, point->row, 2, MEAN_FIELD_TAU, REMEDY);
    /* A little above the threshold the local tau does not run away, but levels off at 2. */
    struct result *all[] = {&out->fractal_dimension, &out->shortest_path_exponent, &out->tau};
    if (tau.coefficient[0].value - SIGNIFICANT * estimate_error(tau.coefficient[0]) < 2 &&
        isnan(lattice_known_threshold(point->setup->lattice, point->setup->model).value))
        for (size_t i = 0; i < COUNT_OF(all); i++)
            result_warn(all[i], point->row,
                        "tau cannot be told from 2, so p may lie above the threshold; add samples, "
                        "and find the threshold from several p.");
    if (!point->scored_rungs)
        return;
    struct slopes slopes = in_range(point, SIGMA, report_slopes(point, SIGMA, &out->local_sigma));
    take_steps_of_score(point, &slopes);
    struct fit sigma = fit_limit(point, SIGMA, &slopes);
    struct estimate inverse_dimension =
        estimate_over(estimate_plus(tau.coefficient[0], -1), fmin(point->setup->code.dimension, 6));
    report_in_range(point, &out->sigma, sigma.coefficient[0], &sigma, FORMS[SIGMA]);
    report_in_range(point, &out->nu, estimate_ratio(inverse_dimension, sigma.coefficient[0]),
                    &sigma, FORMS[SIGMA]);
    report_in_range(point, &out->beta,
                    estimate_ratio(estimate_plus(tau.coefficient[0], -2), sigma.coefficient[0]),
                    &sigma, FORMS[SIGMA]);
    for (int i = 0; i < 2 && result_is_noted(&out->tau, point->row); i++)
        result_warn(i ? &out->beta : &out->nu, point->row,
                    "it rests on tau, so that note applies.");
}

static void report_known_dimension(const struct leath_point *point, struct leath_results *out) {
    const struct leath_setup *setup = point->setup;
    struct known_exponents known = lattice_known_exponents(setup->code.dimension);
    double threshold = lattice_known_threshold(setup->lattice, setup->model).value;
    /* The largest clusters must be far too small to tell p from the threshold. */
    bool critical =
        fabs(point->p / threshold - 1) * portable_pow((double)setup->max_sites, CROSSOVER_POWER) <
        0.02;
    if (setup->enrichment || critical)
        report_value(
            &out->fractal_dimension_known, point->row,
            setup->enrichment ? known.animal_dimension.value : known.fractal_dimension.value, 0);
}

/* A study of lengths, or a search for the threshold, does not expect exponents at every p. */
static bool remark_on_no_exponents(const struct leath_point *point, struct estimate pc,
                                   struct leath_results *out) {
    if (point->setup->enrichment || (point->cut_off > 0 && isnan(pc.value)))
        return false;
    results_remark(&out->all, "At p = %g there are no exponents: it is off the threshold.",
                   point->p);
    return true;
}

static void report_off_threshold(const struct leath_point *point, const struct slopes *slopes,
                                 struct leath_results *out) {
    struct result *effective[] = {&out->fractal_dimension, &out->shortest_path_exponent, &out->tau};
    for (enum exponent exponent = DIMENSION; exponent <= TAU; exponent++) {
        report(effective[exponent], point->row, slopes[exponent].at[slopes[exponent].count - 1].y);
        result_warn(effective[exponent], point->row,
                    "p is off the threshold, so these are the last local slopes and no limits; "
                    "go to the threshold, use enrichment below it, or raise max_sites above it.");
    }
}

static void report_fractal(const struct leath_point *point, const struct slopes *slopes,
                           struct leath_results *out) {
    report_limit(point, DIMENSION, &slopes[DIMENSION], &out->fractal_dimension);
    report_limit(point, SHORTEST_PATH, &slopes[SHORTEST_PATH], &out->shortest_path_exponent);
    report_bounds(&out->shortest_path_exponent, point->row, 1, INFINITY, REMEDY);
    report_known_dimension(point, out);
    if (!point->setup->enrichment)
        report_critical(point, &slopes[TAU], out);
}

void leath_report_exponents(const struct leath_point *point, struct estimate pc,
                            struct leath_results *out) {
    const struct leath_setup *setup = point->setup;
    struct slopes slopes[SIGMA] = {
        report_slopes(point, DIMENSION, &out->local_fractal_dimension),
        report_slopes(point, SHORTEST_PATH, &out->local_shortest_path_exponent)};
    if (!setup->enrichment)
        slopes[TAU] = report_slopes(point, TAU, &out->local_tau);
    bool too_few = point->rungs < setup->first_fitted + LEATH_LEAST_RUNGS;
    bool compact = is_compact(point);
    bool off =
        !too_few && !compact && !setup->enrichment && is_off_threshold(point, pc, slopes[TAU]);
    if ((off || (point->rungs < LEATH_LEAST_RUNGS && point->samples > 10 * LEATH_LEAST_CLUSTERS)) &&
        remark_on_no_exponents(point, pc, out))
        return;
    if (too_few) {
        result_withhold(&out->fractal_dimension, point->row,
                        "there are no exponents, as they need %d clusters of about %zu sites or "
                        "more, clear of the boundary.",
                        LEATH_LEAST_CLUSTERS, (size_t)32 << setup->first_fitted);
        return;
    }
    for (enum exponent exponent = DIMENSION; !off && exponent <= TAU; exponent++)
        slopes[exponent] = in_range(point, exponent, slopes[exponent]);
    if (compact)
        report_compact(point, slopes[DIMENSION], out);
    else if (off)
        report_off_threshold(point, slopes, out);
    else
        report_fractal(point, slopes, out);
    report_bounds(&out->fractal_dimension, point->row, 1, setup->code.dimension, REMEDY);
    if (point->rungs < setup->end_fitted)
        results_remark(&out->all, "At p = %g, the exponents rest on masses up to %zu only.",
                       point->p, setup->rungs[point->rungs - 1]);
}
