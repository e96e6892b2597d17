/* The pieces of the analysis. Everything is carried as jackknife replicas. */
#pragma once

#include "hall.h"

#include <math.h>

/* The variable whose powers are the basis functions. */
static inline double basis_u(double z) {
    return z / sqrt(z * z + BASIS_SCALE * BASIS_SCALE);
}

/* The powers of u that serve a cell that is not self-dual; more would only add rounding errors. */
enum { MIXED_POWERS = 6 };

/* Covariances of the basis functions, for the linearised map A B^-1. */
struct regression {
    double out_in[POWERS][POWERS]; /* A = Cov(f_a(z'), S_b) */
    double in_in[POWERS][POWERS];  /* B = Cov(S_a, S_b) / saddles */
};

/* regression.c */
/* The map from the distribution before the stage, which geometric disorder first dilutes. */
struct regression regression_of_stage(const struct hall *hall, size_t stage, const double *sums,
                                      int n);
void regression_add(struct regression *sum, const struct regression *term);
/* The real parts of the eigenvalues of A B^-1, on the `n` functions first, first + stride, ...;
 * NaN if B is singular. */
struct eigenvalues {
    double largest, second;
};
struct eigenvalues regression_eigenvalues(const struct regression *regression, int n, int first,
                                          int stride);
/* The leading one on the first `n` functions, with the same bits everywhere. */
double regression_portable_eigenvalue(const struct regression *regression, int n);
/* Replaces `vector` by covariance^-1 vector, leaving out directions without variance. */
void covariance_solve(const double covariance[POWERS][POWERS], size_t count,
                      double vectors[][POWERS]);

/* ensemble.c: a distribution with its replicas. */
struct ensemble {
    double *mass;                     /* REPLICAS rows of bins */
    double offset;                    /* of z from the bins' centres */
    double moments[REPLICAS][POWERS]; /* of u */
    /* Of the step that made it. */
    struct regression odd[REPLICAS], full[REPLICAS];
    double held_by[REPLICAS]; /* the shift */
};

struct ensemble *ensemble_create(const struct hall *hall);
struct ensemble *ensemble_copy(const struct hall *hall, const struct ensemble *original);
void ensemble_destroy(struct ensemble *ensemble);
struct ensemble *ensemble_of_start(const struct hall *hall);
/* Moves the ensemble on by the stage that drew from it. */
void ensemble_step(const struct hall *hall, struct ensemble *ensemble,
                   const struct history *history, size_t stage);
void ensemble_shift(const struct hall *hall, struct ensemble *ensemble, double shift);
/* Gives `moments` the values that they have once each z gets a Gaussian shift of this width. */
void ensemble_blur_moments(const struct hall *hall, struct ensemble *ensemble, double width);
/* Makes `mean`, which averages `count` ensembles, average one more. */
void ensemble_average_in(const struct hall *hall, struct ensemble *mean, size_t count,
                         const struct ensemble *next);
/* Of finite z, or with `of_g` of G: row 1 of `moments` gets the mean, rows 2 to `order` central
 * moments.
 */
void ensemble_moments(const struct hall *hall, const struct ensemble *ensemble, bool of_g,
                      int order, double moments[][REPLICAS]);
/* The weights at z = -inf and +inf go into element `index` of the two results in `names`. */
void ensemble_report_infinite(const struct hall *hall, const struct ensemble *ensemble,
                              const char *const names[2], size_t index, struct results *results);
/* Writes Q(z), P(t) and P(G) into row `row` of the three results in `names`; in the classical
 * limit, Q(z) alone. */
void ensemble_report(const struct hall *hall, const struct ensemble *ensemble,
                     const char *const names[3], size_t row, struct results *results);
/* Whether geometric disorder has left next to no finite heights. */
bool ensemble_is_all_infinite(const struct hall *hall, const struct ensemble *ensemble);
/* By which the slowest transient shrinks in a step. */
double ensemble_irrelevant_eigenvalue(const struct hall *hall, const struct ensemble *ensemble,
                                      size_t replica);
void ensemble_nu(const struct hall *hall, const struct ensemble *ensemble, double lambda[REPLICAS],
                 double nu[REPLICAS]);

/* fixed_point.c, gaussians.c, shifts.c */
void report_fixed_point(const struct hall *hall, const struct ensemble *fixed_point,
                        struct results *results);
void report_gaussians(const struct hall *hall, const struct ensemble *fixed_point,
                      struct results *results);
void report_shifts(const struct hall *hall, const struct ensemble *base,
                   const struct history *history, struct results *results);
