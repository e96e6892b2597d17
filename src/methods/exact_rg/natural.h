/* Just enough arithmetic on large counts. No operation may leave the range of a natural. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum { NATURAL_LIMBS = 33 };

struct natural {
    uint32_t limb[NATURAL_LIMBS]; /* the lowest first */
};

/* a * factor + term */
struct natural natural_multiply_add(struct natural a, uint32_t factor, uint32_t term);
/* Divides in place, and returns the remainder. */
uint32_t natural_divide(struct natural *a, uint32_t divisor);
/* For a >= b. */
struct natural natural_subtract(struct natural a, const struct natural *b);
/* Negative, zero or positive, as a - b is. */
int natural_compare(const struct natural *a, const struct natural *b);
bool natural_is_zero(const struct natural *a);
double natural_as_real(const struct natural *a);
/* The caller frees it. */
char *natural_as_decimal(struct natural a);
