/* A step draws from the whole of the step before, so leaving out a group shows only the step's own
 * noise. What it inherits is added by linear response: a replica's deviation in the moments of u
 * goes through the measured map, and the new histogram is reweighted to deviate by that too. */
#include "analysis.h"

#include "base/memory.h"
#include "numeric/portable.h"

#include <math.h>
#include <string.h>

struct ensemble *ensemble_create(const struct hall *hall) {
    struct ensemble *ensemble = memory_zeroed(1, sizeof *ensemble);
    ensemble->mass = memory_zeroed(REPLICAS * hall->bins, sizeof *ensemble->mass);
    return ensemble;
}

struct ensemble *ensemble_copy(const struct hall *hall, const struct ensemble *original) {
    struct ensemble *copy = memory_copy(original, sizeof *original);
    copy->mass = memory_copy(original->mass, REPLICAS * hall->bins * sizeof *copy->mass);
    return copy;
}

void ensemble_destroy(struct ensemble *ensemble) {
    if (ensemble)
        free(ensemble->mass);
    free(ensemble);
}

typedef double basis_row[POWERS];

static basis_row *basis_create(const struct hall *hall, double offset) {
    basis_row *basis = memory_zeroed(hall->bins, sizeof *basis);
    for (size_t bin = 0; bin < hall->bins; bin++) {
        double u = basis_u(hall_bin_centre(hall, bin) + offset);
        for (int a = 0; a < POWERS; a++)
            basis[bin][a] = a ? basis[bin][a - 1] * u : u;
    }
    return basis;
}

static void basis_means(basis_row *basis, const double *mass, size_t bins, double means[POWERS]) {
    double sums[POWERS] = {0};
    for (size_t bin = 0; bin < bins; bin++)
        for (int a = 0; mass[bin] != 0 && a < POWERS; a++)
            sums[a] += mass[bin] * basis[bin][a];
    memcpy(means, sums, sizeof sums);
}

/* Frees `basis`. */
static void take_moments(const struct hall *hall, struct ensemble *ensemble, basis_row *basis) {
    for (size_t replica = 0; replica < REPLICAS; replica++)
        basis_means(basis, ensemble->mass + replica * hall->bins, hall->bins,
                    ensemble->moments[replica]);
    free(basis);
}

void ensemble_shift(const struct hall *hall, struct ensemble *ensemble, double shift) {
    ensemble->offset = shift;
    take_moments(hall, ensemble, basis_create(hall, shift));
}

/* They only carry errors into the next step, so a binomial can stand in for the Gaussian. */
void ensemble_blur_moments(const struct hall *hall, struct ensemble *ensemble, double width) {
    static const double weights[] = {1 / 16., 4 / 16., 6 / 16., 4 / 16., 1 / 16.};
    if (width == 0)
        return;
    size_t first = hall_first_finite(hall);
    basis_row *blurred = basis_create(hall, ensemble->offset);
    memset(blurred + first, 0, (hall->bins - 2 * first) * sizeof *blurred);
    for (int node = -2; node <= 2; node++) {
        basis_row *basis = basis_create(hall, ensemble->offset + node * width);
        for (size_t bin = first; bin < hall->bins - first; bin++)
            for (int a = 0; a < POWERS; a++)
                blurred[bin][a] += weights[node + 2] * basis[bin][a];
        free(basis);
    }
    take_moments(hall, ensemble, blurred);
}

struct ensemble *ensemble_of_start(const struct hall *hall) {
    struct ensemble *ensemble = ensemble_create(hall);
    for (size_t replica = 0; replica < REPLICAS; replica++)
        memcpy(ensemble->mass + replica * hall->bins, hall->start_mass,
               hall->bins * sizeof(double));
    ensemble_shift(hall, ensemble, 0);
    return ensemble;
}

/* With nearly all mass in the edge bins, the higher powers of u hardly differ from the first two,
 * and the noise in their map would swamp the rest. */
static struct regression usable_part(const struct hall *hall, const struct ensemble *ensemble,
                                     struct regression regression) {
    bool at_edges = ensemble->mass[0] + ensemble->mass[hall->bins - 1] > 0.8;
    for (int a = 2; at_edges && a < POWERS; a++)
        for (int b = 0; b < POWERS; b++)
            regression.in_in[a][b] = regression.in_in[b][a] = 0;
    return regression;
}

