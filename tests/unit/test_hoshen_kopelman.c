#include "hoshen_kopelman_twin.h"
#include "unit.h"

#include "base/memory.h"
#include "lattice/unit_cell.h"

static struct hk_occupation occupation_of(double p, uint64_t chunk) {
    struct hk_occupation occupation;
    hk_occupation_random(&occupation, p, random_key_create(1, "test", "lattices"), chunk);
    return occupation;
}

static tally_entry *tally_of(struct hk_scan *scan, struct hk_occupation occupation) {
    tally_entry *tally = memory_zeroed(hk_scan_entries(&scan->grid), sizeof *tally);
    assert_true(hk_scan_run(scan, &occupation, NULL, tally));
    return tally;
}

static void assert_tally_matches(const struct hk_grid *grid, const tally_entry *tally,
                                 const struct hk_twin *twin) {
    tally_entry *expected = memory_zeroed(hk_scan_entries(grid), sizeof *expected);
    expected[TALLY_LATTICES] = 1;
    expected[TALLY_SPANNING] = twin->spans;
    expected[TALLY_CLUSTERS] = twin->labels.count;
    for (uint32_t cluster = 1; cluster <= twin->labels.count; cluster++) {
        int64_t size = twin->labels.sizes[cluster], finite = !twin->labels.infinite[cluster];
        if (size > expected[TALLY_LARGEST])
            expected[TALLY_LARGEST] = size;
        expected[finite ? TALLY_FINITE_SITES : TALLY_INFINITE_SITES] += size;
        expected[TALLY_SQUARES] += finite * size * size;
        expected[TALLY_BINS + hk_bin_of((uint64_t)size)] += finite;
    }
    for (size_t cell = 0; cell < hk_scan_entries(grid); cell++)
        if (cell != TALLY_SPREAD && cell != TALLY_SPREAD + 1 && tally[cell] != expected[cell])
            fail_msg("%s, model %d, periodic %d: cell %zu is %g, not %g", grid->lattice->name,
                     grid->model, grid->periodic, cell, (double)tally[cell],
                     (double)expected[cell]);
    double spread = (double)tally[TALLY_SPREAD] + 0x1p64 * (double)tally[TALLY_SPREAD + 1];
    assert_near(spread / HK_SPREAD_SCALE, twin->spread, 1e-7 * (twin->spread + twin->labels.count));
    free(expected);
}

static void assert_labels_match(const struct hk_grid *grid, const struct hk_labels *found,
                                const struct hk_labels *expected) {
    assert_int_equal(found->count, expected->count);
    assert_memory_equal(found->of_site, expected->of_site, grid->sites * sizeof(uint32_t));
    assert_memory_equal(found->sizes, expected->sizes, (found->count + 1) * sizeof(int64_t));
    assert_memory_equal(found->infinite, expected->infinite, found->count + 1);
}

/* Each scan serves several lattices, so that anything left from one would spoil the next. */
static void compare_with_twin(const struct hk_grid *grid, const double *p, size_t count) {
    struct hk_scan *recycling = hk_scan_create(grid, false), *keeping = hk_scan_create(grid, true);
    for (size_t i = 0; i < count; i++) {
        struct hk_occupation occupation = occupation_of(p[i], grid->sites + i);
        struct hk_twin twin = hk_twin_search(grid, occupation);
        tally_entry *tallies[] = {tally_of(recycling, occupation), tally_of(keeping, occupation)};
        for (int k = 0; k < 2; k++) {
            assert_tally_matches(grid, tallies[k], &twin);
            free(tallies[k]);
        }
        assert_labels_match(grid, &keeping->labels, &twin.labels);
        hk_twin_free(&twin);
    }
    hk_scan_destroy(recycling);
    hk_scan_destroy(keeping);
}

static void draw_sides(const struct lattice *lattice, double sites, struct random *random,
                       int64_t *sides) {
    double cells = sites / lattice->site_count;
    for (int k = 0; k < lattice->dimension; k++) {
        int left = lattice->dimension - k;
        double side = pow(cells, 1.0 / left) * (left > 1 ? 2 * random_uniform(random) : 1);
        sides[k] = (int64_t)fmax(lattice->reach, round(side));
        cells /= (double)sides[k];
    }
}

/* From lattices of a few sites to one on which labels are recycled several times. */
static void check_lattice(struct lattice *lattice, struct random *random) {
    static const double SITES[] = {1, 10, 30, 100, 1000, 70000};
    for (int variant = 0; variant < 6; variant++)
        for (size_t i = 0; i < COUNT_OF(SITES); i++) {
            int64_t sides[HK_AXES];
            draw_sides(lattice, SITES[i], random, sides);
            unsigned periodic = variant < 2   ? 0
                                : variant < 4 ? ~0U
                                              : (unsigned)random_below(random, 128);
            struct hk_grid grid = hk_grid_make(lattice, variant % 2, periodic, sides);
            double critical = fmin(lattice_known_threshold(lattice, grid.model).value, 0.9);
            if (critical == 0.9 && lattice->dimension > 1)
                critical = 1.8 / lattice->most_neighbours;
            double p[] = {critical, random_uniform(random), 1, 0, critical};
            compare_with_twin(&grid, p, SITES[i] > 1000 ? 1 : COUNT_OF(p));
        }
    lattice_destroy(lattice);
}

