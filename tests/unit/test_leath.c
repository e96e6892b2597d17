/* The growth kernel against Leath's algorithm as the paper has it: sites are coordinates, and every
 * decision is remembered. Both take their decisions from the same hash. */
#include "unit.h"

#include "base/memory.h"
#include "lattice/unit_cell.h"
#include "methods/leath/kernel.h"

#include <string.h>

enum { MAX_SITES = 400, ROOM = 200000 };

struct twin_site {
    int64_t cell[LATTICE_MAX_DIMENSION];
    int place;
    size_t step;
    bool occupied;
};

struct twin {
    const struct lattice *lattice;
    const struct leath_code *code;
    enum lattice_model model;
    struct leath_disorder disorder;
    size_t count, mass;
    struct twin_site *decided;
};

static uint64_t word_of(const struct leath_code *code, const int64_t *cell, int place) {
    uint64_t word = code->origin + (uint64_t)place;
    for (int axis = 0; axis < code->dimension; axis++)
        word += (uint64_t)cell[axis] << (code->place_bits + axis * code->field_bits);
    return word;
}

/* A bond is always asked for from its first end. */
static bool bond_is_occupied(const struct twin *twin, const int64_t *cell, int bond) {
    int from = twin->lattice->bonds[bond].from;
    const struct lattice_neighbour *neighbours = twin->lattice->sites[from].neighbours;
    size_t k = 0;
    while (neighbours[k].bond != bond || neighbours[k].direction < 0)
        k++;
    uint64_t to_bond = twin->code->to_bond[(size_t)from * twin->code->row + k];
    return leath_is_occupied(twin->disorder, word_of(twin->code, cell, from) + to_bond);
}

static void decide(struct twin *twin, struct twin_site from, struct lattice_neighbour neighbour) {
    struct twin_site site = {.place = neighbour.site, .step = from.step + 1};
    for (int axis = 0; axis < LATTICE_MAX_DIMENSION; axis++)
        site.cell[axis] = from.cell[axis] + neighbour.offset[axis];
    site.occupied =
        twin->model == MODEL_SITE
            ? leath_is_occupied(twin->disorder, word_of(twin->code, site.cell, site.place))
            : bond_is_occupied(twin, neighbour.direction > 0 ? from.cell : site.cell,
                               neighbour.bond);
    if (twin->model == MODEL_BOND && !site.occupied)
        return;
    for (size_t i = twin->count; i-- > 0;)
        if (twin->decided[i].cell[0] == site.cell[0] && twin->decided[i].place == site.place &&
            memcmp(twin->decided[i].cell, site.cell, sizeof site.cell) == 0)
            return;
    twin->decided[twin->count++] = site;
    twin->mass += site.occupied;
}

static enum leath_fate twin_grow(struct twin *twin, int place) {
    twin->decided[0] = (struct twin_site){.place = place, .occupied = true};
    twin->count = twin->mass = 1;
    for (size_t begin = 0;;) {
        size_t end = twin->count, mass = twin->mass;
        if (mass >= MAX_SITES)
            return LEATH_AT_MAX_SITES;
        for (const struct twin_site *site = twin->decided + begin; site < twin->decided + end;
             site++)
            for (int axis = 0; site->occupied && axis < twin->lattice->dimension; axis++)
                if (site->cell[axis] <= -twin->code->below || site->cell[axis] >= twin->code->above)
                    return LEATH_AT_BOUNDARY;
        for (; begin < end; begin++) {
            struct twin_site from = twin->decided[begin];
            const struct lattice_site *site = &twin->lattice->sites[from.place];
            for (int k = 0; from.occupied && k < site->neighbour_count; k++)
                decide(twin, from, site->neighbours[k]);
        }
        if (twin->mass == mass)
            return LEATH_ENDED;
    }
}

static void compare_sites(const struct twin *twin, const struct leath_growth *growth) {
    assert_int_equal(growth->last.end, twin->mass);
    assert_int_equal(growth->rungs_reached, twin->mass >= growth->rungs[0]);
    size_t index = 0, step = 0;
    for (const struct twin_site *site = twin->decided; site < twin->decided + twin->count; site++) {
        if (!site->occupied)
            continue;
        int64_t cell[LATTICE_MAX_DIMENSION] = {0};
        leath_code_cell(twin->code, growth->sites[index], cell);
        assert_memory_equal(cell, site->cell, sizeof cell);
        assert_int_equal(growth->sites[index] & twin->code->place_mask, site->place);
        step = site->step;
        if (++index == growth->rungs[0])
            assert_int_equal(growth->at_rung[0].step, step);
    }
    assert_int_equal(growth->last.step, step);
}