/* The deviation of each replica's moments that the step inherits from its input. */
static void inherited_deviations(const struct regression *map, const struct ensemble *ensemble,
                                 double deviations[][POWERS]) {
    double weights[REPLICAS][POWERS];
    for (size_t replica = 0; replica < REPLICAS; replica++)
        for (int b = 0; b < POWERS; b++)
            weights[replica][b] = ensemble->moments[replica][b] - ensemble->moments[0][b];
    covariance_solve(map->in_in, REPLICAS, weights);
    for (size_t replica = 0; replica < REPLICAS; replica++)
        for (int a = 0; a < POWERS; a++) {
            deviations[replica][a] = 0;
            for (int b = 0; b < POWERS; b++)
                deviations[replica][a] += map->out_in[a][b] * weights[replica][b];
        }
}

static void inherit_noise(const struct hall *hall, struct ensemble *ensemble) {
    double weights[REPLICAS][POWERS], means[POWERS];
    struct regression spread = {0};
    const double *whole = ensemble->mass;
    basis_row *basis = basis_create(hall, 0);
    basis_means(basis, whole, hall->bins, means);
    for (size_t bin = 0; bin < hall->bins; bin++) {
        for (int a = 0; a < POWERS; a++)
            basis[bin][a] -= means[a];
        for (int i = 0; i < POWERS * POWERS; i++)
            spread.in_in[i / POWERS][i % POWERS] +=
                whole[bin] * basis[bin][i / POWERS] * basis[bin][i % POWERS];
    }
    const struct regression map = usable_part(hall, ensemble, ensemble->full[0]);
    const struct regression usable_spread = usable_part(hall, ensemble, spread);
    inherited_deviations(&map, ensemble, weights);
    covariance_solve(usable_spread.in_in, REPLICAS, weights);
    for (size_t replica = 1; replica < REPLICAS; replica++)
        for (size_t bin = 0; bin < hall->bins; bin++) {
            if (whole[bin] == 0)
                continue;
            double factor = 0;
            for (int a = 0; a < POWERS; a++)
                factor += weights[replica][a] * basis[bin][a];
            ensemble->mass[replica * hall->bins + bin] += whole[bin] * factor;
        }
    free(basis);
}

static double sum_around(const double *mass, size_t first, size_t end, double place) {
    enum { REACH = 8 };
    double sum = 0;
    for (int64_t bin = (int64_t)place - REACH; bin < (int64_t)place + REACH; bin++)
        sum += bin >= (int64_t)first && bin < (int64_t)end ? mass[bin] : 0;
    return sum;
}

/* A classical step is F'(z) = R(F(z)) for the distribution functions, and the stretch magnifies
 * fine noise that no moment sees. So each replica's deviation in F is passed on at its own z, times
 * R' = Q'(z) / Q(z). `before` holds the replicas of the input. */
static void inherit_classical_noise(const struct hall *hall, struct ensemble *ensemble,
                                    const double *before) {
    size_t bins = hall->bins, first = hall_first_finite(hall), summed = 0;
    double deviations[REPLICAS] = {0}, offset = ensemble->offset / hall_bin_width(hall);
    for (size_t edge = 1; edge < bins; edge++) {
        double place = fmax(0, fmin((double)edge - offset + 0.5, (double)bins));
        for (; summed < (size_t)place; summed++)
            for (size_t replica = 1; replica < REPLICAS; replica++)
                deviations[replica] += before[replica * bins + summed] - before[summed];
        double in = sum_around(before, first, bins - first, place);
        double slope =
            in > 0 ? sum_around(ensemble->mass, first, bins - first, (double)edge) / in : 0;
        for (size_t replica = 1; slope != 0 && replica < REPLICAS; replica++) {
            ensemble->mass[replica * bins + edge - 1] += slope * deviations[replica];
            ensemble->mass[replica * bins + edge] -= slope * deviations[replica];
        }
    }
}

