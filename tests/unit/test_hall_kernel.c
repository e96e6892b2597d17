/* The five-saddle kernel against a solve of its link equations, and its tallies against plain
 * loops, on every vector path. */
#include "base/memory.h"
#include "methods/quantum_hall/kernel.h"
#include "unit.h"

#include <complex.h>
#include <gsl/gsl_linalg.h>
#include <gsl/gsl_sort_double.h>
#include <gsl/gsl_sort_float.h>
#include <string.h>

/* Between the terminals L and R lie the vertices a and b. Saddles 1 to 5 are the bonds La, Lb, ab,
 * bR and aR, and a port is a saddle's end 0 or 1. Links run around each vertex. */
#define PORT(saddle, end) (2 * ((saddle)-1) + (end))
enum { PORTS = 10, INCOMING = PORT(1, 0), REFLECTED = PORT(2, 0), TRANSMITTED = PORT(5, 1) };

static const struct {
    int from, to, phase; /* 0 for none */
} LINKS[] = {{PORT(1, 1), PORT(5, 0), 1}, {PORT(5, 0), PORT(3, 0), 0}, {PORT(3, 0), PORT(1, 1), 0},
             {PORT(4, 0), PORT(2, 1), 2}, {PORT(2, 1), PORT(3, 1), 0}, {PORT(3, 1), PORT(4, 0), 0},
             {PORT(1, 0), PORT(2, 0), 3}, {PORT(4, 1), PORT(5, 1), 4}};

/* Solves out = S (C out + in). The paper's phi_1 differs by pi from the link's. */
static double solve_links(const double z[5], const double turns[4]) {
    double scatter[PORTS][PORTS] = {{0}};
    double complex system[PORTS][PORTS] = {{0}}, out[PORTS];
    for (int port = 0; port < PORTS; port++) {
        scatter[port][port] = (port % 2 ? -1 : 1) / sqrt(1 + exp(-z[port / 2]));
        scatter[port][port ^ 1] = 1 / sqrt(1 + exp(z[port / 2]));
    }
    for (int port = 0; port < PORTS; port++) {
        system[port][port] = 1;
        out[port] = scatter[port][INCOMING];
        for (size_t i = 0; i < COUNT_OF(LINKS); i++) {
            int phase = LINKS[i].phase;
            double turn = phase ? turns[phase - 1] + (phase == 1 ? 0.5 : 0) : 0;
            system[port][LINKS[i].from] -= scatter[port][LINKS[i].to] * cexp(2 * M_PI * I * turn);
        }
    }
    gsl_matrix_complex_view matrix = gsl_matrix_complex_view_array((double *)system, PORTS, PORTS);
    gsl_vector_complex_view vector = gsl_vector_complex_view_array((double *)out, PORTS);
    gsl_permutation *order = gsl_permutation_alloc(PORTS);
    int sign;
    gsl_linalg_complex_LU_decomp(&matrix.matrix, order, &sign);
    gsl_linalg_complex_LU_svx(&matrix.matrix, order, &vector.vector);
    gsl_permutation_free(order);
    assert_near(hypot(cabs(out[REFLECTED]), cabs(out[TRANSMITTED])), 1, 1e-9);
    return 2 * log(cabs(out[REFLECTED]) / cabs(out[TRANSMITTED]));
}

enum { BINS = 64, Z_MAX = 8 };

static uint32_t counts[BINS];
static struct hall_workspace workspace = {.bins = BINS, .z_max = Z_MAX, .counts = counts};

struct regime {
    double centre, spread;
    double certain; /* the chance each of t = 0 and of t = 1 */
};

static void fill_pool(struct regime regime, struct random *random) {
    for (int i = 0; i < POOL_LENGTH; i++) {
        double kind = random_uniform(random);
        double z = regime.centre + regime.spread * (2 * random_uniform(random) - 1);
        workspace.pool.z[i] = kind < regime.certain       ? INFINITY
                              : kind < 2 * regime.certain ? -INFINITY
                                                          : (float)z;
        workspace.pool.turns[i] = (float)random_uniform(random);
    }
    SIMD_SELECT(hall_pool_derive)(&workspace.pool, 32);
}

static double solve_sample(int sample) {
    const uint32_t *offsets = workspace.block.offsets;
    double z[BRIDGE_SADDLES], turns[BRIDGE_PHASES];
    for (int i = 0; i < BRIDGE_SADDLES; i++)
        z[i] = workspace.pool.z[offsets[i] + sample];
    for (int i = 0; i < BRIDGE_PHASES; i++)
        turns[i] = workspace.pool.turns[offsets[BRIDGE_SADDLES + i] + sample];
    return solve_links(z, turns);
}

