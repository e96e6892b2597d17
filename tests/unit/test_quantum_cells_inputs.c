/* What a cell's samples are drawn from: the pool, and the disorder in its distribution. */
#include "methods/quantum_hall/analysis.h"
#include "unit.h"

TEST(blurring_gives_a_gaussian_of_any_width) {
    enum { BINS = 20001, MIDDLE = BINS / 2 };
    const double widths[] = {0, 0.01, 0.8, 0.9, 3, 8.4, 8.6, 40, 1000};
    for (size_t i = 0; i < COUNT_OF(widths); i++) {
        double *mass = memory_zeroed(BINS, sizeof *mass), width = widths[i];
        mass[MIDDLE] = 1;
        distribution_blur(mass, BINS, width);
        double total = 0, variance = 0;
        for (int bin = 0; bin < BINS; bin++) {
            double x = bin - MIDDLE;
            total += mass[bin];
            variance += mass[bin] * x * x;
            if (width > 1)
                assert_near(mass[bin] * width * sqrt(2 * M_PI), exp(-x * x / (2 * width * width)),
                            2e-3);
        }
        assert_near(total, 1, 1e-12);
        assert_near(variance, width * width, 1e-4 * width * width);
        free(mass);
    }
}

TEST(a_huge_blur_leaves_half_the_mass_at_each_end) {
    double mass[64] = {[20] = 1};
    distribution_blur(mass, COUNT_OF(mass), 1e300);
    assert_near(mass[0] + mass[63], 1, 1e-3);
    assert_near(mass[0], 0.5, 0.05);
}

TEST(the_portable_eigenvalue_is_that_of_the_library) {
    struct random random = random_create(random_key_create(1, "cells", "eigenvalue"), 0, 0);
    for (int trial = 0; trial < 20; trial++) {
        /* B holds the moments of a flat u. A = M B, where M has one leading eigenvalue. */
        struct regression map = {0};
        for (int a = 0; a < ODD_POWERS; a++)
            for (int k = 0; k < ODD_POWERS; k++) {
                double element = (a + k == 0 ? 1.3 : 0) + 0.2 * random_uniform(&random);
                for (int b = 0; b < ODD_POWERS; b++) {
                    map.in_in[k][b] = 1.0 / (2 * (k + b) + 3);
                    map.out_in[a][b] += element * map.in_in[k][b];
                }
            }
        assert_near(regression_portable_eigenvalue(&map, ODD_POWERS),
                    regression_eigenvalues(&map, ODD_POWERS, 0, 1).largest, 1e-9);
    }
}

/* The 481 saddles of a sample share a pool of 4096. Were that a plain random sample, its own error
 * would correlate them, and raise the variance of their sum by 480 / 4096. */
TEST(hundreds_of_saddles_from_one_pool_are_independent) {
    enum { CHUNKS = 128, SAMPLES = BLOCK, BINS = 16 };
    static struct hall_workspace workspace;
    static tally_entry tally[TALLY_HISTOGRAM];
    struct hall_input *input = memory_zeroed(1, sizeof *input + sizeof(double));
    *input = (struct hall_input){.low = -4, .width = 8, .bins = 1};
    input->cumulative[0] = 1;
    struct rg_cell *cell = rg_cell_square_bond(16);
    struct network *network = network_create(cell);
    struct hall hall = {.saddles = network->saddles, .plan = network_plan_create(network)};
    uint32_t counts[BINS] = {0};
    workspace.bins = BINS;
    workspace.z_max = 32;
    workspace.counts = counts;
    workspace.solver = hall_solver_create(hall.plan, NULL);
    workspace.solver->classical = true;
    for (uint64_t chunk = 0; chunk < CHUNKS; chunk++) {
        struct random random = random_create(random_key_create(1, "cells", "pool"), chunk, 0);
        hall_pool_draw(&workspace.pool, input, &random);
        SIMD_SELECT(hall_pool_derive)(&workspace.pool, workspace.z_max);
        SIMD_SELECT(hall_sample_cell)(&workspace, &random, SAMPLES, tally);
    }
    double sums[TALLY_HISTOGRAM], tolerance = 4 * sqrt(2.0 / (CHUNKS * SAMPLES));
    for (int i = 0; i < TALLY_HISTOGRAM; i++)
        sums[i] = (double)tally[i];
    double variance_of_u = 1 - BASIS_SCALE / 4.0 * atan(4.0 / BASIS_SCALE);
    assert_near(
        regression_of_step(&hall, &(struct hall_step){1}, sums + TALLY_FULL, POWERS).in_in[0][0] /
            variance_of_u,
        1, tolerance);
    assert_near(
        regression_of_step(&hall, &(struct hall_step){1}, sums + TALLY_ODD, ODD_POWERS).in_in[0][0],
        1, tolerance);
    hall_solver_destroy(workspace.solver);
    network_plan_destroy(hall.plan);
    network_destroy(network);
    rg_cell_destroy(cell);
    free(input);
}

int main(void) {
    struct error error;
    simd_choose(NULL, &error);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(blurring_gives_a_gaussian_of_any_width),
        cmocka_unit_test(a_huge_blur_leaves_half_the_mass_at_each_end),
        cmocka_unit_test(the_portable_eigenvalue_is_that_of_the_library),
        cmocka_unit_test(hundreds_of_saddles_from_one_pool_are_independent),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
