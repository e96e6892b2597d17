/* The potential is white noise, one number per cell, convolved with exp(-r^2 / length^2) by FFT.
 * Noise and kernel are rounded to integers, so the convolution is an integer too, and rounding it
 * removes the FFT's error entirely. The bits then depend on neither FFTW's plan, nor its vector
 * instructions, nor its sines. */
#include "potential.h"

#include "base/memory.h"
#include "numeric/portable.h"

#include <fftw3.h>
#include <math.h>
#include <pthread.h>
#include <string.h>

/* Sums stay below 2^39, where the FFT's error is about 1e-4. */
static const double NOISE_UNITS = 0x1p10, KERNEL_UNITS = 0x1p14;
/* In lengths; the kernel rounds to 0 beyond. */
static const double KERNEL_RADIUS = 3.25;

static pthread_mutex_t planner = PTHREAD_MUTEX_INITIALIZER;

struct potential {
    size_t cells, modes, sites_per_cell;
    double *field, *energies;
    fftw_complex *noise, *product;
    fftw_complex *kernels; /* per site of the cell, with the FFT's factor 1 / cells */
    double *units;         /* per site of the cell: the energy of 1 in the convolution */
    fftw_plan forward, backward;
    uint16_t *interval_of_level, *interval_of_site;
};

static double longest_vector(const struct lattice *lattice) {
    const double *a = lattice->vectors[0], *b = lattice->vectors[1];
    return sqrt(fmax(a[0] * a[0] + a[1] * a[1], b[0] * b[0] + b[1] * b[1]));
}

/* The least distance between two rows, or two columns, of cells. */
static double row_distance(const struct lattice *lattice) {
    return lattice_volume(lattice) / longest_vector(lattice);
}

double potential_least_length(const struct lattice *lattice) {
    return longest_vector(lattice);
}

double potential_least_size(const struct lattice *lattice, double length) {
    return ceil(3 * length / row_distance(lattice));
}

double potential_bytes(const struct lattice *lattice, double size) {
    return size * size * (24 + 18 * lattice->site_count);
}

/* For |x| < 2^51. */
static inline double nearest_integer(double x) {
    return (x + 0x1.8p52) - 0x1.8p52;
}

/* Fills the field with the kernel of one site of the cell, and returns its sum of squares. */
static double lay_kernel(struct potential *potential, const struct lattice *lattice, int site,
                         int size, double length) {
    const double *a = lattice->vectors[0], *b = lattice->vectors[1];
    const double *at = lattice->sites[site].position;
    double area = a[0] * b[1] - a[1] * b[0], squares = 0;
    int64_t centre[2] = {(int64_t)floor((at[1] * b[0] - at[0] * b[1]) / area),
                         (int64_t)floor((at[0] * a[1] - at[1] * a[0]) / area)};
    int64_t reach = (int64_t)(KERNEL_RADIUS * length / row_distance(lattice)) + 2, cell[2];
    memset(potential->field, 0, potential->cells * sizeof *potential->field);
    for (cell[1] = centre[1] - reach; cell[1] <= centre[1] + reach; cell[1]++)
        for (cell[0] = centre[0] - reach; cell[0] <= centre[0] + reach; cell[0]++) {
            double r[LATTICE_MAX_DIMENSION];
            lattice_position(lattice, cell, site, r);
            double height = portable_exp(-(r[0] * r[0] + r[1] * r[1]) / (length * length));
            int64_t x = (cell[0] % size + size) % size, y = (cell[1] % size + size) % size;
            potential->field[y * size + x] += nearest_integer(KERNEL_UNITS * height);
        }
    for (size_t i = 0; i < potential->cells; i++)
        squares += potential->field[i] * potential->field[i];
    return squares;
}

struct potential *potential_create(const struct lattice *lattice, int size, double length) {
    size_t side = (size_t)size, cells = side * side, modes = side * (side / 2 + 1);
    size_t sites_per_cell = (size_t)lattice->site_count;
    struct potential *potential = memory_zeroed(1, sizeof *potential);
    *potential = (struct potential){
        .cells = cells,
        .modes = modes,
        .sites_per_cell = sites_per_cell,
        .field = memory_aligned(cells, sizeof(double)),
        .energies = memory_zeroed(cells * sites_per_cell, sizeof(double)),
        .noise = memory_aligned(modes, sizeof(fftw_complex)),
        .product = memory_aligned(modes, sizeof(fftw_complex)),
        .kernels = memory_zeroed(modes * sites_per_cell, sizeof(fftw_complex)),
        .units = memory_zeroed(sites_per_cell, sizeof(double)),
        .interval_of_site = memory_zeroed(cells * sites_per_cell, sizeof(uint16_t)),
    };
    pthread_mutex_lock(&planner);
    potential->forward =
        fftw_plan_dft_r2c_2d(size, size, potential->field, potential->noise, FFTW_ESTIMATE);
    potential->backward =
        fftw_plan_dft_c2r_2d(size, size, potential->product, potential->field, FFTW_ESTIMATE);
    pthread_mutex_unlock(&planner);
    for (size_t site = 0; site < sites_per_cell; site++) {
        double squares = lay_kernel(potential, lattice, (int)site, size, length);
        potential->units[site] = 1 / (NOISE_UNITS * sqrt(squares));
        fftw_execute(potential->forward);
        for (size_t mode = 0; mode < modes; mode++)
            for (int part = 0; part < 2; part++)
                potential->kernels[site * modes + mode][part] =
                    potential->noise[mode][part] / (double)cells;
    }
    return potential;
}

