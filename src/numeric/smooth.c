/* On a symmetric window 1, x and x^2 - <x^2> are orthogonal, so the fit is three projections. */
#include "numeric/smooth.h"

#include "base/memory.h"

void savitzky_golay(double *values, size_t count, size_t window) {
    double *raw = memory_copy(values, count * sizeof *values);
    size_t half = window / 2;
    double n = (double)window, mean_square = (n * n - 1) / 12;
    double linear_norm = n * mean_square, quadratic_norm = linear_norm * (n * n - 4) / 15;
    for (size_t i = 0; i < count; i++) {
        size_t centre = i < half ? half : i + half >= count ? count - 1 - half : i;
        double constant = 0, linear = 0, quadratic = 0;
        for (size_t j = centre - half; j <= centre + half; j++) {
            double x = (double)j - (double)centre;
            constant += raw[j];
            linear += raw[j] * x;
            quadratic += raw[j] * (x * x - mean_square);
        }
        double x = (double)i - (double)centre;
        values[i] = constant / n + linear / linear_norm * x +
                    quadratic / quadratic_norm * (x * x - mean_square);
    }
    free(raw);
}
