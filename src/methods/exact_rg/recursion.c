/* Every sum here has positive terms only, so R and R' keep their relative accuracy, about n
 * roundings, at every p. The expansion in powers of p would lose all digits from b = 7 or so. */
#include "recursion.h"

#include "base/text.h"

#include <math.h>

struct recursion recursion_create(size_t n, struct natural *coefficients) {
    struct recursion recursion = {.n = n,
                                  .coefficients = coefficients,
                                  .self_dual = true,
                                  .spanning = memory_zeroed(n + 1, sizeof(double)),
                                  .failing = memory_zeroed(n + 1, sizeof(double)),
                                  .pivotal = memory_zeroed(n, sizeof(double))};
    struct natural binomial = {{1}};
    for (uint32_t k = 0; k <= n; k++) {
        struct natural failing = natural_subtract(binomial, &coefficients[k]);
        recursion.spanning[k] = natural_as_real(&coefficients[k]);
        recursion.failing[k] = natural_as_real(&failing);
        recursion.self_dual &= natural_compare(&failing, &coefficients[n - k]) == 0;
        binomial = natural_multiply_add(binomial, (uint32_t)n - k, 0);
        natural_divide(&binomial, k + 1);
    }
    for (uint32_t k = 0; k < n; k++) {
        struct natural spanned = natural_multiply_add(coefficients[k], (uint32_t)n - k, 0);
        struct natural pivotal =
            natural_subtract(natural_multiply_add(coefficients[k + 1], k + 1, 0), &spanned);
        recursion.pivotal[k] = natural_as_real(&pivotal);
    }
    return recursion;
}

void recursion_free(struct recursion *recursion) {
    free(recursion->coefficients);
    free(recursion->spanning);
    free(recursion->failing);
    free(recursion->pivotal);
}

/* sum_k counts[k] p^k (1-p)^(degree-k), over max(p, 1-p)^degree. */
static double scaled_sum(const double *counts, size_t degree, double p) {
    bool low = p <= 0.5;
    double ratio = low ? p / (1 - p) : (1 - p) / p, sum = 0;
    for (size_t i = 0; i <= degree; i++)
        sum = sum * ratio + counts[low ? degree - i : i];
    return sum;
}

static double scaled_total(const struct recursion *recursion, double p) {
    return scaled_sum(recursion->spanning, recursion->n, p) +
           scaled_sum(recursion->failing, recursion->n, p);
}

double recursion_value(const struct recursion *recursion, double p) {
    /* A flow that starts on the unstable fixed point must not be pushed off it by rounding. */
    if (recursion->self_dual && p == 0.5)
        return p;
    return scaled_sum(recursion->spanning, recursion->n, p) / scaled_total(recursion, p);
}

double recursion_slope(const struct recursion *recursion, double p) {
    return scaled_sum(recursion->pivotal, recursion->n - 1, p) / scaled_total(recursion, p) /
           fmax(p, 1 - p);
}

/* An element that spans alone lies in every spanning set if any element does. */
bool recursion_is_identity(const struct recursion *recursion) {
    return recursion->pivotal[0] > 0 && recursion->pivotal[recursion->n - 1] > 0;
}

/* Bisection down to neighbouring doubles; `gentle` is NULL for the diagonal. */
double recursion_crossing(const struct recursion *steep, const struct recursion *gentle) {
    double low = 0, high = 1, p = 0.5;
    while (low < p && p < high) {
        double excess = recursion_value(steep, p) - (gentle ? recursion_value(gentle, p) : p);
        if (excess == 0)
            break;
        *(excess < 0 ? &low : &high) = p;
        p = (low + high) / 2;
    }
    return p;
}

/* Adding an element never stops a cell from spanning, so p (1-p) R' >= R (1-R), with equality only
 * for R = p. Hence the odds of R over those of p rise all the way, from R'(0) to 1 / R'(1). These
 * slopes are whole numbers, so the ratio passes 1, and once, just if both are 0. */
double recursion_fixed_point(const struct recursion *recursion) {
    if (recursion->pivotal[0] > 0 || recursion->pivotal[recursion->n - 1] > 0)
        return NAN;
    return recursion_crossing(recursion, NULL);
}

static void format_power(struct buffer *text, const char *base, size_t exponent) {
    buffer_printf(text, "%s", base);
    if (exponent > 1)
        buffer_printf(text, "^%zu", exponent);
}

char *recursion_format(const struct recursion *recursion) {
    struct buffer text = {0};
    for (size_t k = recursion->n; k > 0 && recursion->spanning[k] > 0; k--) {
        if (text.size)
            buffer_printf(&text, " + ");
        if (recursion->spanning[k] > 1) {
            char *count = natural_as_decimal(recursion->coefficients[k]);
            buffer_printf(&text, "%s ", count);
            free(count);
        }
        format_power(&text, "p", k);
        if (k < recursion->n)
            format_power(&text, " (1-p)", recursion->n - k);
    }
    return buffer_take(&text);
}
