/* The paper's exponent: shift the fixed point, follow it without symmetrising, and take the slope
 * of an observable after n steps against its first value. All branches share their random numbers,
 * and the pairs of opposite shifts cancel the even orders. */
#include "analysis.h"

#include "numeric/portable.h"

/* The variance gives no exponent. */
enum observable { MEAN_G, MEAN_Z, PEAK_Z, VARIANCE_Z, OBSERVABLES };
static const double TRANSIENT_MAGNIFICATION = 8;
/* Half the width of the window that smooths Q(z) for its peak. */
static const double PEAK_WINDOW = 1.5;
/* Beyond this mean of z the flow is no longer linear. */
static const double LINEAR_RANGE = 0.5;
static const char BEYOND[] = "a shifted flow has left the linear range, which gives a bias; use "
                             "smaller shifts or fewer shift_steps.";

/* The maximum of Q(z) convolved with (1 - x^2)^3, by Newton's method; NaN if there is none near. */
static double peak_near(const struct hall *hall, const double *mass, double peak) {
    double width = hall_bin_width(hall);
    for (int iteration = 0; iteration < 50 && fabs(peak) < hall->z_max - PEAK_WINDOW; iteration++) {
        double slope = 0, curvature = 0;
        for (size_t bin = (size_t)((peak - PEAK_WINDOW + hall->z_max) / width);
             bin < hall->bins && hall_bin_centre(hall, bin) < peak + PEAK_WINDOW; bin++) {
            double x = (hall_bin_centre(hall, bin) - peak) / PEAK_WINDOW, bump = 1 - x * x;
            slope += bump > 0 ? mass[bin] * x * bump * bump : 0;
            curvature += bump > 0 ? mass[bin] * bump * (1 - 5 * x * x) : 0;
        }
        if (!(curvature > 0))
            break;
        double move = PEAK_WINDOW * slope / curvature;
        peak += fmax(-0.5, fmin(move, 0.5));
        if (fabs(move) < 1e-9)
            return peak;
    }
    return NAN;
}

struct peak_search {
    const struct ensemble *ensemble;
    double start;
};

static double peak_of(const void *context, int replica) {
    const struct peak_search *search = context;
    const struct ensemble *ensemble = search->ensemble;
    return peak_near(ensemble->hall, replicas_row(ensemble->mass, replica), search->start) +
           ensemble->offset;
}

static void observe(const struct ensemble *ensemble, bool with_peak,
                    struct estimate observed[OBSERVABLES]) {
    struct peak_search search = {ensemble, NAN};
    if (with_peak)
        search.start = peak_near(ensemble->hall, ensemble->mass.rows,
                                 ensemble->mean_z.value - ensemble->offset);
    observed[MEAN_G] = ensemble->mean_g;
    observed[MEAN_Z] = ensemble->mean_z;
    observed[PEAK_Z] = estimate_of(peak_of, &search);
    observed[VARIANCE_Z] = ensemble->variance_z;
}

/* One family. */
struct branches {
    const struct hall *hall;
    struct estimate (*observed)[OBSERVABLES]; /* per branch and step */
};

static struct estimate *observed_at(const struct branches *branches, size_t branch, size_t step) {
    return branches->observed[branch * (branches->hall->shift_steps + 1) + step];
}

/* The slope of an observable after some steps against its first value. */
struct slope {
    const struct branches *branches;
    enum observable observable;
    size_t step;
};

static double pair_difference(const struct slope *slope, size_t shift, size_t step, int replica) {
    size_t count = slope->branches->hall->shifts.count;
    return observed_at(slope->branches, count + shift, step)[slope->observable].replica[replica] -
           observed_at(slope->branches, count - 1 - shift, step)[slope->observable]
               .replica[replica];
}

/* At zero shift: with several shifts, the third order is fitted and removed. */
static double slope_of(const void *context, int replica) {
    const struct slope *slope = context;
    size_t count = slope->branches->hall->shifts.count, terms = count > 1 ? 2 : 1;
    double ratios[MOST_SHIFTS], design[2 * MOST_SHIFTS], coefficients[2];
    for (size_t shift = 0; shift < count; shift++) {
        double first = pair_difference(slope, shift, 0, replica);
        ratios[shift] = pair_difference(slope, shift, slope->step, replica) / first;
        design[shift * terms + terms - 1] = first * first;
        design[shift * terms] = 1;
    }
    least_squares_linear((struct fit_data){count, ratios}, design, terms, coefficients, NULL);
    return coefficients[0];
}

