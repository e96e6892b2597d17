/* The linearised map. A change of Q(z) by the factor 1 + sum_b c_b f_b(z) moves the means of the
 * f_a by B c, and those of the next step by A c. Taking B from the same samples as A makes this a
 * regression, in which most of their noise cancels. */
#include "analysis.h"

#include <gsl/gsl_eigen.h>
#include <gsl/gsl_linalg.h>
#include <math.h>
#include <string.h>

struct regression regression_from_sums(const double *sums, int n, int saddles) {
    struct regression result = {0};
    double count = sums[REGRESSION_COUNT];
    for (int a = 0; a < n; a++)
        for (int b = 0; b < n; b++) {
            double in = sums[REGRESSION_IN(n, b)] / count;
            double square = sums[a > b ? REGRESSION_IN_IN(n, a, b) : REGRESSION_IN_IN(n, b, a)];
            result.out_in[a][b] =
                (sums[REGRESSION_OUT_IN(n, a, b)] - sums[REGRESSION_OUT(n, a)] * in) / count;
            result.in_in[a][b] = (square - sums[REGRESSION_IN(n, a)] * in) / count / saddles;
        }
    return result;
}

void regression_add(struct regression *sum, const struct regression *term) {
    for (int a = 0; a < POWERS; a++)
        for (int b = 0; b < POWERS; b++) {
            sum->out_in[a][b] += term->out_in[a][b];
            sum->in_in[a][b] += term->in_in[a][b];
        }
}

static double largest_real_eigenvalue(gsl_matrix *map) {
    double storage[2 * POWERS], largest = -INFINITY;
    gsl_vector_complex_view values = gsl_vector_complex_view_array(storage, map->size1);
    gsl_eigen_nonsymm_workspace *work = gsl_eigen_nonsymm_alloc(map->size1);
    gsl_eigen_nonsymm_params(0, 0, work);
    bool found = gsl_eigen_nonsymm(map, &values.vector, work) == GSL_SUCCESS;
    gsl_eigen_nonsymm_free(work);
    for (size_t i = 0; found && i < map->size1; i++)
        largest = fmax(largest, storage[2 * i]);
    return found ? largest : NAN;
}

double regression_eigenvalue(const struct regression *regression, int n, int first, int stride) {
    /* Below this, the variance of u is only the rounding of a distribution without width. */
    const double least_variance = 1e-7;
    double a[POWERS * POWERS], b[POWERS * POWERS], magnitude = 0;
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++) {
            a[i * n + j] = regression->out_in[first + i * stride][first + j * stride];
            b[i * n + j] = regression->in_in[first + i * stride][first + j * stride];
            magnitude += fabs(a[i * n + j]) + fabs(b[i * n + j]);
        }
    gsl_matrix_view map = gsl_matrix_view_array(a, (size_t)n, (size_t)n);
    gsl_matrix_view covariance = gsl_matrix_view_array(b, (size_t)n, (size_t)n);
    if (!isfinite(magnitude) || regression->in_in[first][first] < least_variance ||
        gsl_linalg_cholesky_decomp1(&covariance.matrix) != GSL_SUCCESS)
        return NAN;
    for (int i = 0; i < n; i++) {
        gsl_vector_view row = gsl_matrix_row(&map.matrix, (size_t)i);
        gsl_linalg_cholesky_svx(&covariance.matrix, &row.vector);
    }
    return largest_real_eigenvalue(&map.matrix);
}

void covariance_solve(const double covariance[POWERS][POWERS], size_t count,
                      double vectors[][POWERS]) {
    /* The kernel's single-precision sums are good to about this. */
    const double resolution = 1e-7;
    double left[POWERS * POWERS], right[POWERS * POWERS], singular[POWERS], scale[POWERS];
    for (int a = 0; a < POWERS; a++)
        scale[a] = covariance[a][a] > 1e-30 ? 1 / sqrt(covariance[a][a]) : 0;
    for (int i = 0; i < POWERS * POWERS; i++)
        left[i] = covariance[i / POWERS][i % POWERS] * scale[i / POWERS] * scale[i % POWERS];
    gsl_matrix_view u = gsl_matrix_view_array(left, POWERS, POWERS);
    gsl_matrix_view v = gsl_matrix_view_array(right, POWERS, POWERS);
    gsl_vector_view s = gsl_vector_view_array(singular, POWERS);
    gsl_linalg_SV_decomp_jacobi(&u.matrix, &v.matrix, &s.vector);
    for (int a = 0; a < POWERS; a++)
        singular[a] = singular[a] > resolution * POWERS ? singular[a] : 0;
    for (size_t i = 0; i < count; i++) {
        double scaled[POWERS];
        for (int a = 0; a < POWERS; a++)
            scaled[a] = vectors[i][a] * scale[a];
        gsl_vector_view known = gsl_vector_view_array(scaled, POWERS);
        gsl_vector_view solution = gsl_vector_view_array(vectors[i], POWERS);
        gsl_linalg_SV_solve(&u.matrix, &v.matrix, &s.vector, &known.vector, &solution.vector);
        for (int a = 0; a < POWERS; a++)
            vectors[i][a] *= scale[a];
    }
}