static void compare_measures(const struct twin *twin, const struct leath_growth *growth) {
    enum { RINGS = 100 };
    double seed[LATTICE_MAX_DIMENSION], sums[LATTICE_MAX_DIMENSION] = {0}, squares = 0;
    double mass = (double)twin->mass, unit = twin->code->unit;
    uint64_t expected[RINGS] = {0}, counts[RINGS][LEATH_BLOCK] = {0};
    lattice_position(twin->lattice, twin->decided->cell, twin->decided->place, seed);
    for (const struct twin_site *site = twin->decided; site < twin->decided + twin->count; site++) {
        double position[LATTICE_MAX_DIMENSION], square = 0;
        lattice_position(twin->lattice, site->cell, site->place, position);
        for (int axis = 0; site->occupied && axis < twin->lattice->dimension; axis++) {
            double x = (position[axis] - seed[axis]) / unit;
            sums[axis] += x;
            square += x * x;
        }
        squares += square;
        int octave;
        double eighths = 16 * frexp(fmax(square * RING_NUDGE, 1.0 / 64), &octave) - 8;
        expected[(int)fmin(8 * (octave + 5) + eighths, RINGS - 1)] += site->occupied;
    }
    for (int axis = 0; axis < twin->lattice->dimension; axis++)
        squares -= sums[axis] * sums[axis] / mass;
    struct leath_moments moments = {0};
    SIMD_SELECT(leath_moments_add)(twin->code, growth->sites, twin->mass, &moments);
    assert_near(leath_gyration_square(twin->lattice->dimension, &moments, mass), squares / mass,
                1e-9 * (1 + squares / mass));
    leath_rings_kernel *add_rings = SIMD_SELECT(leath_rings_add);
    add_rings(twin->code, growth->sites[0], growth->sites, twin->mass, RINGS, counts[0]);
    for (int ring = 0; ring < RINGS; ring++) {
        for (int lane = 1; lane < LEATH_BLOCK; lane++)
            counts[ring][0] += counts[ring][lane];
        assert_int_equal(counts[ring][0], expected[ring]);
    }
}

static void compare_on(struct lattice *lattice, enum lattice_model model, int *fates) {
    struct leath_code code;
    leath_code_create(&code, lattice);
    struct twin twin = {lattice, &code, model,
                        .decided = memory_zeroed(ROOM, sizeof *twin.decided)};
    struct leath_growth growth = {&code, model, MAX_SITES, (const size_t[]){37, SIZE_MAX}};
    struct random random = random_create(random_key_create(1, "leath", lattice->name), model, 0);
    double threshold = fmin(lattice_known_threshold(lattice, model).value, 0.99);
    for (int trial = 0; trial < 24; trial++) {
        double p = lattice->dimension == 7 ? 0.09 : threshold * (0.9 + random_uniform(&random) / 4);
        twin.disorder =
            (struct leath_disorder){random_next(&random), (uint64_t)(fmin(p, 1) * 0x1p63)};
        leath_code_set_box(&code, trial % 3 ? leath_code_widest(&code) : 3 + trial / 3);
        int place = (int)random_below(&random, (uint64_t)lattice->site_count);
        enum leath_fate fate = twin_grow(&twin, place);
        fates[fate]++;
        for (enum simd_path path = 0; path < SIMD_PATHS; path++) {
            if (!simd_choose(simd_name(path), &(struct error){0}))
                continue;
            uint64_t seed = code.origin + (uint64_t)place;
            assert_int_equal(SIMD_SELECT(leath_grow)(&growth, seed, twin.disorder, NULL), fate);
            compare_sites(&twin, &growth);
            compare_measures(&twin, &growth);
        }
    }
    leath_growth_free(&growth);
    free(twin.decided);
    leath_code_free(&code);
}

TEST(growth_equals_its_twin_on_every_lattice) {
    int fates[LEATH_CANCELLED] = {0};
    for (const char *const *name = LATTICE_NAMES; *name; name++)
        for (int dimension = strcmp(*name, "hypercubic") != 0 ? 7 : 4; dimension <= 7;
             dimension++) {
            struct lattice *lattice = lattice_create_named(*name, dimension);
            compare_on(lattice, MODEL_SITE, fates);
            compare_on(lattice, MODEL_BOND, fates);
            lattice_destroy(lattice);
        }
    for (int fate = 0; fate < LEATH_CANCELLED; fate++)
        assert_true(fates[fate] > 100);
}

