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

void ensemble_assign(struct ensemble **copy, const struct ensemble *original) {
    struct ensemble *to = *copy;
    if (!to) {
        *copy = ensemble_copy(original);
        return;
    }
    const size_t row_bytes = original->mass.width * sizeof(double);
    double *rows = memcpy(to->mass.rows, original->mass.rows, replicas_bytes(original->mass.width));
    double *distortion = memcpy(to->distortion, original->distortion, row_bytes);
    *to = *original;
    to->mass.rows = rows;
    to->distortion = distortion;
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
    basis_row *basis = memory_resize(NULL, hall->bins, sizeof *basis);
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

/* What each replica's moments are taken of. */
struct gauges {
    struct basis basis;
    struct quantity g, z;
};

static struct gauges gauges_create(const struct ensemble *ensemble) {
    return (struct gauges){{ensemble->mass.width, basis_create(ensemble->hall, ensemble->offset)},
                           quantity_create(ensemble, true, 1),
                           quantity_create(ensemble, false, 2)};
}

static void gauges_free(struct gauges *gauges) {
    free(gauges->basis.at);
    free(gauges->g.values);
    free(gauges->z.values);
}

static void take_moments(struct ensemble *ensemble, const struct gauges *gauges, int replica) {
    const double *mass = replicas_row(ensemble->mass, replica);
    double of_u[POWERS], of_g[2] = {0}, of_z[3] = {0};
    basis_means(mass, of_u, &gauges->basis);
    quantity_moments(mass, of_g, &gauges->g);
    quantity_moments(mass, of_z, &gauges->z);
    for (int a = 0; a < POWERS; a++)
        ensemble->moments[a].replica[replica] = of_u[a];
    ensemble->mean_g.replica[replica] = of_g[1];
    ensemble->mean_z.replica[replica] = of_z[1];
    ensemble->variance_z.replica[replica] = of_z[2];
}

void ensemble_shift(struct ensemble *ensemble, double shift) {
    ensemble->offset = shift;
    struct gauges gauges = gauges_create(ensemble);
    for (int replica = 0; replica < REPLICAS; replica++)
        take_moments(ensemble, &gauges, replica);
    gauges_free(&gauges);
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
    replicas_derive(ensemble->mass, basis_means, &(struct basis){hall->bins, blurred},
                    ensemble->moments, POWERS);
    free(blurred);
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

/* Each replica gets the whole data's histogram, times a weighted sum of the basis functions less
 * their means. */
struct inheritance {
    double *whole, means[POWERS];
    struct estimate weights[POWERS];
};

static void reweight(double *row, int replica, const struct basis *basis,
                     const struct inheritance *inheritance) {
    double weight[POWERS], mean = 0;
    for (int a = 0; a < POWERS; a++) {
        weight[a] = inheritance->weights[a].replica[replica];
        mean += weight[a] * inheritance->means[a];
    }
    for (size_t bin = 0; bin < basis->bins; bin++) {
        if (inheritance->whole[bin] == 0)
            continue;
        double halves[2] = {-mean, 0};
        UNROLLED
        for (int a = 0; a < POWERS; a++)
            halves[a % 2] += basis->at[bin][a] * weight[a];
        row[bin] += inheritance->whole[bin] * (halves[0] + halves[1]);
    }
}

/* From the new histogram and map of the whole data, and the moments of the step before. */
static struct inheritance inheritance_create(const struct ensemble *ensemble,
                                             const struct basis *basis) {
    const double *whole = ensemble->mass.rows;
    struct inheritance inheritance = {memory_copy(whole, basis->bins * sizeof *whole)};
    struct regression spread = {0};
    basis_means(whole, inheritance.means, basis);
    for (size_t bin = 0; bin < basis->bins; bin++) {
        if (whole[bin] == 0)
            continue;
        double centred[POWERS];
        for (int a = 0; a < POWERS; a++)
            centred[a] = basis->at[bin][a] - inheritance.means[a];
        for (int a = 0; a < POWERS; a++)
            for (int b = 0; b < POWERS; b++)
                spread.in_in[a][b] += whole[bin] * centred[a] * centred[b];
    }
    const struct regression map = usable_part(ensemble, ensemble->full[0]);
    const struct regression usable_spread = usable_part(ensemble, spread);
    struct estimate deviations[POWERS], *weights = inheritance.weights;
    for (int b = 0; b < POWERS; b++)
        deviations[b] = estimate_fluctuation(ensemble->moments[b]);
    covariance_solve(&map.in_in[0][0], POWERS, RESOLUTION, deviations);
    for (int a = 0; a < POWERS; a++)
        for (int b = 0; b < POWERS; b++)
            estimate_add(&weights[a], map.out_in[a][b], &deviations[b]);
    covariance_solve(&usable_spread.in_in[0][0], POWERS, RESOLUTION, weights);
    return inheritance;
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

/* As distribution_normalise, whose order of additions is fixed by the stages' inputs, but quicker.
 * The bins are even in number. */
static void normalise_into(double *mass, const double *counts, size_t bins) {
    enum { SUMS = 8 };
    double sums[SUMS] = {0}, total = 0;
    size_t bin = 0;
    for (; bin + SUMS <= bins; bin += SUMS) {
        UNROLLED
        for (int i = 0; i < SUMS; i++)
            sums[i] += counts[bin + i];
    }
    for (; bin < bins; bin++)
        total += counts[bin];
    for (int i = 0; i < SUMS; i++)
        total += sums[i];
    const double factor = 1 / total;
    for (bin = 0; bin < bins; bin += 2) {
        const double first = counts[bin] * factor, second = counts[bin + 1] * factor;
        mass[bin] = first;
        mass[bin + 1] = second;
    }
}

static void take_histogram(struct ensemble *ensemble, int replica, const double *sums) {
    normalise_into(replicas_row(ensemble->mass, replica), sums + TALLY_HISTOGRAM,
                   ensemble->mass.width);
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

/* Their noise ties neighbouring bins together, so all replicas are needed at once. */
static void take_classical_histograms(struct ensemble *ensemble, struct replica_reader *reader,
                                      double *sums) {
    struct replicas before = replicas_copy(ensemble->mass);
    for (int replica = 0; replica < REPLICAS; replica++) {
        replica_reader_read(reader, replica, sums);
        take_histogram(ensemble, replica, sums);
    }
    inherit_classical_noise(ensemble, before);
    free(before.rows);
}

/* Each replica is finished while its row is in the caches. */
void ensemble_step(struct ensemble *ensemble, const struct history *history,
                   const struct stage *stage) {
    const struct hall *hall = ensemble->hall;
    struct replica_reader reader = history_replica_reader(history, stage);
    double *sums = memory_resize(NULL, stage->entries, sizeof *sums);
    if (hall->classical)
        take_classical_histograms(ensemble, &reader, sums);
    else
        take_histogram(ensemble, 0, reader.whole);
    ensemble->offset = 0;
    ensemble->full[0] =
        regression_of_step(hall, stage->arguments, reader.whole + TALLY_FULL, POWERS);
    measure_distortion(ensemble);
    struct gauges gauges = gauges_create(ensemble);
    const struct inheritance inheritance =
        hall->classical ? (struct inheritance){0} : inheritance_create(ensemble, &gauges.basis);
    for (int replica = 0; replica < REPLICAS; replica++) {
        double *mass = replicas_row(ensemble->mass, replica);
        replica_reader_read(&reader, replica, sums);
        if (replica && inheritance.whole) {
            take_histogram(ensemble, replica, sums);
            reweight(mass, replica, &gauges.basis, &inheritance);
        }
        ensemble->odd[replica] =
            regression_of_step(hall, stage->arguments, sums + TALLY_ODD, ODD_POWERS);
        ensemble->full[replica] =
            regression_of_step(hall, stage->arguments, sums + TALLY_FULL, POWERS);
        ensemble->held_by.replica[replica] = distribution_process(stage, sums, mass);
        normalise_into(mass, mass, hall->bins);
        take_moments(ensemble, &gauges, replica);
    }
    free(inheritance.whole);
    gauges_free(&gauges);
    free(sums);
    replica_reader_free(&reader);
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
