/* The paper's exponent: shift the fixed point, follow it without symmetrising, and take the slope
 * of an observable after n steps against its first value. All branches share their random numbers,
 * and the pairs of opposite shifts cancel the even orders. */
#include "analysis.h"

#include "base/memory.h"
#include "numeric/fit.h"
#include "numeric/portable.h"

#include <math.h>

enum observable { MEAN_G, MEAN_Z, PEAK_Z, OBSERVABLES };
enum { TRANSIENT_STEPS = 3 };
/* Half the width of the window that smooths Q(z) for its peak. */
static const double PEAK_WINDOW = 1.5;
/* Beyond this mean of z the flow is no longer linear. */
static const double LINEAR_RANGE = 0.5;

typedef double replicas[REPLICAS];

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

static void observe(const struct hall *hall, const struct ensemble *ensemble,
                    replicas observed[OBSERVABLES]) {
    double of_g[2][REPLICAS], of_z[2][REPLICAS];
    ensemble_moments(hall, ensemble, true, 1, of_g);
    ensemble_moments(hall, ensemble, false, 1, of_z);
    double peak = peak_near(hall, ensemble->mass, of_z[1][0] - ensemble->offset);
    for (size_t replica = 0; replica < REPLICAS; replica++) {
        observed[MEAN_G][replica] = of_g[1][replica];
        observed[MEAN_Z][replica] = of_z[1][replica];
        observed[PEAK_Z][replica] =
            peak_near(hall, ensemble->mass + replica * hall->bins, peak) + ensemble->offset;
    }
}

struct branches {
    const struct hall *hall;
    replicas (*observed)[OBSERVABLES]; /* per branch and step */
};

static replicas *observed_at(const struct branches *branches, size_t branch, size_t step) {
    return branches->observed[branch * (branches->hall->shift_steps + 1) + step];
}

static double pair_difference(const struct branches *branches, size_t shift, size_t step,
                              enum observable observable, size_t replica) {
    size_t count = branches->hall->shift_count;
    return observed_at(branches, count + shift, step)[observable][replica] -
           observed_at(branches, count - 1 - shift, step)[observable][replica];
}

/* At zero shift: with several shifts, the third order is fitted and removed. */
static double slope_at(const struct branches *branches, size_t step, enum observable observable,
                       size_t replica) {
    size_t count = branches->hall->shift_count, terms = count > 1 ? 2 : 1;
    double *ratios = memory_zeroed(count, sizeof *ratios);
    double *design = memory_zeroed(count * terms, sizeof *design), coefficients[2];
    for (size_t shift = 0; shift < count; shift++) {
        double first = pair_difference(branches, shift, 0, observable, replica);
        ratios[shift] = pair_difference(branches, shift, step, observable, replica) / first;
        design[shift * terms + terms - 1] = first * first;
        design[shift * terms] = 1;
    }
    fit_linear((struct fit_data){count, ratios, NULL}, design, terms, coefficients, NULL);
    free(ratios);
    free(design);
    return coefficients[0];
}

/* nu from the growth of the slope between two steps. */
static void report_growth(const struct branches *branches, enum observable observable, size_t from,
                          size_t to, const char *name, size_t index, struct results *results) {
    replicas nu;
    for (size_t replica = 0; replica < REPLICAS; replica++)
        nu[replica] = (double)(to - from) * portable_log(branches->hall->scale) /
                      portable_log(slope_at(branches, to, observable, replica) /
                                   (from ? slope_at(branches, from, observable, replica) : 1));
    results_estimate(results, name, index, nu);
}

static void report_axes(const struct hall *hall, struct results *results) {
    double *shifts = results_reals(results, "shift", SHAPE(2 * hall->shift_count));
    int64_t *steps = results_integers(results, "shift_step", SHAPE(hall->shift_steps + 1));
    double *magnification = results_reals(results, "magnification", SHAPE(hall->shift_steps));
    for (size_t branch = 0; branch < 2 * hall->shift_count; branch++)
        shifts[branch] = hall_branch_shift(hall, branch);
    for (size_t step = 1; step <= hall->shift_steps; step++) {
        steps[step] = (int64_t)step;
        magnification[step - 1] = hall->scale * (step > 1 ? magnification[step - 2] : 1);
    }
}

static void report_observables(const struct branches *branches, struct results *results) {
    static const char *const data[] = {"shift_mean_g", "shift_mean_z", "shift_peak_z"};
    static const char *const exponents[] = {"nu_n_g", "nu_n_z", "nu_n_peak"};
    size_t count = 2 * branches->hall->shift_count, steps = branches->hall->shift_steps;
    for (enum observable observable = 0; observable < OBSERVABLES; observable++) {
        results_reals(results, data[observable], SHAPE(count, steps + 1));
        for (size_t i = 0; i < count * (steps + 1); i++)
            results_estimate(results, data[observable], i, branches->observed[i][observable]);
        results_reals(results, exponents[observable], SHAPE(steps));
        for (size_t step = 1; step <= steps; step++)
            report_growth(branches, observable, 0, step, exponents[observable], step - 1, results);
    }
}

void report_shifts(const struct hall *hall, const struct ensemble *base,
                   const struct history *history, struct results *results) {
    size_t count = 2 * hall->shift_count, steps = hall->shift_steps;
    struct branches branches = {hall,
                                memory_zeroed(count * (steps + 1), sizeof *branches.observed)};
    double farthest = 0;
    for (size_t branch = 0; branch < count; branch++) {
        struct ensemble *ensemble = ensemble_copy(hall, base);
        ensemble_shift(hall, ensemble, hall_branch_shift(hall, branch));
        for (size_t step = 0; step <= steps; step++) {
            if (step)
                ensemble_step(hall, ensemble, history, hall_branch_stage(hall, branch, step));
            observe(hall, ensemble, observed_at(&branches, branch, step));
        }
        farthest = fmax(farthest, fabs(observed_at(&branches, branch, steps)[MEAN_Z][0]));
        ensemble_destroy(ensemble);
    }
    report_axes(hall, results);
    report_observables(&branches, results);
    report_growth(&branches, MEAN_G, steps > TRANSIENT_STEPS ? TRANSIENT_STEPS : steps - 1, steps,
                  "nu_shift", 0, results);
    if (farthest > LINEAR_RANGE)
        results_note(
            results,
            "A shifted flow reaches a mean z of %.2g, beyond the linear range, which biases "
            "the estimates from shifts. Use smaller shifts or fewer shift_steps.",
            farthest);
    free(branches.observed);
}
