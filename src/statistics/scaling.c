#include "statistics/scaling.h"

#include "base/memory.h"
#include "numeric/portable.h"

#include <math.h>

enum { OMEGAS = 5, PRIORS = 2, MOST_COLUMNS = SCALING_MOST_TERMS + 1 + PRIORS };
/* Leaving out a size must gain twice this in chi-square. */
static const double PRICE_OF_A_SIZE = 3, NARROW_RANGE = 2;

struct problem {
    const struct scaling_point *points; /* the usable ones, rising, each with its sigma */
    size_t count, terms;
    struct scaling_omega omega;
};

/* One fit: one omega and one smallest size. */
struct variant {
    size_t first;
    double omega, chi_square, penalty, weight;
    long freedom;
    double solution[MOST_COLUMNS];
    struct estimate coefficient[SCALING_MOST_TERMS];
};

static void fill_row(const struct problem *problem, size_t i, double omega, double *row) {
    const struct scaling_point *point = &problem->points[i];
    for (size_t k = 0; k < problem->terms; k++)
        *row++ = point->basis[k];
    row[0] = point->amplitude * portable_pow(point->size, -omega);
    row[1] = row[0] * problem->omega.further / point->size;
    row[2] = row[1] * 3 / point->size;
}

static double hidden_term(const struct problem *problem, const struct scaling_point *point) {
    return problem->omega.hidden * point->amplitude *
           portable_pow(point->size, -problem->omega.low);
}

/* Each prior is one more equation, amplitude = 0 +- 1. The solution is linear in the right-hand
 * sides, so the response to each serves all replicas, and that to a prior is systematic. */
static bool fit_variant(const struct problem *problem, struct variant *variant) {
    const struct scaling_point *points = problem->points + variant->first;
    size_t count = problem->count - variant->first, terms = problem->terms;
    size_t columns = terms + 1 + PRIORS, rows = count + PRIORS;
    double *design = memory_zeroed(rows * (columns + 2), sizeof *design);
    double *y = design + rows * columns, *sigma = y + rows, response[MOST_COLUMNS];
    for (size_t i = 0; i < count; i++) {
        fill_row(problem, variant->first + i, variant->omega, design + i * columns);
        y[i] = points[i].y.value;
        sigma[i] = points[i].sigma;
    }
    for (size_t k = 0; k < PRIORS; k++)
        design[(count + k) * columns + terms + 1 + k] = sigma[count + k] = 1;
    struct fit_data data = {rows, y, sigma};
    bool fitted =
        least_squares_linear(data, design, columns, variant->solution, &variant->chi_square);
    const struct estimate prior = {.systematic = 1};
    double hidden_shift[SCALING_MOST_TERMS] = {0};
    for (size_t i = 0; fitted && i < rows; i++) {
        for (size_t j = 0; j < rows; j++)
            y[j] = i == j;
        fitted = least_squares_linear(data, design, columns, response, NULL);
        for (size_t k = 0; k < terms; k++)
            estimate_add(&variant->coefficient[k], response[k], i < count ? &points[i].y : &prior);
        for (size_t k = 0; k < terms && i < count; k++)
            hidden_shift[k] += response[k] * hidden_term(problem, &points[i]);
    }
    for (size_t k = 0; k < terms; k++)
        variant->coefficient[k] = estimate_widen(variant->coefficient[k], hidden_shift[k]);
    free(design);
    variant->freedom = (long)(rows - columns);
    variant->penalty = variant->chi_square / 2 + PRICE_OF_A_SIZE * (double)variant->first;
    return fitted;
}

static int by_penalty(const void *first, const void *second) {
    const struct variant *a = first, *b = second;
    if (a->penalty != b->penalty)
        return a->penalty > b->penalty ? 1 : -1;
    return a->first != b->first ? (a->first > b->first) - (a->first < b->first)
                                : (a->omega > b->omega) - (a->omega < b->omega);
}

/* The heaviest comes first. A fit without degrees of freedom proves nothing, so it is made only if
 * there is no other. */
static size_t fit_variants(const struct problem *problem, struct variant *variants) {
    struct scaling_omega omega = problem->omega;
    size_t made = 0;
    int omegas = omega.high > omega.low ? OMEGAS : 1;
    for (size_t first = 0; problem->count - first > problem->terms + (first > 0); first++)
        for (int i = 0; i < omegas; i++) {
            variants[made] =
                (struct variant){first, omega.low + (omega.high - omega.low) * i / (OMEGAS - 1)};
            made += fit_variant(problem, &variants[made]);
        }
    qsort(variants, made, sizeof *variants, by_penalty);
    double sum = 0;
    for (size_t i = 0; i < made; i++)
        sum += variants[i].weight = portable_exp(variants->penalty - variants[i].penalty);
    for (size_t i = 0; i < made; i++)
        variants[i].weight /= sum;
    return made;
}

/* A fit whose chi^2 lies more than a standard deviation above its mean has its variance widened in
 * proportion. */
