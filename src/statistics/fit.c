#include "statistics/fit.h"

#include "base/memory.h"

#include <gsl/gsl_cdf.h>
#include <math.h>
#include <string.h>

struct fit fit_failed(void) {
    struct fit fit = {.chi_square = NAN};
    for (size_t k = 0; k < FIT_MOST_TERMS; k++)
        fit.coefficient[k] = estimate_exact(NAN);
    return fit;
}

void fit_add_point(struct fit *fit, struct fit_point point) {
    fit->least_x = fit->point_count ? fmin(fit->least_x, point.x) : point.x;
    fit->most_x = fit->point_count ? fmax(fit->most_x, point.x) : point.x;
    if (fit->point_count < FIT_MOST_POINTS)
        fit->points[fit->point_count++] = point;
}

static void keep_solution(struct fit *fit, int replica, const double *solution) {
    for (size_t k = 0; k < fit->terms; k++)
        fit->coefficient[k].replica[replica] = solution[k];
}

struct fit fit_linear(size_t points, const double *x, const struct estimate *y, const double *sigma,
                      const double *design, size_t terms) {
    struct fit fit = {true, terms, .freedom = (long)points - (long)terms};
    double *values = memory_zeroed(points, sizeof *values), solution[FIT_MOST_TERMS];
    for (int replica = 0; replica < REPLICAS; replica++) {
        for (size_t i = 0; i < points; i++)
            values[i] = y[i].replica[replica];
        least_squares_linear((struct fit_data){points, values, sigma}, design, terms, solution,
                             replica ? NULL : &fit.chi_square);
        keep_solution(&fit, replica, solution);
    }
    free(values);
    for (size_t i = 0; i < points; i++) {
        double curve = 0;
        for (size_t k = 0; k < terms; k++)
            curve += design[i * terms + k] * fit.coefficient[k].value;
        fit_add_point(&fit, (struct fit_point){x[i], y[i].value, sigma ? sigma[i] : NAN, curve});
    }
    return isfinite(fit.chi_square) ? fit : fit_failed();
}

struct fit fit_curve(const double *x, struct replicas y, fit_function *function,
                     fit_refiner *refine, const void *context, const double *start, size_t terms) {
    struct fit fit = {true, terms, .freedom = (long)y.width - (long)terms};
    double solution[FIT_MOST_TERMS];
    for (int replica = 0; replica < REPLICAS && isfinite(fit.chi_square); replica++) {
        const double *row = replicas_row(y, replica);
        double refined[FIT_MOST_TERMS];
        for (size_t k = 0; k < terms; k++)
            refined[k] = solution[k] = replica ? fit.coefficient[k].value : start[k];
        if (!replica || !refine(row, refined)) {
            least_squares_curve((struct fit_data){y.width, row}, function, context, terms, solution,
                                replica ? NULL : &fit.chi_square);
            memcpy(refined, solution, terms * sizeof *refined);
            if (!refine(row, refined))
                memcpy(refined, solution, terms * sizeof *refined);
        }
        keep_solution(&fit, replica, refined);
        for (size_t i = 0; !replica && i < y.width; i++)
            fit_add_point(&fit,
                          (struct fit_point){x[i], y.rows[i], estimate_noise(replicas_entry(y, i)),
                                             function(i, refined, context)});
    }
    return isfinite(fit.chi_square) ? fit : fit_failed();
}

double fit_quality(const struct fit *fit) {
    if (fit->freedom < 1 || !isfinite(fit->chi_square))
        return NAN;
    return gsl_cdf_chisq_Q(fit->chi_square, (double)fit->freedom);
}

enum verdict fit_judge(const struct fit *fit) {
    double quality = fit_quality(fit);
    return !fit->fitted     ? FIT_FAILED
           : isnan(quality) ? FIT_UNTESTED
           : quality < 1e-3 ? FIT_POOR
                            : FIT_SOUND;
}