TEST(named_lattices_match_the_twin) {
    struct random random = random_create(random_key_create(1, "test", "shapes"), 0, 0);
    for (const char *const *name = LATTICE_NAMES; *name; name++)
        check_lattice(lattice_create_named(*name, 4), &random);
    for (int dimension = 5; dimension <= LATTICE_MAX_DIMENSION; dimension++)
        check_lattice(lattice_create_named("hypercubic", dimension), &random);
}

TEST(diagonal_neighbours_match_the_twin) {
    struct random random = random_create(random_key_create(1, "test", "diagonals"), 0, 0);
    for (int i = 0; i < 90; i++) {
        int dimension = i % 3 ? 3 : 2, steps = i % 3 == 2 ? 3 : 2;
        struct lattice *lattice = lattice_create_with_diagonals(dimension, steps);
        assert_int_equal(lattice->most_neighbours, ((int[]){8, 18, 26})[i % 3]);
        int64_t sides[] = {1 + (int64_t)random_below(&random, 200),
                           1 + (int64_t)random_below(&random, i < 3 ? 400 : 7),
                           i < 3 ? 4 : 1 + i % 5};
        unsigned periodic = i % 2 ? (unsigned)random_below(&random, 8) : 0;
        struct hk_grid grid = hk_grid_with_diagonals(lattice, steps, periodic, sides);
        double p[] = {2.5 / lattice->most_neighbours, random_uniform(&random)};
        compare_with_twin(&grid, p, COUNT_OF(p));
        lattice_destroy(lattice);
    }
}

static struct lattice *random_cell(int dimension, struct random *random) {
    struct lattice *lattice = lattice_allocate("custom", dimension, 3);
    for (int k = 0; k < dimension; k++)
        for (int axis = 0; axis < dimension; axis++) {
            lattice->vectors[k][axis] = 3 * (k == axis) + random_uniform(random);
            lattice->sites[k % 3].position[axis] = random_uniform(random);
        }
    for (int i = 0; i < 7; i++) {
        struct lattice_bond bond = {.from = (int)random_below(random, 3),
                                    .to = (int)random_below(random, 3)};
        for (int k = 0; k < dimension; k++)
            bond.offset[k] = (int)random_below(random, 7) - 3;
        bond.offset[dimension - 1] += !bond.offset[dimension - 1] && (!i || bond.from == bond.to);
        lattice_add_bond(lattice, &bond);
    }
    lattice_link(lattice);
    return lattice;
}

TEST(cells_with_long_bonds_match_the_twin) {
    struct random random = random_create(random_key_create(1, "test", "cells"), 0, 0);
    for (int i = 0; i < 6; i++)
        check_lattice(random_cell(1 + i % 3, &random), &random);
}

static bool is_same_bond(const struct lattice_bond *a, const struct lattice_bond *b) {
    bool along = a->from == b->from && a->to == b->to,
         against = a->from == b->to && a->to == b->from;
    for (int k = 0; k < HK_AXES; k++) {
        along &= a->offset[k] == b->offset[k];
        against &= a->offset[k] == -b->offset[k];
    }
    return along || against;
}

/* Many bonds that stay in a row, also from a site to itself, and many between the same two rows. */
static struct lattice *crowded_cell(int dimension, struct random *random) {
    int sites = 1 + (int)random_below(random, 4), reach = 1 + (int)random_below(random, 4);
    struct lattice *lattice = lattice_allocate("custom", dimension, sites);
    for (int k = 0; k < dimension; k++)
        for (int axis = 0; axis < dimension; axis++) {
            lattice->vectors[k][axis] = 3 * (k == axis) + random_uniform(random);
            lattice->sites[k % sites].position[axis] = random_uniform(random);
        }
    for (int i = 0; i < 5 * sites; i++) {
        struct lattice_bond bond = {.from = (int)random_below(random, (uint64_t)sites),
                                    .to = (int)random_below(random, (uint64_t)sites)};
        int along = i % 2 ? reach : 1;
        bond.offset[0] = (int)random_below(random, 2 * (uint64_t)along + 1) - along;
        for (int k = 1; k < dimension; k++)
            bond.offset[k] = !i || random_below(random, 2);
        bool is_new =
            bond.from != bond.to || memcmp(bond.offset, (int[HK_AXES]){0}, sizeof bond.offset) != 0;
        for (int j = 0; j < lattice->bond_count; j++)
            is_new &= !is_same_bond(&bond, &lattice->bonds[j]);
        if (is_new)
            lattice_add_bond(lattice, &bond);
    }
    lattice_link(lattice);
    return lattice;
}