static double clamp(double z, double bound) {
    return fmax(-bound, fmin(z, bound));
}

/* Near a zero of N or M single precision loses digits, so the worst case is looser than the rule.
 */
static void check_regime(struct regime regime) {
    enum { BLOCKS = 8, SAMPLES = BLOCKS * BLOCK };
    struct random random = random_create(random_key_create(1, "test", "bridge"), 0, 0);
    double errors[SAMPLES], bias = 0;
    fill_pool(regime, &random);
    for (int block = 0; block < BLOCKS; block++) {
        tally_entry tally[TALLY_HISTOGRAM] = {0};
        SIMD_SELECT(hall_sample)(&workspace, &random, BLOCK, tally);
        for (int i = 0; i < BLOCK; i++) {
            double error = clamp(workspace.block.z[i], 60) - clamp(solve_sample(i), 60);
            errors[block * BLOCK + i] = fabs(error);
            bias += error / SAMPLES;
        }
    }
    gsl_sort(errors, 1, SAMPLES);
    assert_near(errors[SAMPLES * 9 / 10], 0, 1e-5);
    assert_near(errors[SAMPLES - 1], 0, 3e-3);
    assert_near(bias, 0, 2e-6);
}

static void on_every_path(void (*check)(void)) {
    struct error error;
    for (enum simd_path path = 0; path < SIMD_PATHS; path++)
        if (simd_choose(simd_name(path), &error))
            check();
}

static void check_regimes(void) {
    const struct regime regimes[] = {{0, 5, 0},  {24, 4, 0},   {-24, 4, 0},
                                     {0, 28, 0}, {0, 5, 0.25}, {0, 0, 0.5}};
    for (size_t i = 0; i < COUNT_OF(regimes); i++)
        check_regime(regimes[i]);
}

TEST(bridge_solves_the_link_equations) {
    on_every_path(check_regimes);
}

static double basis(double z, int power) {
    z = clamp(z, workspace.z_max);
    return pow(z / sqrt(z * z + 25), power);
}

static void add_plain_regression(int sample, int n, int stride, double *sums) {
    double in[POWERS] = {0}, out[POWERS];
    for (int a = 0; a < n; a++) {
        out[a] = basis(workspace.block.z[sample], 1 + stride * a);
        for (int i = 0; i < BRIDGE_SADDLES; i++) {
            uint32_t place = workspace.block.offsets[i] + (uint32_t)sample;
            in[a] += basis(workspace.pool.z[place], 1 + stride * a);
        }
    }
    sums[REGRESSION_COUNT]++;
    for (int a = 0; a < n; a++) {
        sums[REGRESSION_IN(n, a)] += in[a];
        sums[REGRESSION_OUT(n, a)] += out[a];
        for (int b = 0; b < n; b++) {
            sums[REGRESSION_OUT_IN(n, a, b)] += out[a] * in[b];
            if (b <= a)
                sums[REGRESSION_IN_IN(n, a, b)] += in[a] * in[b];
        }
    }
}

/* A call leaves its last block in the workspace, so calls of one block show the twin all samples.
 */
static void check_tallies_of(int samples) {
    uint32_t expected_counts[BINS] = {0};
    tally_entry tally[TALLY_HISTOGRAM] = {0};
    double expected[TALLY_HISTOGRAM] = {0};
    struct random random = random_create(random_key_create(2, "test", "tally"), 0, 0);
    fill_pool((struct regime){0.5, 7, 0}, &random);
    struct random again = random;
    for (int first = 0; first < samples; first += BLOCK) {
        int count = samples - first < BLOCK ? samples - first : BLOCK;
        SIMD_SELECT(hall_sample)(&workspace, &random, (uint64_t)count, tally);
        for (int sample = 0; sample < count; sample++) {
            double bin =
                floor((clamp(workspace.block.z[sample], Z_MAX) + Z_MAX) * BINS / 2 / Z_MAX);
            expected_counts[(int)fmin(bin, BINS - 1)]++;
            bool full = first % (FULL_BASIS_EVERY * BLOCK) == 0 || count < BLOCK;
            if (full || !workspace.shifted)
                add_plain_regression(sample, ODD_POWERS, 2, expected + TALLY_ODD);
            if (full)
                add_plain_regression(sample, POWERS, 1, expected + TALLY_FULL);
        }
    }
    memset(counts, 0, sizeof counts);
    memset(tally, 0, sizeof tally);
    SIMD_SELECT(hall_sample)(&workspace, &again, (uint64_t)samples, tally);
    assert_true(expected_counts[0] + expected_counts[BINS - 1] > 0);
    assert_memory_equal(counts, expected_counts, sizeof counts);
    for (int cell = 0; cell < TALLY_HISTOGRAM; cell++)
        assert_near((double)tally[cell] * TALLY_UNIT, expected[cell], 2e-6 * samples);
}

