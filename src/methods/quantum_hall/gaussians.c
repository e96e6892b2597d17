/* The paper's description of P(t) by three Gaussians: an unweighted fit on FIT_BINS bins. P(t)
 * rises all the way to t = 1, and free centres would move beyond it into a nearly flat valley of
 * the fit. So those of the two terms that make the rise are held at 1. */
#include "analysis.h"

#include "numeric/portable.h"

#include <gsl/gsl_linalg.h>

enum { FIT_BINS = 100, TERMS = 3 };
/* The parameters: the heights, the widths, and the first centre. */
enum { HEIGHTS = 0, WIDTHS = TERMS, FREE_CENTRE = 2 * TERMS, PARAMETERS };

/* From the term's centre, in its widths. */
static double distance_of(size_t point, const double *parameters, int term) {
    double t = ((double)point + 0.5) / FIT_BINS;
    return (t - (term ? 1 : parameters[FREE_CENTRE])) / parameters[WIDTHS + term];
}

static double bell(double x) {
    return fabs(x) > 12 ? 0 : portable_exp(-x * x / 2);
}

static double three_gaussians(size_t point, const double *parameters, UNUSED const void *context) {
    double sum = 0;
    for (int term = 0; term < TERMS; term++)
        sum += parameters[HEIGHTS + term] * bell(distance_of(point, parameters, term));
    return sum;
}

/* Adds a point's share of the first and second derivatives of half the sum of squares; of the
 * second, only the lower triangle. */
static void add_derivatives(size_t point, double y, const double *parameters, double *slope,
                            double curvature[PARAMETERS][PARAMETERS]) {
    double x[TERMS], bells[TERMS], gradient[PARAMETERS], residual = -y;
    for (int term = 0; term < TERMS; term++) {
        x[term] = distance_of(point, parameters, term);
        bells[term] = bell(x[term]);
        residual += parameters[HEIGHTS + term] * bells[term];
    }
    for (int term = 0; term < TERMS; term++) {
        const int h = HEIGHTS + term, w = WIDTHS + term, c = FREE_CENTRE;
        const double per_width = bells[term] / parameters[w], square = x[term] * x[term];
        const double bend = residual * parameters[h] * per_width / parameters[w];
        gradient[h] = bells[term];
        gradient[w] = parameters[h] * per_width * square;
        curvature[w][h] += residual * per_width * square;
        curvature[w][w] += bend * square * (square - 3);
        if (term)
            continue;
        gradient[c] = parameters[h] * per_width * x[term];
        curvature[c][h] += residual * per_width * x[term];
        curvature[c][w] += bend * x[term] * (square - 2);
        curvature[c][c] += bend * (square - 1);
    }
    for (int i = 0; i < PARAMETERS; i++) {
        slope[i] += residual * gradient[i];
        for (int j = 0; j <= i; j++)
            curvature[i][j] += gradient[i] * gradient[j];
    }
}

/* Newton's method. The curve misses by much more than the noise, and with such residuals the usual
 * fit, which leaves out the curve's second derivatives, takes dozens of steps. */
static bool refine(const double *y, double *parameters) {
    enum { MOST_STEPS = 12 };
    for (int i = 0; i < MOST_STEPS; i++) {
        double step[PARAMETERS] = {0}, curvature[PARAMETERS][PARAMETERS] = {{0}}, moved = 0;
        for (size_t point = 0; point < FIT_BINS; point++)
            add_derivatives(point, y[point], parameters, step, curvature);
        gsl_matrix_view matrix = gsl_matrix_view_array(&curvature[0][0], PARAMETERS, PARAMETERS);
        gsl_vector_view vector = gsl_vector_view_array(step, PARAMETERS);
        if (gsl_linalg_cholesky_decomp1(&matrix.matrix) != GSL_SUCCESS)
            return false;
        gsl_linalg_cholesky_svx(&matrix.matrix, &vector.vector);
        for (int k = 0; k < PARAMETERS; k++) {
            moved += fabs(step[k] / parameters[k]);
            parameters[k] -= step[k];
        }
        /* A long step may have left the valley of the whole data's minimum. */
        if (!(moved < 1))
            return false;
        if (moved < 1e-7)
            return true;
    }
    return false;
}

static void density_of_t(const double *z_mass, double *density, const void *grid) {
    regrid_from_z(z_mass, density, grid);
    for (size_t bin = 0; bin < FIT_BINS; bin++)
        density[bin] *= FIT_BINS;
}

static bool is_wanted(const struct keys *keys) {
    bool wanted = keys_want(keys, "gaussian_height") || keys_want(keys, "gaussian_centre") ||
                  keys_want(keys, "gaussian_width") || keys_want(keys, "gaussian_residual");
    for (const struct result_spec *spec = FIT_RESULT_SPECS; spec->name; spec++)
        wanted |= keys_want(keys, spec->name);
    return wanted;
}

void report_gaussians(const struct ensemble *fixed_point, struct hall_results *out) {
    if (!is_wanted(&fixed_point->hall->keys))
        return;
    static const double start[PARAMETERS] = {0.5, 1.5, 1.5, 0.2, 0.3, 0.05, 0.3};
    struct regrid grid = regrid_create(fixed_point->hall, FIT_BINS, 1);
    struct replicas density = replicas_map(fixed_point->mass, FIT_BINS, density_of_t, &grid);
    double t[FIT_BINS];
    for (size_t bin = 0; bin < FIT_BINS; bin++)
        t[bin] = ((double)bin + 0.5) / FIT_BINS;
    struct fit fit = fit_curve(t, density, three_gaussians, refine, NULL, start, PARAMETERS);
    free(density.rows);
    regrid_free(&grid);
    if (!fit.fitted) {
        results_remark(&out->all, "Three Gaussians could not be fitted to this P(t).");
        return;
    }
    result_reals(&out->gaussian_height, SHAPE(TERMS));
    result_reals(&out->gaussian_centre, SHAPE(TERMS));
    result_reals(&out->gaussian_width, SHAPE(TERMS));
    for (size_t term = 0; term < TERMS; term++) {
        report(&out->gaussian_height, term, fit.coefficient[HEIGHTS + term]);
        report(&out->gaussian_centre, term,
               term ? estimate_exact(1) : fit.coefficient[FREE_CENTRE]);
        report(&out->gaussian_width, term, estimate_abs(fit.coefficient[WIDTHS + term]));
    }
    static const struct fit_form form = {
        "t", "P(t)",
        "three Gaussians, unweighted: heights c0 to c2, widths c3 to c5, centres c6, 1, 1"};
    keep_fit(&out->gaussian_height, ALL_ELEMENTS, &fit, &form);
    report_value(&out->gaussian_residual, 0, sqrt(fit.chi_square / FIT_BINS), 0);
}