static void assert_same_growth(const struct leath_growth *found, const struct leath_growth *alone) {
    assert_memory_equal(&found->last, &alone->last, sizeof alone->last);
    assert_memory_equal(found->sites, alone->sites, alone->last.end * sizeof *alone->sites);
    assert_int_equal(found->rungs_reached, alone->rungs_reached);
    assert_memory_equal(found->at_rung, alone->at_rung,
                        alone->rungs_reached * sizeof *alone->at_rung);
}

/* Counted beside the fates. */
enum { WENT_ON_ALONE = LEATH_CANCELLED, OUTCOMES };

static void compare_broods(const struct lattice *lattice, enum lattice_model model, int broods,
                           int *fates) {
    static const size_t RUNGS[] = {4, 8, 16, 37, 300, SIZE_MAX}, LIMITS[] = {1500, 300, 1, 40};
    struct leath_code code;
    leath_code_create(&code, lattice);
    struct leath_growth alone = {&code, model, .rungs = RUNGS}, found = alone;
    struct leath_brood brood = {0};
    struct random random = random_create(random_key_create(1, "brood", lattice->name), model, 0);
    double threshold = fmin(lattice_known_threshold(lattice, model).value, 0.99);
    for (int trial = 0; trial < broods; trial++) {
        if (!simd_choose(simd_name(trial % SIMD_PATHS), &(struct error){0}))
            simd_choose(NULL, &(struct error){0});
        double p = lattice->dimension == 7 ? 0.09 : threshold * (0.8 + random_uniform(&random) / 4);
        leath_code_set_box(&code, trial % 5 < 4 ? leath_code_widest(&code) : 1 + trial % 23);
        alone.max_sites = found.max_sites = LIMITS[trial % 4];
        brood.count = trial % 7 ? 1 + random_below(&random, BROOD_CLUSTERS) : BROOD_CLUSTERS;
        for (size_t i = 0; i < brood.count; i++) {
            brood.seeds[i] = code.origin + random_below(&random, (uint64_t)lattice->site_count);
            brood.disorders[i] =
                (struct leath_disorder){random_next(&random), (uint64_t)(fmin(p, 1) * 0x1p63)};
        }
        SIMD_SELECT(leath_brood_grow)(&brood, &found, random_below(&random, 20000));
        for (size_t i = 0; i < brood.count; i++) {
            enum leath_fate fate =
                SIMD_SELECT(leath_grow)(&alone, brood.seeds[i], brood.disorders[i], NULL);
            assert_int_equal(SIMD_SELECT(leath_brood_take)(&brood, &found, NULL), fate);
            assert_same_growth(&found, &alone);
            fates[fate]++;
            fates[WENT_ON_ALONE] += found.last.step > brood.steps;
        }
    }
    leath_brood_free(&brood);
    leath_growth_free(&found);
    leath_growth_free(&alone);
    leath_code_free(&code);
}

TEST(clusters_come_out_of_a_brood_as_if_grown_alone) {
    int fates[OUTCOMES] = {0};
    for (const char *const *name = LATTICE_NAMES; *name; name++)
        for (int dimension = strcmp(*name, "hypercubic") != 0 ? 7 : 1; dimension <= 7;
             dimension++) {
            struct lattice *lattice = lattice_create_named(*name, dimension);
            /* Enough for the marks on the grid to come round. */
            compare_broods(lattice, MODEL_SITE, strcmp(*name, "square") != 0 ? 15 : 300, fates);
            compare_broods(lattice, MODEL_BOND, 15, fates);
            lattice_destroy(lattice);
        }
    for (int fate = 0; fate < OUTCOMES; fate++)
        assert_true(fates[fate] > 100);
}

/* Threads of the longest bonds, along which a cluster gets far with few sites. */
static struct lattice *threaded_cell(int dimension, int sites) {
    struct lattice *lattice = lattice_allocate("custom", dimension, sites);
    for (int site = 0; site < sites; site++) {
        struct lattice_bond bond = {.from = site, .to = (site + 1) % sites};
        for (int axis = 0; axis < dimension; axis++) {
            lattice->vectors[axis][axis] = 1;
            bond.offset[axis] = LATTICE_MAX_OFFSET;
        }
        lattice_add_bond(lattice, &bond);
    }
    lattice_link(lattice);
    return lattice;
}

