/* Finite-size fits whose errors include the corrections to scaling.
 *
 * The leading correction has a free amplitude. Two further ones, each smaller by a factor of the
 * size, have amplitudes of 0 +- what is natural for them: a chi-square cannot reveal a correction
 * that all sizes share, so the error must allow for it. The leading exponent omega is known only
 * roughly, and the smallest sizes may not obey the fit at all. So every omega on a grid is fitted
 * with every choice of the smallest size, and the fits are averaged with the weights
 * exp(-chi^2 / 2 - 3 * sizes left out). Their spread and the further corrections make the
 * systematic error. A fit takes more usable points than it has terms, not counting corrections. */
#pragma once

#include "statistics/fit.h"

enum { SCALING_MOST_TERMS = 3 };

struct scaling_point {
    double size; /* distinct, in any order, and in units of about a lattice spacing */
    struct estimate y;
    /* For scaling_fit alone: y = sum_k coefficient[k] basis[k] + amplitude * corrections. */
    double basis[SCALING_MOST_TERMS], amplitude;
    /* Its weight; 0 for the noise of y. The point is skipped unless that is above 0. */
    double sigma;
};

/* The corrections are a size^-omega + b size^-(omega + 1) + c size^-(omega + 2). */
struct scaling_omega {
    double low, high; /* the range of omega; the ends may be equal */
    double further;   /* the natural size of b, and a third of that of c; 0 for neither */
    /* The natural size of a term in size^-low beside the leading one, or 0. It is too weak to be
     * fitted, so only the error allows for it. */
    double hidden;
};

struct fit scaling_fit(const struct scaling_point *points, size_t count, size_t terms,
                       struct scaling_omega omega);
/* y = coefficient[0] + corrections. */
struct fit scaling_limit(const struct scaling_point *points, size_t count,
                         struct scaling_omega omega);
/* ln y = coefficient[0] ln size + coefficient[1] + corrections, given y itself. */
struct fit scaling_power(const struct scaling_point *points, size_t count,
                         struct scaling_omega omega);

/* Adds to the systematic part of `x` by how much `other`, an estimate of the same from other data
 * or another form, differs from it beyond their noise. */
struct estimate scaling_allow_for(struct estimate x, struct estimate other);
/* A limit that the data have not reached shows as a drift with the largest size. This scaling_fit
 * allows for what coefficient[0] is without the last two points. */
struct fit scaling_fit_with_drift(const struct scaling_point *points, size_t count, size_t terms,
                                  struct scaling_omega omega);