static void compare_vector_paths(const struct hk_grid *grid, double p) {
    tally_entry *first = NULL;
    for (enum simd_path path = 0; path < SIMD_PATHS; path++) {
        struct error error;
        if (!simd_supported(path))
            continue;
        assert_true(simd_choose(simd_name(path), &error));
        compare_with_twin(grid, &p, 1);
        struct hk_scan *scan = hk_scan_create(grid, false);
        tally_entry *tally = tally_of(scan, occupation_of(p, 0));
        hk_scan_destroy(scan);
        if (first)
            assert_memory_equal(tally, first, hk_scan_entries(grid) * sizeof *tally);
        free(first);
        first = tally;
    }
    free(first);
}

/* Open sides may be shorter than a bond. */
TEST(crowded_cells_match_the_twin_with_the_same_bits_on_every_vector_path) {
    static const int64_t WIDTHS[] = {1, 2, 3, 16, 17, 63, 64, 65, 131, 1100};
    struct random random = random_create(random_key_create(1, "test", "crowded"), 0, 0);
    for (size_t i = 0; i < 12 * COUNT_OF(WIDTHS); i++) {
        int dimension = i % 3 ? 2 : 3;
        struct lattice *lattice = crowded_cell(dimension, &random);
        int64_t sides[] = {WIDTHS[i % COUNT_OF(WIDTHS)],
                           1 + (int64_t)random_below(&random, dimension == 2 ? 24 : 5), 4};
        unsigned periodic = sides[0] < lattice->reach ? 0 : (unsigned)random_below(&random, 8);
        struct hk_grid grid = hk_grid_make(
            lattice, random_below(&random, 2) ? MODEL_BOND : MODEL_SITE, periodic, sides);
        compare_vector_paths(&grid, i % 7 ? 0.7 * random_uniform(&random) : 0.995);
        lattice_destroy(lattice);
    }
}

static void compare_paths(int dimension, const int64_t *sides, int variant, double p) {
    struct lattice *lattice = lattice_create_named("hypercubic", dimension);
    struct hk_grid grid = hk_grid_make(lattice, variant % 2, variant / 2 ? ~0U : 0, sides);
    tally_entry *tallies[2];
    for (int k = 0; k < 2; k++) {
        grid.is_general = k;
        struct hk_scan *scan = hk_scan_create(&grid, false);
        assert_true(k ? scan->lines && !scan->runs : scan->runs && !scan->lines);
        tallies[k] = tally_of(scan, occupation_of(p, (uint64_t)sides[0]));
        hk_scan_destroy(scan);
    }
    assert_memory_equal(tallies[0], tallies[1], hk_scan_entries(&grid) * sizeof(tally_entry));
    free(tallies[0]);
    free(tallies[1]);
    lattice_destroy(lattice);
}

TEST(the_hypercubic_path_gives_the_bits_of_the_general_one) {
    static const int64_t WIDTHS[] = {1, 2, 63, 64, 65, 127, 128, 129, 700};
    for (enum simd_path path = 0; path < SIMD_PATHS; path++) {
        struct error error;
        if (!simd_supported(path))
            continue;
        assert_true(simd_choose(simd_name(path), &error));
        for (size_t i = 0; i < COUNT_OF(WIDTHS); i++)
            for (int variant = 0; variant < 4; variant++) {
                compare_paths(1, &WIDTHS[i], variant, 0.9);
                compare_paths(2, (int64_t[]){WIDTHS[i], 300}, variant, variant % 2 ? 0.5 : 0.59);
                compare_paths(2, (int64_t[]){WIDTHS[i], 20}, variant, 0.99);
                compare_paths(3, (int64_t[]){WIDTHS[i], 9, 20}, variant, 0.28);
                compare_paths(4, (int64_t[]){WIDTHS[i], 3, 4, 5}, variant, 0.18);
            }
    }
}

/* Beyond it the paths round differently, and a released study would change its tallies. */
TEST(square_bonds_take_the_general_path_only_while_moments_are_exact) {
    struct lattice *lattice = lattice_create_named("square", 2);
    struct hk_grid exact = hk_grid_make(lattice, MODEL_BOND, 0, (int64_t[]){4096, 4096});
    struct hk_grid rounded = hk_grid_make(lattice, MODEL_BOND, 0, (int64_t[]){64, 1000000});
    assert_true(hk_scan_choose_path(&exact, 0.5).is_general);
    assert_false(hk_scan_choose_path(&rounded, 0.5).is_general);
    lattice_destroy(lattice);
}