void potential_destroy(struct potential *potential) {
    if (!potential)
        return;
    pthread_mutex_lock(&planner);
    fftw_destroy_plan(potential->forward);
    fftw_destroy_plan(potential->backward);
    pthread_mutex_unlock(&planner);
    free(potential->field);
    free(potential->energies);
    free(potential->noise);
    free(potential->product);
    free(potential->kernels);
    free(potential->units);
    free(potential->interval_of_level);
    free(potential->interval_of_site);
    free(potential);
}

/* Marsaglia's polar method. The points are drawn first, so that the logarithms overlap. */
static bool draw_noise(double *noise, size_t count, const struct chunk *chunk) {
    enum { BATCH = 64 };
    struct random random = random_create(chunk->key, chunk->index, 0);
    for (size_t first = 0; first < count; first += BATCH) {
        if (chunk_cancelled(chunk))
            return false;
        double batch[BATCH] = {0};
        for (size_t i = 0; i < BATCH;) {
            double x = 2 * random_uniform(&random) - 1, y = 2 * random_uniform(&random) - 1;
            batch[i] = x;
            batch[i + 1] = y;
            i += 2 * (size_t)((x * x + y * y < 1) & (x != 0));
        }
        for (size_t i = 0; i < BATCH; i += 2) {
            double square = batch[i] * batch[i] + batch[i + 1] * batch[i + 1];
            double scale = NOISE_UNITS * sqrt(-2 * portable_log(square) / square);
            batch[i] = nearest_integer(scale * batch[i]);
            batch[i + 1] = nearest_integer(scale * batch[i + 1]);
        }
        memcpy(noise + first, batch,
               (count - first < BATCH ? count - first : BATCH) * sizeof *noise);
    }
    return true;
}

const double *potential_draw(struct potential *potential, const struct chunk *chunk) {
    if (!draw_noise(potential->field, potential->cells, chunk))
        return NULL;
    fftw_execute(potential->forward);
    for (size_t site = 0; site < potential->sites_per_cell; site++) {
        if (chunk_cancelled(chunk))
            return NULL;
        for (size_t mode = 0; mode < potential->modes; mode++) {
            const double *u = potential->noise[mode];
            const double *v = potential->kernels[site * potential->modes + mode];
            potential->product[mode][0] = u[0] * v[0] - u[1] * v[1];
            potential->product[mode][1] = u[0] * v[1] + u[1] * v[0];
        }
        fftw_execute(potential->backward);
        for (size_t cell = 0; cell < potential->cells; cell++)
            potential->energies[cell * potential->sites_per_cell + site] =
                nearest_integer(potential->field[cell]) * potential->units[site];
    }
    return potential->energies;
}

/* Interval k holds the levels above marks[k - 1] up to marks[k]; interval `count`, the rest. */
static uint16_t *tabulate_intervals(const uint32_t *marks, size_t count) {
    uint16_t *intervals = memory_zeroed(POTENTIAL_LEVELS + 2, sizeof *intervals);
    size_t k = 0;
    for (uint32_t level = 0; level < POTENTIAL_LEVELS + 2; level++) {
        k += k < count && marks[k] < level;
        intervals[level] = (uint16_t)k;
    }
    return intervals;
}

/* A counting sort: the order within an interval changes nothing at the marks. */
void potential_sort(struct potential *potential, const uint32_t *marks, size_t count,
                    uint32_t *order, uint32_t *stops) {
    if (!potential->interval_of_level)
        potential->interval_of_level = tabulate_intervals(marks, count);
    size_t sites = potential->cells * potential->sites_per_cell;
    memset(stops, 0, count * sizeof *stops);
    for (size_t site = 0; site < sites; site++) {
        int64_t level = (int64_t)(potential_level(potential->energies[site]) + 1);
        level = level < 0 ? 0 : level > POTENTIAL_LEVELS ? POTENTIAL_LEVELS + 1 : level;
        size_t interval = potential->interval_of_site[site] = potential->interval_of_level[level];
        if (interval + 1 < count)
            stops[interval + 1]++;
    }
    for (size_t k = 1; k < count; k++)
        stops[k] += stops[k - 1];
    for (size_t site = 0; site < sites; site++)
        if (potential->interval_of_site[site] < count)
            order[stops[potential->interval_of_site[site]]++] = (uint32_t)site;
}
