/* What is read from a distribution: its moments, densities and eigenvalues. */
#include "analysis.h"

#include "numeric/portable.h"

#include <string.h>

/* G - 1/2. A classical saddle is open for z < 0, and a shift may leave a bin on both sides. */
static double centred_conductance(const struct hall *hall, size_t bin, double z) {
    size_t first = hall_first_finite(hall);
    if (bin < first || bin >= hall->bins - first)
        return bin < first ? 0.5 : -0.5;
    if (hall->classical)
        return fmax(-0.5, fmin(-z / hall_bin_width(hall), 0.5));
    return copysign(0.5 - 1 / (1 + portable_exp(fabs(z))), -z);
}

/* Mirrored bins are summed in pairs, so that a symmetric distribution has odd moments of exactly 0.
 */
void quantity_moments(const double *histogram, double *moments, const void *context) {
    const struct quantity *of = context;
    const double *values = of->values;
    const double *mass = histogram;
    double mean = 0, variance = 0;
    if (of->first) {
        mass = memcpy(of->mass, histogram + of->first, of->bins * sizeof *mass);
        distribution_normalise(of->mass, of->bins);
    }
    for (size_t low = 0, high = of->bins - 1; low < high; low++, high--)
        mean += mass[low] * values[low] + mass[high] * values[high];
    moments[1] = mean + of->centre;
    for (size_t low = 0, high = of->bins - 1; of->order > 1 && low < high; low++, high--) {
        double below = values[low] - mean, above = values[high] - mean;
        double left = mass[low] * below * below, right = mass[high] * above * above;
        variance += left + right;
        for (int m = 3; m <= of->order && (left != 0 || right != 0); m++) {
            left *= below;
            right *= above;
            moments[m] += left + right;
        }
    }
    if (of->order > 1)
        moments[2] = variance;
}

struct quantity quantity_create(const struct ensemble *ensemble, bool of_g, int order) {
    const struct hall *hall = ensemble->hall;
    size_t first = of_g ? 0 : hall_first_finite(hall), bins = hall->bins - 2 * first;
    double *values = memory_zeroed(2 * bins, sizeof *values);
    for (size_t i = 0; i < bins; i++) {
        double z = hall_bin_centre(hall, first + i) + ensemble->offset;
        values[i] = of_g ? centred_conductance(hall, i, z) : z;
    }
    return (struct quantity){first, bins, values, values + bins, of_g ? 0.5 : 0, order};
}

void ensemble_moments(const struct ensemble *ensemble, bool of_g, int order,
                      struct estimate *moments) {
    struct quantity quantity = quantity_create(ensemble, of_g, order);
    replicas_derive(ensemble->mass, quantity_moments, &quantity, moments, (size_t)order + 1);
    free(quantity.values);
}

static void report_density(struct result *result, size_t row, struct replicas mass, double width) {
    enum { AT_ONCE = 16 };
    struct estimate density[AT_ONCE] = {0};
    for (size_t first = 0; first < mass.width; first += AT_ONCE) {
        const size_t count = mass.width - first < AT_ONCE ? mass.width - first : AT_ONCE;
        replicas_entries(mass, first, count, density);
        for (size_t i = 0; i < count; i++)
            report(result, row * mass.width + first + i, estimate_over(density[i], width));
    }
}

static void report_regridded(struct result *result, size_t row, struct replicas z_mass,
                             const struct regrid *grid) {
    struct replicas mass = replicas_map(z_mass, grid->bins, regrid_from_z, grid);
    report_density(result, row, mass, 1 / (double)grid->bins);
    free(mass.rows);
}

void ensemble_report(const struct ensemble *ensemble, struct densities results, size_t row) {
    const struct hall *hall = ensemble->hall;
    report_density(results.q_z, row, ensemble->mass, hall_bin_width(hall));
    if (!hall->classical) {
        report_regridded(results.p_t, row, ensemble->mass, &hall->t_grid);
        report_regridded(results.p_g, row, ensemble->mass, &hall->g_grid);
    }
    for (size_t side = 0; side < 2 * hall_first_finite(hall); side++) {
        size_t edge = side * (hall->bins - 1);
        report_value(results.q_z, row * hall->bins + edge, 0, 0);
        report(side ? results.closed : results.open, row, replicas_entry(ensemble->mass, edge));
    }
}

bool ensemble_is_all_infinite(const struct ensemble *ensemble) {
    const double *mass = ensemble->mass.rows;
    return ensemble->hall->geometric_disorder > 0 &&
           mass[0] + mass[ensemble->mass.width - 1] > 0.95;
}

/* Without duality, even and odd functions mix. On z = -inf and +inf, all odd ones are the same. */
static double leading_eigenvalue(const void *context, int replica) {
    const struct ensemble *ensemble = context;
    const struct hall *hall = ensemble->hall;
    if (hall->classical || ensemble_is_all_infinite(ensemble))
        return regression_eigenvalues(&ensemble->odd[replica], 1, 0, 1).largest;
    if (hall->self_dual)
        return regression_eigenvalues(&ensemble->odd[replica], ODD_POWERS, 0, 1).largest;
    return regression_eigenvalues(&ensemble->full[replica], MIXED_POWERS, 0, 1).largest;
}

double ensemble_irrelevant_eigenvalue(const void *context, int replica) {
    const struct ensemble *ensemble = context;
    const struct hall *hall = ensemble->hall;
    const struct regression *map = &ensemble->full[replica];
    /* A last finite saddle survives where it is pivotal, which is what lambda counts. */
    if (ensemble_is_all_infinite(ensemble))
        return leading_eigenvalue(ensemble, replica);
    if (!hall->classical)
        return hall->self_dual ? regression_eigenvalues(map, POWERS / 2, 1, 2).largest
                               : regression_eigenvalues(map, MIXED_POWERS, 0, 1).second;
    /* The term z^k of F shrinks by lambda^(1 - k), and duality forbids k = 2. */
    double lambda = leading_eigenvalue(ensemble, replica);
    return hall->self_dual ? 1 / (lambda * lambda) : 1 / lambda;
}

struct estimate ensemble_lambda(const struct ensemble *ensemble) {
    return estimate_of(leading_eigenvalue, ensemble);
}

struct estimate ensemble_nu(const struct ensemble *ensemble) {
    return estimate_inverse(portable_log(ensemble->hall->scale),
                            estimate_log(ensemble_lambda(ensemble)));
}