TEST(a_cancelled_scan_can_be_used_again) {
    struct lattice *lattice = lattice_create_named("square", 2);
    struct hk_grid grid = hk_grid_make(lattice, MODEL_SITE, ~0U, (int64_t[]){50, 50});
    struct hk_scan *scan = hk_scan_create(&grid, false);
    struct hk_occupation occupation = occupation_of(0.6, 0);
    struct hk_twin twin = hk_twin_search(&grid, occupation);
    tally_entry *tally = tally_of(scan, occupation_of(0.5, 1));
    atomic_bool cancelled = true;
    assert_false(hk_scan_run(scan, &occupation, &cancelled, tally));
    free(tally);
    tally = tally_of(scan, occupation_of(0.6, 0));
    assert_tally_matches(&grid, tally, &twin);
    free(tally);
    hk_twin_free(&twin);
    hk_scan_destroy(scan);
    lattice_destroy(lattice);
}

TEST(bits_are_independent_with_probability_p) {
    enum { WORDS = 1 << 17 };
    static const double P[] = {0, 1e-5, 0.25, 0.3116, 0.5, 0.592746, 1 - 1e-5, 1};
    static const size_t LAGS[] = {1, 8, 64};
    uint64_t *words = memory_zeroed(WORDS + 64, sizeof *words);
    for (size_t i = 0; i < COUNT_OF(P); i++) {
        struct hk_occupation occupation = occupation_of(P[i], i);
        SIMD_SELECT(hk_draw)(&occupation.lanes, P[i], words, WORDS + 64);
        double bits = 64.0 * WORDS, variance = P[i] * (1 - P[i]), set = 0;
        for (size_t w = 0; w < WORDS; w++)
            set += __builtin_popcountll(words[w]);
        assert_near(set / bits, P[i], 4 * sqrt(variance / bits));
        for (size_t k = 0; k < COUNT_OF(LAGS); k++) {
            double differing = 0;
            for (size_t w = 0; w < WORDS; w++)
                differing += __builtin_popcountll(words[w] ^ words[w + LAGS[k]]);
            assert_near(differing / bits, 2 * variance,
                        4 * sqrt(4 * variance * (1 - 3 * variance) / bits));
        }
    }
    free(words);
}

TEST(bins_cover_every_size_once) {
    for (size_t bin = 1; hk_bin_start(bin) < 1ULL << 60; bin++) {
        assert_int_equal(hk_bin_of(hk_bin_start(bin)), bin);
        assert_int_equal(hk_bin_of(hk_bin_start(bin + 1) - 1), bin);
    }
    assert_int_equal(hk_bin_of(15), 15);
}

/* A cluster far beyond 2^32 sites: the full square of side L has R^2 = (L^2 - 1) / 6. */
TEST(the_census_holds_a_huge_cluster) {
    struct lattice *lattice = lattice_create_named("square", 2);
    struct hk_grid grid = hk_grid_make(lattice, MODEL_SITE, 0, (int64_t[]){1e7, 1e7});
    tally_entry *tally = memory_zeroed(hk_scan_entries(&grid), sizeof *tally);
    struct hk_census census = {.bins = tally + TALLY_BINS};
    hk_census_add_finite(&census, (double[]){2, 1, 1, 0}, 4);
    assert_true(census.spread == (tally_entry)HK_SPREAD_SCALE); /* a dimer beside it still counts */
    hk_census_add_finite(&census, (double[]){1e14, 1e14 * (1e14 - 1) / 6, 0, 0}, 4);
    hk_census_tally(&census, tally);
    assert_true(tally[TALLY_LARGEST] == 100000000000000);
    assert_near(0x1p64 * (double)tally[TALLY_SQUARES + 1] / 1e28, 1, 1e-8);
    assert_near(0x1p64 * (double)tally[TALLY_SPREAD + 1] / HK_SPREAD_SCALE / 1e42, 1.0 / 6, 1e-8);
    free(tally);
    lattice_destroy(lattice);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(named_lattices_match_the_twin),
        cmocka_unit_test(diagonal_neighbours_match_the_twin),
        cmocka_unit_test(cells_with_long_bonds_match_the_twin),
        cmocka_unit_test(crowded_cells_match_the_twin_with_the_same_bits_on_every_vector_path),
        cmocka_unit_test(the_hypercubic_path_gives_the_bits_of_the_general_one),
        cmocka_unit_test(square_bonds_take_the_general_path_only_while_moments_are_exact),
        cmocka_unit_test(a_cancelled_scan_can_be_used_again),
        cmocka_unit_test(bits_are_independent_with_probability_p),
        cmocka_unit_test(bins_cover_every_size_once),
        cmocka_unit_test(the_census_holds_a_huge_cluster),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