void ensemble_step(const struct hall *hall, struct ensemble *ensemble,
                   const struct history *history, size_t stage) {
    double *rows = history_replicas(history, stage);
    double *before = hall->classical
                         ? memory_copy(ensemble->mass, REPLICAS * hall->bins * sizeof *before)
                         : NULL;
    for (size_t replica = 0; replica < REPLICAS; replica++) {
        const double *row = rows + replica * (TALLY_HISTOGRAM + hall->bins);
        double *mass = ensemble->mass + replica * hall->bins;
        ensemble->odd[replica] = regression_of_stage(hall, stage, row + TALLY_ODD, ODD_POWERS);
        ensemble->full[replica] = regression_of_stage(hall, stage, row + TALLY_FULL, POWERS);
        memcpy(mass, row + TALLY_HISTOGRAM, hall->bins * sizeof *mass);
        distribution_normalise(mass, hall->bins);
    }
    if (before)
        inherit_classical_noise(hall, ensemble, before);
    else
        inherit_noise(hall, ensemble);
    free(before);
    for (size_t replica = 0; replica < REPLICAS; replica++)
        ensemble->held_by[replica] =
            distribution_process(hall, stage, rows + replica * (TALLY_HISTOGRAM + hall->bins),
                                 ensemble->mass + replica * hall->bins);
    free(rows);
    ensemble_shift(hall, ensemble, 0);
}

/* The covariances are summed; the map does not depend on their common factor. */
void ensemble_average_in(const struct hall *hall, struct ensemble *mean, size_t count,
                         const struct ensemble *next) {
    for (size_t i = 0; i < REPLICAS * hall->bins; i++)
        mean->mass[i] += (next->mass[i] - mean->mass[i]) / (double)(count + 1);
    for (size_t replica = 0; replica < REPLICAS; replica++) {
        regression_add(&mean->odd[replica], &next->odd[replica]);
        regression_add(&mean->full[replica], &next->full[replica]);
    }
}

/* Mirrored bins are summed in pairs, so that a symmetric distribution has odd moments of exactly 0.
 * `values` are odd under the mirror, but for an offset. */
static void central_moments(const double *mass, const double *values, size_t bins, int order,
                            size_t replica, double moments[][REPLICAS]) {
    double mean = 0;
    for (size_t low = 0, high = bins - 1; low < high; low++, high--)
        mean += mass[low] * values[low] + mass[high] * values[high];
    for (int m = 1; m <= order; m++)
        moments[m][replica] = m == 1 ? mean : 0;
    for (size_t low = 0, high = bins - 1; order > 1 && low < high; low++, high--) {
        double left = mass[low] * (values[low] - mean), right = mass[high] * (values[high] - mean);
        for (int m = 2; m <= order && (left != 0 || right != 0); m++) {
            left *= values[low] - mean;
            right *= values[high] - mean;
            moments[m][replica] += left + right;
        }
    }
}

/* G - 1/2. A classical saddle is open for z < 0, and a shift may leave a bin on both sides. */
static double centred_conductance(const struct hall *hall, size_t bin, double z) {
    size_t first = hall_first_finite(hall);
    if (bin < first || bin >= hall->bins - first)
        return bin < first ? 0.5 : -0.5;
    if (hall->classical)
        return fmax(-0.5, fmin(-z / hall_bin_width(hall), 0.5));
    return copysign(0.5 - 1 / (1 + portable_exp(fabs(z))), -z);
}

void ensemble_moments(const struct hall *hall, const struct ensemble *ensemble, bool of_g,
                      int order, double moments[][REPLICAS]) {
    size_t first = of_g ? 0 : hall_first_finite(hall), bins = hall->bins - 2 * first;
    double *values = memory_zeroed(hall->bins, sizeof *values);
    double *mass = memory_zeroed(bins, sizeof *mass);
    for (size_t bin = 0; bin < hall->bins; bin++) {
        double z = hall_bin_centre(hall, bin) + ensemble->offset;
        values[bin] = of_g ? centred_conductance(hall, bin, z) : z;
    }
    for (size_t replica = 0; replica < REPLICAS; replica++) {
        memcpy(mass, ensemble->mass + replica * hall->bins + first, bins * sizeof *mass);
        if (first)
            distribution_normalise(mass, bins);
        central_moments(mass, values + first, bins, order, replica, moments);
        moments[1][replica] += of_g ? 0.5 : 0;
    }
    free(mass);
    free(values);
}