TEST(long_bonds_lead_no_cluster_out_of_its_part_of_a_brood) {
    static const int SITES[] = {1, 4, 5, LATTICE_MAX_SITES};
    int fates[OUTCOMES] = {0};
    for (int dimension = 1; dimension <= 6; dimension++)
        for (size_t i = 0; i < COUNT_OF(SITES); i++) {
            struct lattice *lattice = threaded_cell(dimension, SITES[i]);
            compare_broods(lattice, MODEL_SITE, 15, fates);
            compare_broods(lattice, MODEL_BOND, 15, fates);
            lattice_destroy(lattice);
        }
    for (int fate = 0; fate < OUTCOMES; fate++)
        assert_true(fates[fate] > 100);
}

static int by_word(const void *first, const void *second) {
    uint64_t a = *(const uint64_t *)first, b = *(const uint64_t *)second;
    return (a > b) - (a < b);
}

/* Too large for the twin: the table is enlarged many times, and its slots are reused. */
TEST(a_large_cluster_has_each_occupied_neighbour_once) {
    const size_t no_rungs = SIZE_MAX;
    struct lattice *lattice = lattice_create_named("fcc", 3);
    struct leath_code code;
    leath_code_create(&code, lattice);
    struct leath_growth growth = {&code, MODEL_SITE, 200000, &no_rungs};
    struct leath_disorder disorder = {7, (uint64_t)(0.4 * 0x1p63)};
    assert_int_equal(SIMD_SELECT(leath_grow)(&growth, code.origin, disorder, NULL),
                     LEATH_AT_MAX_SITES);
    size_t count = growth.last.end;
    uint64_t *sorted = memory_copy(growth.sites, count * sizeof *sorted);
    qsort(sorted, count, sizeof *sorted, by_word);
    for (size_t i = 1; i < count; i++)
        assert_true(sorted[i - 1] < sorted[i]);
    for (size_t i = 0; i < growth.last.begin; i++)
        for (int k = 0; k < code.degree[0]; k++) {
            uint64_t site = growth.sites[i] + code.to_site[k];
            assert_int_equal(bsearch(&site, sorted, count, sizeof site, by_word) != NULL,
                             site == code.origin || leath_is_occupied(disorder, site));
        }
    atomic_bool yes = true;
    struct chunk cancelled = {.cancelled = &yes};
    assert_int_equal(SIMD_SELECT(leath_grow)(&growth, code.origin, disorder, &cancelled),
                     LEATH_CANCELLED);
    free(sorted);
    leath_growth_free(&growth);
    leath_code_free(&code);
    lattice_destroy(lattice);
}

/* Six sites in a row along any field of the word, in any dimension, fall into their 64 patterns
 * by chance alone. */
TEST(neighbouring_decisions_are_independent) {
    enum { ROWS = 1 << 16, LENGTH = 6, PATTERNS = 1 << LENGTH };
    const struct leath_disorder disorder = {0x123456789ABCDEF, UINT64_C(1) << 62};
    for (int shift = 0; shift <= 64 - 3; shift++) {
        double counts[PATTERNS] = {0}, chi_square = 0, expected = (double)ROWS / PATTERNS;
        for (uint64_t row = 0; row < ROWS; row++) {
            uint64_t start = row << (shift < 32 ? shift + 3 : shift - 16), pattern = 0;
            for (uint64_t i = 0; i < LENGTH; i++)
                pattern = 2 * pattern + leath_is_occupied(disorder, start + (i << shift));
            counts[pattern]++;
        }
        for (int i = 0; i < PATTERNS; i++)
            chi_square += (counts[i] - expected) * (counts[i] - expected) / expected;
        assert_near(chi_square, PATTERNS - 1, 4.5 * sqrt(2 * (PATTERNS - 1)));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(growth_equals_its_twin_on_every_lattice),
        cmocka_unit_test(clusters_come_out_of_a_brood_as_if_grown_alone),
        cmocka_unit_test(long_bonds_lead_no_cluster_out_of_its_part_of_a_brood),
        cmocka_unit_test(a_large_cluster_has_each_occupied_neighbour_once),
        cmocka_unit_test(neighbouring_decisions_are_independent),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
