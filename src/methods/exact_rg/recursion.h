/* R(p) = sum_k c_k p^k (1-p)^(n-k), where c_k counts the spanning sets of k elements. */
#pragma once

#include "natural.h"

#include <stddef.h>

struct recursion {
    size_t n;
    struct natural *coefficients;
    bool self_dual; /* R(p) + R(1-p) = 1, checked in integers */
    /* Per k, as doubles: the sets that span, those that do not, and the pairs of a set that does
     * not with an element that would make it span. */
    double *spanning, *failing, *pivotal;
};

/* Takes the n + 1 coefficients, of a cell that spans when full and not when empty. */
struct recursion recursion_create(size_t n, struct natural *coefficients);
void recursion_free(struct recursion *recursion);

double recursion_value(const struct recursion *recursion, double p);
double recursion_slope(const struct recursion *recursion, double p);
/* R(p) = p: one element decides alone. */
bool recursion_is_identity(const struct recursion *recursion);
/* The fixed point between 0 and 1, or NaN. There is never a second one. */
double recursion_fixed_point(const struct recursion *recursion);
/* Where two recursions that each have that fixed point cross, the `steep` one from below. */
double recursion_crossing(const struct recursion *steep, const struct recursion *gentle);
/* "p^3 + 3 p^2 (1-p)". The caller frees it. */
char *recursion_format(const struct recursion *recursion);