static struct estimate average(const struct variant *variants, size_t count, size_t term) {
    struct estimate mean = {0};
    for (const struct variant *variant = variants; variant < variants + count; variant++)
        estimate_add(&mean, variant->weight, &variant->coefficient[term]);
    double variance = 0, statistical = estimate_noise(mean);
    for (const struct variant *variant = variants; variant < variants + count; variant++) {
        struct estimate own = variant->coefficient[term];
        double noise = estimate_noise(own), distance = own.value - mean.value;
        double freedom = (double)variant->freedom;
        double widening = freedom > 0 ? variant->chi_square / (freedom + sqrt(2 * freedom)) : 1;
        variance += variant->weight *
                    ((noise * noise + own.systematic * own.systematic) * fmax(1, widening) +
                     distance * distance);
    }
    mean.systematic = sqrt(fmax(0, variance - statistical * statistical));
    return mean;
}

static void describe(const struct problem *problem, const struct variant *variants, size_t count,
                     struct fit *fit) {
    const struct variant *best = variants;
    fit->chi_square = best->chi_square;
    fit->freedom = best->freedom;
    for (size_t i = 0; i < problem->count; i++) {
        const struct scaling_point *point = &problem->points[i];
        double row[MOST_COLUMNS], curve = 0;
        fill_row(problem, i, best->omega, row);
        for (size_t k = 0; k < problem->terms + 1 + PRIORS; k++)
            curve += row[k] * best->solution[k];
        fit_add_point(fit, (struct fit_point){point->size, point->y.value, point->sigma, curve});
    }
    if (fit->most_x < NARROW_RANGE * fit->least_x)
        fit->doubt = "the range is too narrow to extrapolate from";
    fit->least_x = problem->points[best->first].size;
    for (const struct variant *variant = variants;
         variant < variants + count && fit->alternative_count < FIT_MOST_ALTERNATIVES; variant++)
        fit->alternatives[fit->alternative_count++] = (struct fit_alternative){
            variant->weight, variant->chi_square, problem->points[variant->first].size,
            variant->omega, variant->coefficient[0].value};
}

static int by_size(const void *first, const void *second) {
    const struct scaling_point *a = first, *b = second;
    return (a->size > b->size) - (a->size < b->size);
}

struct fit scaling_fit(const struct scaling_point *points, size_t count, size_t terms,
                       struct scaling_omega omega) {
    struct scaling_point *usable = memory_zeroed(count, sizeof *usable);
    struct problem problem = {usable, 0, terms, omega};
    for (size_t i = 0; i < count; i++) {
        double noise = estimate_noise(points[i].y);
        usable[problem.count] = points[i];
        if (points[i].sigma == 0)
            usable[problem.count].sigma = noise;
        problem.count += usable[problem.count].sigma > 0 && isfinite(noise);
    }
    qsort(usable, problem.count, sizeof *usable, by_size);
    struct variant *variants = memory_zeroed(problem.count * OMEGAS, sizeof *variants);
    size_t made = fit_variants(&problem, variants);
    struct fit fit = fit_failed();
    if (made) {
        fit.fitted = true;
        fit.terms = terms;
        for (size_t k = 0; k < terms; k++)
            fit.coefficient[k] = average(variants, made, k);
        describe(&problem, variants, made, &fit);
    }
    free(variants);
    free(usable);
    return fit;
}

struct fit scaling_limit(const struct scaling_point *points, size_t count,
                         struct scaling_omega omega) {
    struct scaling_point *copy = memory_copy(points, count * sizeof *points);
    for (size_t i = 0; i < count; i++)
        copy[i].basis[0] = copy[i].amplitude = 1;
    struct fit fit = scaling_fit(copy, count, 1, omega);
    free(copy);
    return fit;
}

struct fit scaling_power(const struct scaling_point *points, size_t count,
                         struct scaling_omega omega) {
    struct scaling_point *logs = memory_copy(points, count * sizeof *points);
    for (struct scaling_point *point = logs; point < logs + count; point++) {
        point->basis[0] = portable_log(point->size);
        point->basis[1] = point->amplitude = 1;
        point->sigma /= point->y.value;
        point->y = estimate_log(point->y);
    }
    struct fit fit = scaling_fit(logs, count, 2, omega);
    free(logs);
    return fit;
}

struct estimate scaling_allow_for(struct estimate x, struct estimate other) {
    struct estimate shift = estimate_difference(x, other);
    double noise = estimate_noise(shift), excess = shift.value * shift.value - noise * noise;
    return excess > 0 ? estimate_widen(x, sqrt(excess)) : x;
}

struct fit scaling_fit_with_drift(const struct scaling_point *points, size_t count, size_t terms,
                                  struct scaling_omega omega) {
    struct fit fit = scaling_fit(points, count, terms, omega);
    struct fit shorter = scaling_fit(points, count > 2 ? count - 2 : 0, terms, omega);
    if (shorter.freedom > 0)
        fit.coefficient[0] = scaling_allow_for(fit.coefficient[0], shorter.coefficient[0]);
    return fit;
}
