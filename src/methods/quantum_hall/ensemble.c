/* A step draws from the whole of the step before, so leaving out a group shows only the step's own
 * noise. What it inherits is added by linear response: a replica's deviation in the moments of u
 * goes through the measured map, and the new histogram is reweighted to deviate by that too. */
#include "analysis.h"

#include "statistics/covariance.h"

#include <string.h>

/* The kernel's single-precision sums are good to about this. */
static const double RESOLUTION = 1e-7;

struct ensemble *ensemble_copy(const struct ensemble *original) {
    struct ensemble *copy = memory_copy(original, sizeof *original);
    copy->mass = replicas_copy(original->mass);
    copy->distortion = memory_copy(original->distortion, original->mass.width * sizeof(double));
    return copy;
}

void ensemble_destroy(struct ensemble *ensemble) {
    if (!ensemble)
        return;
    free(ensemble->mass.rows);
    free(ensemble->distortion);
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

struct basis {
    size_t bins;
    basis_row *at;
};

static void basis_means(const double *mass, double *means, const void *context) {
    const struct basis *basis = context;
    double sums[POWERS] = {0};
    for (size_t bin = 0; bin < basis->bins; bin++) {
        if (mass[bin] == 0)
            continue;
        UNROLLED
        for (int a = 0; a < POWERS; a++)
            sums[a] += mass[bin] * basis->at[bin][a];
    }
    memcpy(means, sums, sizeof sums);
}

/* Frees `basis`. */
static void take_moments(struct ensemble *ensemble, basis_row *basis) {
    replicas_derive(ensemble->mass, basis_means, &(struct basis){ensemble->mass.width, basis},
                    ensemble->moments, POWERS);
    free(basis);
}

void ensemble_shift(struct ensemble *ensemble, double shift) {
    ensemble->offset = shift;
    take_moments(ensemble, basis_create(ensemble->hall, shift));
}

/* They only carry errors into the next step, so a binomial can stand in for the Gaussian. */
void ensemble_blur_moments(struct ensemble *ensemble, double width) {
    const struct hall *hall = ensemble->hall;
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
    take_moments(ensemble, blurred);
}

struct ensemble *ensemble_of_start(const struct hall *hall) {
    struct ensemble *ensemble = memory_zeroed(1, sizeof *ensemble);
    ensemble->hall = hall;
    ensemble->mass = replicas_exact(hall->start_mass, hall->bins);
    ensemble->distortion = memory_zeroed(hall->bins, sizeof *ensemble->distortion);
    ensemble_shift(ensemble, 0);
    return ensemble;
}

/* With nearly all mass in the edge bins, the higher powers of u hardly differ from the first two,
 * and the noise in their map would swamp the rest. */
static struct regression usable_part(const struct ensemble *ensemble,
                                     struct regression regression) {
    bool at_edges = ensemble->mass.rows[0] + ensemble->mass.rows[ensemble->mass.width - 1] > 0.8;
    for (int a = 2; at_edges && a < POWERS; a++)
        for (int b = 0; b < POWERS; b++)
            regression.in_in[a][b] = regression.in_in[b][a] = 0;
    return regression;
}

/* Adds the whole data's histogram, times a weighted sum of the basis functions. */
static void reweight(struct replicas mass, int replica, basis_row *basis,
                     const struct estimate *weights) {
    double *row = replicas_row(mass, replica), weight[POWERS];
    for (int a = 0; a < POWERS; a++)
        weight[a] = weights[a].replica[replica];
    for (size_t bin = 0; bin < mass.width; bin++) {
        if (mass.rows[bin] == 0)
            continue;
        double factor = 0;
        UNROLLED
        for (int a = 0; a < POWERS; a++)
            factor += basis[bin][a] * weight[a];
        row[bin] += mass.rows[bin] * factor;
    }
}

static void inherit_noise(struct ensemble *ensemble) {
    size_t bins = ensemble->mass.width;
    double means[POWERS];
    struct regression spread = {0};
    const double *whole = ensemble->mass.rows;
    basis_row *basis = basis_create(ensemble->hall, 0);
    basis_means(whole, means, &(struct basis){bins, basis});
    for (size_t bin = 0; bin < bins; bin++) {
        for (int a = 0; a < POWERS; a++)
            basis[bin][a] -= means[a];
        for (int a = 0; whole[bin] != 0 && a < POWERS; a++)
            for (int b = 0; b < POWERS; b++)
                spread.in_in[a][b] += whole[bin] * basis[bin][a] * basis[bin][b];
    }
    const struct regression map = usable_part(ensemble, ensemble->full[0]);
    const struct regression usable_spread = usable_part(ensemble, spread);
    struct estimate deviations[POWERS], weights[POWERS] = {0};
    for (int b = 0; b < POWERS; b++)
        deviations[b] = estimate_fluctuation(ensemble->moments[b]);
    covariance_solve(&map.in_in[0][0], POWERS, RESOLUTION, deviations);
    for (int a = 0; a < POWERS; a++)
        for (int b = 0; b < POWERS; b++)
            estimate_add(&weights[a], map.out_in[a][b], &deviations[b]);
    covariance_solve(&usable_spread.in_in[0][0], POWERS, RESOLUTION, weights);
    for (int replica = 1; replica < REPLICAS; replica++)
        reweight(ensemble->mass, replica, basis, weights);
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
static void inherit_classical_noise(struct ensemble *ensemble, struct replicas before) {
    size_t bins = before.width, first = hall_first_finite(ensemble->hall), summed = 0;
    double offset = ensemble->offset / hall_bin_width(ensemble->hall);
    struct estimate deviation = {0};
    for (size_t edge = 1; edge < bins; edge++) {
        double place = fmax(0, fmin((double)edge - offset + 0.5, (double)bins));
        for (; summed < (size_t)place; summed++)
            deviation =
                estimate_sum(deviation, estimate_fluctuation(replicas_entry(before, summed)));
        double in = sum_around(before.rows, first, bins - first, place);
        double slope =
            in > 0 ? sum_around(ensemble->mass.rows, first, bins - first, (double)edge) / in : 0;
        replicas_add_noise(ensemble->mass, edge - 1, slope, &deviation);
        replicas_add_noise(ensemble->mass, edge, -slope, &deviation);
    }
}

/* Into the ensemble's own rows: new ones would cost more in page faults than the rest of a step. */
static void take_histograms(struct ensemble *ensemble, struct replicas tally) {
    const size_t bins = ensemble->mass.width;
    for (int replica = 0; replica < REPLICAS; replica++) {
        double *mass = replicas_row(ensemble->mass, replica);
        memcpy(mass, replicas_row(tally, replica) + TALLY_HISTOGRAM, bins * sizeof *mass);
        distribution_normalise(mass, bins);
    }
}

/* Putting a height into a bin, and drawing it from there, each add a twelfth of its squared width
 * to the variance. */
static void measure_distortion(struct ensemble *ensemble) {
    const struct hall *hall = ensemble->hall;
    const double *raw = ensemble->mass.rows;
    double *added = memcpy(ensemble->distortion, raw, hall->bins * sizeof *raw);
    distribution_coarsen(hall, added);
    distribution_normalise(added, hall->bins);
    for (size_t bin = 0; bin < hall->bins; bin++)
        added[bin] -= raw[bin];
    for (size_t bin = hall_first_finite(hall); bin + 1 < hall->bins - hall_first_finite(hall);
         bin++) {
        double flow = (raw[bin + 1] - raw[bin]) / 12;
        added[bin] += flow;
        added[bin + 1] -= flow;
    }
    for (size_t low = 0, high = hall->bins - 1; hall->symmetrize && low < high; low++, high--)
        added[low] = added[high] = (added[low] + added[high]) / 2;
}

/* Each step adds its distortion to what is left of the earlier ones. */
struct ensemble *ensemble_distort(const struct ensemble *fixed_point,
                                  double irrelevant_eigenvalue) {
    struct ensemble *copy = ensemble_copy(fixed_point);
    double kept = fmax(0, fmin(irrelevant_eigenvalue, 0.9));
    for (size_t bin = 0; bin < copy->mass.width; bin++)
        copy->mass.rows[bin] += copy->distortion[bin] / (1 - kept);
    return copy;
}

void ensemble_step(struct ensemble *ensemble, const struct history *history,
                   const struct stage *stage) {
    const struct hall *hall = ensemble->hall;
    struct replicas tally = history_replicas(history, stage);
    struct replicas before = hall->classical ? replicas_copy(ensemble->mass) : (struct replicas){0};
    take_histograms(ensemble, tally);
    ensemble->full[0] = regression_of_step(hall, stage->arguments, tally.rows + TALLY_FULL, POWERS);
    measure_distortion(ensemble);
    if (hall->classical)
        inherit_classical_noise(ensemble, before);
    else
        inherit_noise(ensemble);
    for (int replica = 0; replica < REPLICAS; replica++) {
        const double *sums = replicas_row(tally, replica);
        ensemble->odd[replica] =
            regression_of_step(hall, stage->arguments, sums + TALLY_ODD, ODD_POWERS);
        ensemble->full[replica] =
            regression_of_step(hall, stage->arguments, sums + TALLY_FULL, POWERS);
        ensemble->held_by.replica[replica] =
            distribution_process(stage, sums, replicas_row(ensemble->mass, replica));
    }
    free(before.rows);
    free(tally.rows);
    ensemble_shift(ensemble, 0);
}

/* The covariances are summed; the map does not depend on their common factor. */
void ensemble_average_in(struct ensemble *mean, size_t count, const struct ensemble *next) {
    for (int replica = 0; replica < REPLICAS; replica++) {
        double *mass = replicas_row(mean->mass, replica), *more = replicas_row(next->mass, replica);
        for (size_t bin = 0; bin < mean->mass.width; bin++)
            mass[bin] += (more[bin] - mass[bin]) / (double)(count + 1);
        regression_add(&mean->odd[replica], &next->odd[replica]);
        regression_add(&mean->full[replica], &next->full[replica]);
    }
}