void ensemble_report_infinite(const struct hall *hall, const struct ensemble *ensemble,
                              const char *const names[2], size_t index, struct results *results) {
    for (size_t side = 0; side < 2 * hall_first_finite(hall); side++) {
        double weight[REPLICAS];
        for (size_t replica = 0; replica < REPLICAS; replica++)
            weight[replica] = ensemble->mass[replica * hall->bins + side * (hall->bins - 1)];
        results_estimate(results, names[side], index, weight);
    }
}

static void report_density(const double *mass, size_t bins, double width, const char *name,
                           size_t row, struct results *results) {
    double *values = datasets_find(&results->datasets, name)->data;
    double *errors = results_errors(results, name), estimates[REPLICAS];
    for (size_t bin = 0; bin < bins; bin++) {
        for (size_t replica = 0; replica < REPLICAS; replica++)
            estimates[replica] = mass[replica * bins + bin];
        values[row * bins + bin] = estimates[0] / width;
        errors[row * bins + bin] = jackknife_error(estimates) / width;
    }
}

void ensemble_report(const struct hall *hall, const struct ensemble *ensemble,
                     const char *const names[3], size_t row, struct results *results) {
    report_density(ensemble->mass, hall->bins, hall_bin_width(hall), names[0], row, results);
    for (size_t side = 0; side < 2 * hall_first_finite(hall); side++)
        results_set(results, names[0], row * hall->bins + side * (hall->bins - 1), 0, 0);
    const struct regrid *grids[] = {&hall->t_grid, &hall->g_grid};
    for (size_t i = 0; i < (hall->classical ? 0 : 2); i++) {
        size_t bins = grids[i]->bins;
        double *mass = memory_zeroed(REPLICAS * bins, sizeof *mass);
        for (size_t replica = 0; replica < REPLICAS; replica++)
            regrid_from_z(hall, grids[i], ensemble->mass + replica * hall->bins,
                          mass + replica * bins);
        report_density(mass, bins, 1 / (double)bins, names[1 + i], row, results);
        free(mass);
    }
}

bool ensemble_is_all_infinite(const struct hall *hall, const struct ensemble *ensemble) {
    return hall->geometric > 0 && ensemble->mass[0] + ensemble->mass[hall->bins - 1] > 0.95;
}

/* Without duality, even and odd functions mix. On z = -inf and +inf, all odd ones are the same. */
static double leading_eigenvalue(const struct hall *hall, const struct ensemble *ensemble,
                                 size_t replica) {
    if (hall->classical || ensemble_is_all_infinite(hall, ensemble))
        return regression_eigenvalues(&ensemble->odd[replica], 1, 0, 1).largest;
    if (hall->self_dual)
        return regression_eigenvalues(&ensemble->odd[replica], ODD_POWERS, 0, 1).largest;
    return regression_eigenvalues(&ensemble->full[replica], MIXED_POWERS, 0, 1).largest;
}

double ensemble_irrelevant_eigenvalue(const struct hall *hall, const struct ensemble *ensemble,
                                      size_t replica) {
    const struct regression *map = &ensemble->full[replica];
    /* A last finite saddle survives where it is pivotal, which is what lambda counts. */
    if (ensemble_is_all_infinite(hall, ensemble))
        return leading_eigenvalue(hall, ensemble, replica);
    if (!hall->classical)
        return hall->self_dual ? regression_eigenvalues(map, POWERS / 2, 1, 2).largest
                               : regression_eigenvalues(map, MIXED_POWERS, 0, 1).second;
    /* The term z^k of F shrinks by lambda^(1 - k), and duality forbids k = 2. */
    double lambda = leading_eigenvalue(hall, ensemble, replica);
    return hall->self_dual ? 1 / (lambda * lambda) : 1 / lambda;
}

void ensemble_nu(const struct hall *hall, const struct ensemble *ensemble, double lambda[REPLICAS],
                 double nu[REPLICAS]) {
    for (size_t replica = 0; replica < REPLICAS; replica++) {
        lambda[replica] = leading_eigenvalue(hall, ensemble, replica);
        nu[replica] = portable_log(hall->scale) / portable_log(lambda[replica]);
    }
}
