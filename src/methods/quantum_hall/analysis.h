/* The pieces of the analysis. */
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
/* The map from the distribution before the step, which geometric disorder first dilutes. */
struct regression regression_of_step(const struct hall *hall, const struct hall_step *step,
                                     const double *sums, int n);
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

/* ensemble.c: a distribution, with a histogram of its own for each replica. */
struct ensemble {
    const struct hall *hall;
    struct replicas mass;
    double offset;                              /* of z from the bins' centres */
    struct estimate moments[POWERS];            /* of u */
    struct estimate mean_g, mean_z, variance_z; /* the last two of finite z */
    /* Of the step that made it. */
    struct regression odd[REPLICAS], full[REPLICAS];
    struct estimate held_by; /* the shift */
    double *distortion;      /* what the bins and the smoothing added to each bin */
};

struct ensemble *ensemble_of_start(const struct hall *hall);
struct ensemble *ensemble_copy(const struct ensemble *original);
/* Makes `*copy`, which may be NULL, a copy. New rows would cost more in page faults than a step. */
void ensemble_assign(struct ensemble **copy, const struct ensemble *original);
void ensemble_destroy(struct ensemble *ensemble);
/* Moves the ensemble on by the stage that drew from it. */
void ensemble_step(struct ensemble *ensemble, const struct history *history,
                   const struct stage *stage);
void ensemble_shift(struct ensemble *ensemble, double shift);
/* Gives `moments` the values that they have once each z gets a Gaussian shift of this width. */
void ensemble_blur_moments(struct ensemble *ensemble, double width);
/* Makes the mass and regressions of `mean`, which averages `count` ensembles, average one more. */
void ensemble_average_in(struct ensemble *mean, size_t count, const struct ensemble *next);

/* A copy of a fixed point, with the bias that the bins and the smoothing have given it doubled. */
struct ensemble *ensemble_distort(const struct ensemble *fixed_point, double irrelevant_eigenvalue);

/* observables.c. A quantity on the bins from `first` on. It is odd under their mirror, but for an
 * offset. */
struct quantity {
    size_t first, bins;
    double *values, *mass, centre; /* release `values` with free() */
    int order;
};
/* Finite z, or with `of_g` G. */
struct quantity quantity_create(const struct ensemble *ensemble, bool of_g, int order);
/* Its context is the quantity. moments[1] is the mean, and moments[2] to moments[order] are central
 * moments. */
row_function quantity_moments;
/* The same in all replicas. */
void ensemble_moments(const struct ensemble *ensemble, bool of_g, int order,
                      struct estimate *moments);
/* Reports Q(z), P(t), P(G), and the weights at z = -inf and +inf, as far as they exist. */
struct densities {
    struct result *q_z, *p_t, *p_g, *open, *closed;
};
void ensemble_report(const struct ensemble *ensemble, struct densities results, size_t row);
/* Whether geometric disorder has left next to no finite heights. */
bool ensemble_is_all_infinite(const struct ensemble *ensemble);
struct estimate ensemble_lambda(const struct ensemble *ensemble);
struct estimate ensemble_nu(const struct ensemble *ensemble);
/* Of an ensemble: by which its slowest transient shrinks in a step. */
replica_function ensemble_irrelevant_eigenvalue;

/* fixed_point.c, gaussians.c, shifts.c */
void report_fixed_point(const struct ensemble *fixed_point, struct hall_results *out);
/* For all that is read from the fixed point. */
void warn_about_fixed_point(struct hall_results *out, const char *format, ...) PRINTF_LIKE(2, 3);
void warn_about_histogram(const struct ensemble *fixed_point, struct hall_results *out);
void report_gaussians(const struct ensemble *fixed_point, struct hall_results *out);
void report_shifts(const struct ensemble *base, const struct history *history,
                   struct hall_results *out);
