/* Fits of estimates, and the one verdict on them. Every replica is fitted, so the coefficients are
 * estimates too. */
#pragma once

#include "statistics/least_squares.h"
#include "statistics/replicas.h"

enum { FIT_MOST_TERMS = 8, FIT_MOST_POINTS = 400, FIT_MOST_ALTERNATIVES = 24 };

struct fit {
    bool fitted;
    size_t terms;
    struct estimate coefficient[FIT_MOST_TERMS]; /* NaN unless `fitted` */
    double chi_square;
    long freedom;
    /* Why the error may not cover the truth although chi-square is fine, as the start of a
     * sentence; or NULL. */
    const char *doubt;

    /* For the file and its figures. Points outside the range were left out. */
    double least_x, most_x;
    size_t point_count;
    struct fit_point {
        double x, y, sigma, curve;
    } points[FIT_MOST_POINTS];
    /* Where several fits are averaged: the heaviest, in falling order. The fields above, but for
     * the coefficients, are then those of the first. */
    size_t alternative_count;
    struct fit_alternative {
        double weight, chi_square, least_x;
        double power; /* of its leading correction */
        double value; /* its coefficient[0] */
    } alternatives[FIT_MOST_ALTERNATIVES];
};

struct fit fit_failed(void);
/* For those who make a fit: appends a point, while there is room, and extends the range to it. */
void fit_add_point(struct fit *fit, struct fit_point point);

/* y[i] = sum_k design[i * terms + k] coefficient[k]. `sigma` is NULL for equal weights. `x` only
 * labels the points. */
struct fit fit_linear(size_t points, const double *x, const struct estimate *y, const double *sigma,
                      const double *design, size_t terms);
/* Moves parameters that are near the best for `y` to the best, quickly; or returns false. */
typedef bool fit_refiner(const double *y, double *parameters);
/* Of each row, with equal weights. The whole data start from `start`, and the other replicas from
 * their solution. */
struct fit fit_curve(const double *x, struct replicas y, fit_function *function,
                     fit_refiner *refine, const void *context, const double *start, size_t terms);

/* The chance of a larger chi-square; NaN without degrees of freedom. */
double fit_quality(const struct fit *fit);

/* A fit is poor if so large a chi-square arises by chance less than once in a thousand times. */
enum verdict { FIT_SOUND, FIT_FAILED, FIT_UNTESTED, FIT_POOR };
enum verdict fit_judge(const struct fit *fit);