static void check_tallies(void) {
    const int sizes[] = {BLOCK - 13, 3 * BLOCK, (FULL_BASIS_EVERY + 2) * BLOCK + 1};
    for (size_t i = 0; i < 2 * COUNT_OF(sizes); i++) {
        workspace.shifted = i % 2;
        check_tallies_of(sizes[i / 2]);
    }
}

TEST(tallies_match_plain_loops) {
    on_every_path(check_tallies);
}

TEST(pool_has_one_height_and_phase_in_each_stratum) {
    /* A quarter of the mass from 1 to 2, none up to 10, and the rest from 10 to 11. */
    enum { INPUT_BINS = 12 };
    struct hall_input *input = memory_zeroed(1, sizeof *input + INPUT_BINS * sizeof(double));
    input->width = 1;
    input->bins = INPUT_BINS;
    for (int bin = 1; bin < INPUT_BINS; bin++)
        input->cumulative[bin] = bin < 10 ? 0.25 : 1;
    struct random random = random_create(random_key_create(3, "test", "pool"), 0, 0);
    hall_pool_draw(&workspace.pool, input, &random);
    free(input);
    static double heights[POOL_SIZE], turns[POOL_SIZE];
    int rises = 0;
    for (int i = 0; i < POOL_SIZE; i++) {
        heights[i] = workspace.pool.z[i];
        turns[i] = workspace.pool.turns[i];
        rises += workspace.pool.z[i + 1] > workspace.pool.z[i];
    }
    assert_near(rises, POOL_SIZE / 2.0, 4 * sqrt(POOL_SIZE / 12.0));
    gsl_sort(heights, 1, POOL_SIZE);
    gsl_sort(turns, 1, POOL_SIZE);
    for (int i = 0; i < POOL_SIZE; i++) {
        double quantile = heights[i] < 5 ? (heights[i] - 1) / 4 : 0.25 + 0.75 * (heights[i] - 10);
        assert_near(quantile * POOL_SIZE, i + 0.5, 0.51);
        assert_near(turns[i] * POOL_SIZE, i + 0.5, 0.5);
    }
}

/* The twin searches the distribution function for each quantile. Bins are empty, narrower than a
 * stratum, or many strata wide. */
TEST(pool_inverts_any_distribution) {
    enum { MOST_BINS = 9000 };
    struct hall_input *input = memory_zeroed(1, sizeof *input + MOST_BINS * sizeof(double));
    struct random random = random_create(random_key_create(4, "test", "pool"), 0, 0);
    for (size_t bins = 16; bins <= MOST_BINS; bins = 2 * bins + 1) {
        *input = (struct hall_input){-3, 6 / (double)bins, bins};
        double *cumulative = input->cumulative, total = 0;
        for (size_t bin = 0; bin < bins; bin++)
            cumulative[bin] = total +=
                random_below(&random, 3) ? pow(random_uniform(&random), 9) : 0;
        for (size_t bin = 0; bin < bins; bin++)
            cumulative[bin] /= total;
        struct random again = random;
        hall_pool_draw(&workspace.pool, input, &random);
        assert_memory_equal(workspace.pool.z, workspace.pool.z + POOL_SIZE, BLOCK * sizeof(float));
        gsl_sort_float(workspace.pool.z, 1, POOL_SIZE);
        for (size_t stratum = 0, bin = 0; stratum < POOL_SIZE; stratum++) {
            double jitter = (double)(random_next(&again) >> (11 + POOL_BITS)) * 0x1p-53;
            double quantile = (double)stratum / POOL_SIZE + jitter;
            random_next(&again);
            while (cumulative[bin] <= quantile)
                bin++;
            double below = bin ? cumulative[bin - 1] : 0;
            double place = (double)bin + (quantile - below) / (cumulative[bin] - below);
            assert_true(workspace.pool.z[stratum] == (float)(input->low + input->width * place));
        }
    }
    free(input);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bridge_solves_the_link_equations),
        cmocka_unit_test(tallies_match_plain_loops),
        cmocka_unit_test(pool_has_one_height_and_phase_in_each_stratum),
        cmocka_unit_test(pool_inverts_any_distribution),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