/* nu from the growth of the slope between two steps. */
static struct estimate nu_between(const struct branches *branches, enum observable observable,
                                  size_t from, size_t to) {
    struct estimate growth = estimate_of(slope_of, &(struct slope){branches, observable, to});
    if (from)
        growth = estimate_ratio(growth,
                                estimate_of(slope_of, &(struct slope){branches, observable, from}));
    return estimate_inverse((double)(to - from) * portable_log(branches->hall->scale),
                            estimate_log(growth));
}

static void report_axes(const struct hall *hall, struct hall_results *out) {
    double *shifts = result_reals(&out->shift, SHAPE(2 * hall->shifts.count));
    for (size_t branch = 0; branch < 2 * hall->shifts.count; branch++)
        shifts[branch] = hall_branch_shift(hall, branch);
    report_counting(&out->shift_step, 0, hall->shift_steps + 1);
    double *magnification = result_reals(&out->magnification, SHAPE(hall->shift_steps));
    for (size_t i = 0; i < hall->shift_steps; i++)
        magnification[i] = hall->scale * (i ? magnification[i - 1] : 1);
    report_reals(&out->background_alpha, hall->background_alpha.at, hall->background_alpha.count);
    report_reals(&out->background_width, hall->background_width.at, hall->background_width.count);
}

static void report_observable(const struct branches *branches, enum observable observable,
                              struct result *values, struct result *nu) {
    size_t steps = branches->hall->shift_steps;
    for (size_t i = 0; i < 2 * branches->hall->shifts.count * (steps + 1); i++)
        report(values, i, branches->observed[i][observable]);
    for (size_t step = 1; step <= steps; step++)
        report(nu, step - 1, nu_between(branches, observable, 0, step));
}

static struct branches follow_family(const struct ensemble *base, const struct history *history,
                                     size_t family, struct hall_results *out) {
    const struct hall *hall = base->hall;
    size_t steps = hall->shift_steps, points = 2 * hall->shifts.count * (steps + 1);
    double magnification = background_magnification(hall, history);
    struct branches branches = {hall, memory_zeroed(points, sizeof *branches.observed)};
    struct ensemble *ensemble = NULL;
    FOR_FINISHED(stage, history, NULL) {
        const struct hall_step *step = stage->arguments;
        if (step->shift == 0 || step->family != family)
            continue;
        if (step->number == 1 || !ensemble) {
            ensemble_assign(&ensemble, base);
            ensemble_shift(ensemble, step->shift);
            observe(ensemble, !family, observed_at(&branches, step->branch, 0));
        }
        double blur = background_width_before(hall, step, magnification);
        if (family)
            report_value(&out->background_shift, (family - 1) * steps + step->number - 1, blur, 0);
        ensemble_blur_moments(ensemble, blur);
        ensemble_step(ensemble, history, stage);
        observe(ensemble, !family, observed_at(&branches, step->branch, step->number));
    }
    ensemble_destroy(ensemble);
    return branches;
}

/* How far the shifted flows have moved in z, from where the unshifted one began. */
static double farthest_at(const struct branches *branches, size_t step) {
    const struct hall *hall = branches->hall;
    double centre = observed_at(branches, 0, 0)[MEAN_Z].value - hall_branch_shift(hall, 0),
           farthest = 0;
    for (size_t branch = 0; branch < 2 * hall->shifts.count; branch++)
        farthest = fmax(farthest, fabs(observed_at(branches, branch, step)[MEAN_Z].value -
                                       (hall->self_dual ? 0 : centre)));
    return farthest;
}

/* A large cell leaves the linear range within a few steps, so for any cell but the five-saddle one
 * `nu_shift` ends with the last step inside it. */
static void report_late_growth(const struct branches *branches, struct hall_results *out) {
    const struct hall *hall = branches->hall;
    size_t from = 0, to = hall->shift_steps;
    while (hall->plan && to > 1 && farthest_at(branches, to) > LINEAR_RANGE)
        to--;
    double size = 1;
    for (; size < TRANSIENT_MAGNIFICATION && from + 1 < to; from++)
        size *= hall->scale;
    report(&out->nu_shift, 0, nu_between(branches, MEAN_G, from, to));
    if (size < TRANSIENT_MAGNIFICATION)
        result_warn(&out->nu_shift, 0,
                    "the shifted flows are too short to leave out their transient; use more "
                    "shift_steps, with shifts small enough.");
    if (farthest_at(branches, to) > LINEAR_RANGE)
        result_warn(&out->nu_shift, 0, "%s", BEYOND);
    struct result *cumulative[] = {&out->nu_n_g, &out->nu_n_z, &out->nu_n_peak};
    for (size_t step = 1; step <= hall->shift_steps; step++)
        for (size_t i = 0; i < COUNT_OF(cumulative) && farthest_at(branches, step) > LINEAR_RANGE;
             i++)
            result_warn(cumulative[i], step - 1, "%s", BEYOND);
}

/* Of the two flows with the smallest shift. */
static struct estimate variance_at(const struct branches *branches, size_t step) {
    size_t count = branches->hall->shifts.count;
    return estimate_over(estimate_sum(observed_at(branches, count - 1, step)[VARIANCE_Z],
                                      observed_at(branches, count, step)[VARIANCE_Z]),
                         2);
}

/* Of the lambda that magnifies the backgrounds, which is a mean over the later half of the steps.
 */
static double relative_error_of_magnification(const struct ensemble *base,
                                              const struct history *history) {
    if (base->hall->background != MAGNIFIED)
        return 0;
    size_t steps = hall_base_step(base->hall, history), averaged = steps - steps / 2;
    struct estimate lambda = ensemble_lambda(base);
    return lambda.value > 0 ? estimate_noise(lambda) / lambda.value / sqrt((double)averaged) : 0;
}

/* What a background changes by step n follows its variance, and so at most lambda^(2n - 2). */
static struct estimate with_magnification(struct estimate x, double without, size_t step,
                                          double relative_error) {
    double share = 2 * (double)(step - 1) * relative_error;
    return share > 0 && isfinite(without) ? estimate_widen(x, share * (x.value - without)) : x;
}

/* Returns the largest standard deviation of z. */
static double report_background(const struct branches *branches, const struct branches *plain,
                                double of_lambda, size_t row, struct hall_results *out) {
    size_t steps = plain->hall->shift_steps;
    double widest = 0;
    for (size_t step = 1; step <= steps; step++) {
        struct estimate width = estimate_sqrt(variance_at(branches, step));
        widest = fmax(widest, width.value);
        report(&out->background_std_z, row * steps + step - 1,
               with_magnification(width, sqrt(variance_at(plain, step).value), step, of_lambda));
        report(&out->background_nu_n, row * steps + step - 1,
               with_magnification(nu_between(branches, MEAN_G, 0, step),
                                  nu_between(plain, MEAN_G, 0, step).value, step, of_lambda));
    }
    struct estimate before =
        estimate_difference(variance_at(branches, steps - 1), variance_at(plain, steps - 1));
    struct estimate after =
        estimate_difference(variance_at(branches, steps), variance_at(plain, steps));
    report(&out->background_nu, row,
           with_magnification(nu_between(branches, MEAN_G, steps - 1, steps),
                              nu_between(plain, MEAN_G, steps - 1, steps).value, steps, of_lambda));
    report(&out->background_widening, row, with_magnification(after, 0, steps, of_lambda));
    report(&out->background_growth, row,
           before.value != 0 ? with_magnification(estimate_ratio(after, before), 0, 2, of_lambda)
                             : estimate_exact(NAN));
    return widest;
}

void report_shifts(const struct ensemble *base, const struct history *history,
                   struct hall_results *out) {
    const struct hall *hall = base->hall;
    report_axes(hall, out);
    struct branches plain = follow_family(base, history, 0, out);
    report_observable(&plain, MEAN_G, &out->shift_mean_g, &out->nu_n_g);
    report_observable(&plain, MEAN_Z, &out->shift_mean_z, &out->nu_n_z);
    report_observable(&plain, PEAK_Z, &out->shift_peak_z, &out->nu_n_peak);
    report_late_growth(&plain, out);
    double widest = 0, of_lambda = relative_error_of_magnification(base, history);
    for (size_t row = 0; row < hall->background_alpha.count * hall->background_width.count; row++) {
        struct branches branches = follow_family(base, history, row + 1, out);
        widest = fmax(widest, report_background(&branches, &plain, of_lambda, row, out));
        free(branches.observed);
    }
    free(plain.observed);
    if (widest > hall->z_max / 4)
        result_warn(&out->background_nu, ALL_ELEMENTS,
                    "a background widens Q(z) to a standard deviation of %.2g, where z_max cuts "
                    "its tails and gives a bias; use a smaller W or fewer shift_steps.",
                    widest);
}
