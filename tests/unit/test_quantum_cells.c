/* The solvers of any cell, against a dense solve and a cluster search. */
#include "joins_twin.h"
#include "methods/quantum_hall/kernel.h"
#include "unit.h"

#include <complex.h>
#include <gsl/gsl_linalg.h>
#include <gsl/gsl_sort_double.h>
#include <string.h>

static struct hall_pool pool;
static struct random generator;

static void start_generator(const char *stream) {
    generator = random_create(random_key_create(1, "cells", stream), 0, 0);
}

static uint32_t draw_below(size_t bound) {
    return (uint32_t)random_below(&generator, bound);
}

/* Heights are uniform, but for a part `certain` each at -inf and +inf. */
struct heights {
    double centre, spread, certain;
};

static const struct heights CRITICAL = {0, 4, 0}, DILUTED = {0, 4, 0.25};

static void fill_pool(struct heights heights) {
    for (int i = 0; i < POOL_SIZE + BUNDLE; i++) {
        double side = 2 * random_uniform(&generator) - 1;
        bool infinite = random_uniform(&generator) < 2 * heights.certain;
        pool.z[i] = (float)(heights.centre + side * (infinite ? INFINITY : heights.spread));
        pool.turns[i] = (float)random_uniform(&generator);
    }
    SIMD_SELECT(hall_pool_derive)(&pool, 32);
}

struct rig {
    struct rg_cell *cell;
    struct network *network;
    struct network_plan *plan;
    struct block_plan *blocks;
    struct hall_solver *solver;
    float z[BLOCK];
};

static void rig_draw(struct rig *rig) {
    rig->solver = hall_solver_create(rig->plan, rig->blocks);
    for (size_t i = 0; i < BLOCK_BUNDLES * solver_offsets_per_bundle(rig->solver); i++)
        rig->solver->offsets[i] = (uint16_t)draw_below(POOL_SIZE);
}

/* Takes `cell`, and draws a block of samples. */
static struct rig rig_create(struct rg_cell *cell) {
    struct rig rig = {.cell = cell, .network = network_create(cell)};
    assert_non_null(rig.network);
    rig.plan = network_plan_create(rig.network);
    rig_draw(&rig);
    return rig;
}

static void rig_turn_to_blocks(struct rig *rig) {
    hall_solver_destroy(rig->solver);
    rig->blocks = block_plan_create(rig->network);
    rig_draw(rig);
}

static void rig_free(struct rig *rig) {
    hall_solver_destroy(rig->solver);
    block_plan_destroy(rig->blocks);
    network_plan_destroy(rig->plan);
    network_destroy(rig->network);
    rg_cell_destroy(rig->cell);
}

static int place_of(const struct rig *rig, int sample, int input) {
    return offsets_of_sample(rig->solver, sample)[input] + sample % BUNDLE;
}

/* The twin: one equation per link, out = S (phases out + what the left lead sends), by LU. */
static double dense_z(const struct rig *rig, int sample) {
    const struct network *network = rig->network;
    int links = network_left_lead(network);
    size_t size = (size_t)links;
    double complex *system = memory_zeroed(size * size, sizeof *system);
    double complex *out = memory_zeroed(size, sizeof *out);
    double *turns = memory_zeroed(size, sizeof *turns);
    const int *phase_link = rig->blocks ? rig->blocks->phase_link : rig->plan->phase_link;
    for (int phase = 0; phase < (rig->blocks ? rig->blocks->phases : rig->plan->phases); phase++)
        turns[phase_link[phase]] = pool.turns[place_of(rig, sample, network->saddles + phase)];
    for (int link = 0; link < links; link++) {
        double z = pool.z[place_of(rig, sample, link / 2)];
        double amplitudes[] = {(link % 2 ? -1 : 1) / sqrt(1 + exp(-z)), 1 / sqrt(1 + exp(z))};
        /* The small loss keeps a loop that is cut off from being singular. */
        system[link * links + link] += 1 + 1e-14;
        for (int across = 0; across < 2; across++) {
            int from = network->previous[link ^ across];
            if (from < links)
                system[link * links + from] -=
                    amplitudes[across] * cexp(2 * M_PI * I * turns[from]);
            else if (from == network_left_lead(network))
                out[link] = amplitudes[across];
        }
    }
    gsl_matrix_complex_view matrix = gsl_matrix_complex_view_array((double *)system, size, size);
    gsl_vector_complex_view vector = gsl_vector_complex_view_array((double *)out, size);
    gsl_permutation *order = gsl_permutation_alloc(size);
    int sign;
    gsl_linalg_complex_LU_decomp(&matrix.matrix, order, &sign);
    gsl_linalg_complex_LU_svx(&matrix.matrix, order, &vector.vector);
    double r = cabs(out[network->previous[network_left_lead(network)]]);
    double t = cabs(out[network->previous[network_right_lead(network)]]);
    assert_near(hypot(r, t), 1, 1e-6);
    gsl_permutation_free(order);
    free(system);
    free(out);
    free(turns);
    return 2 * log(r / t);
}

static double within(double z, double bound) {
    return fmax(-bound, fmin(z, bound));
}

/* Single precision loses digits near a zero of t' or r', so the worst case is looser than the rule.
 * Beyond |z| = 40 the twin's own rounding would count. */
static void check_against_dense(struct rig *rig, int samples) {
    double errors[BLOCK];
    SIMD_SELECT(hall_solve_quantum)(rig->solver, &pool, samples, rig->z);
    for (int i = 0; i < samples; i++)
        errors[i] = fabs(within(rig->z[i], 40) - within(dense_z(rig, i), 40));
    gsl_sort(errors, 1, (size_t)samples);
    assert_near(errors[samples * 3 / 4], 0, 2e-5);
    assert_near(errors[samples - 1], 0, 3e-3);
}

static void check_square_cells(bool in_blocks) {
    for (size_t b = 2; b <= 6; b++) {
        double far = 30 / (double)b;
        const struct heights regimes[] = {CRITICAL, DILUTED, {far, 2, 0}, {-far, 2, 0}, {0, 20, 0}};
        struct rig rig = rig_create(rg_cell_square_bond(b));
        if (in_blocks)
            rig_turn_to_blocks(&rig);
        for (size_t i = 0; i < COUNT_OF(regimes); i++) {
            fill_pool(regimes[i]);
            check_against_dense(&rig, b < 5 ? 128 : 48);
        }
        rig_free(&rig);
    }
}

TEST(square_cells_match_a_dense_solve) {
    start_generator("dense");
    check_square_cells(false);
    check_square_cells(true);
}

static void check_large_cells(bool in_blocks) {
    fill_pool(CRITICAL);
    for (size_t b = 16; b <= LARGEST_CELL; b += 16) {
        struct rig rig = rig_create(rg_cell_square_bond(b));
        if (in_blocks)
            rig_turn_to_blocks(&rig);
        int samples = b == 16 ? BLOCK : BATCH;
        float z[BLOCK];
        struct error error;
        for (enum simd_path path = 0; path < SIMD_PATHS; path++)
            if (simd_choose(simd_name(path), &error)) {
                SIMD_SELECT(hall_solve_quantum)(rig.solver, &pool, samples, path ? z : rig.z);
                if (path)
                    assert_memory_equal(z, rig.z, (size_t)samples * sizeof *z);
            }
        double mean = 0, worst = 0;
        for (int i = 0; i < samples; i++) {
            double lost = fabs(1.0 - rig.solver->transmitted[i] - rig.solver->reflected[i]);
            mean += lost / samples;
            worst = fmax(worst, lost);
        }
        print_message("b = %zu loses %.1e of the current, at worst %.1e\n", b, mean, worst);
        assert_near(mean, 0, 1e-6 * (double)b);
        assert_near(worst, 0, 1e-3);
        rig_free(&rig);
    }
}

TEST(large_cells_conserve_current_with_the_same_bits_on_every_path) {
    start_generator("current");
    check_large_cells(false);
    check_large_cells(true);
}

/* Gives the blocks the inputs of the other solver. A link that has a phase in only one of them gets
 * the place 0 in the pool. */
static void share_inputs(const struct rig *single, const struct rig *rig, int sample) {
    const int saddles = rig->network->saddles;
    uint16_t *from = (uint16_t *)offsets_of_sample(single->solver, sample);
    uint16_t *to = (uint16_t *)offsets_of_sample(rig->solver, sample);
    memcpy(to, from, (size_t)saddles * sizeof *to);
    memset(to + saddles, 0, (size_t)rig->blocks->phases * sizeof *to);
    for (int i = 0; i < rig->plan->phases; i++) {
        int j = 0;
        while (j < rig->blocks->phases && rig->blocks->phase_link[j] != rig->plan->phase_link[i])
            j++;
        if (j < rig->blocks->phases)
            to[saddles + j] = from[saddles + i];
        else
            from[saddles + i] = 0;
    }
}

static void check_against_single_links(const struct rig *single, struct rig *rig) {
    memset(pool.turns, 0, BUNDLE * sizeof *pool.turns);
    SIMD_SELECT(hall_pool_derive)(&pool, 32);
    float z[BLOCK];
    double errors[BATCH];
    SIMD_SELECT(hall_solve_quantum)(single->solver, &pool, BATCH, z);
    SIMD_SELECT(hall_solve_quantum)(rig->solver, &pool, BATCH, rig->z);
    for (int i = 0; i < BATCH; i++) {
        assert_true(isfinite(rig->solver->transmitted[i] + rig->solver->reflected[i]));
        assert_int_equal(rig->solver->transmitted[i] == 0, single->solver->transmitted[i] == 0);
        assert_int_equal(rig->solver->reflected[i] == 0, single->solver->reflected[i] == 0);
        errors[i] = fabsf(z[i] - rig->z[i]);
    }
    gsl_sort(errors, 1, BATCH);
    print_message("%d saddles differ by %.1e, at worst %.1e\n", rig->network->saddles,
                  errors[BATCH * 3 / 4], errors[BATCH - 1]);
    assert_near(errors[BATCH * 3 / 4], 0, 1e-5 * rig->cell->scale);
    assert_near(errors[BATCH - 1], 0, 3e-3);
}

/* The dense solve is too slow for cells whose joins take several passes. */
TEST(blocks_match_single_links_in_large_cells) {
    start_generator("large");
    const struct heights regimes[] = {CRITICAL,    DILUTED,     {0, 4, 0.45},
                                      {0, 4, 0.5}, {1.5, 2, 0}, {-1.5, 2, 0}};
    for (size_t b = 17; b <= 24; b += 7) {
        struct rig rig = rig_create(rg_cell_square_bond(b));
        const struct rig single = rig;
        rig.solver = NULL;
        rig_turn_to_blocks(&rig);
        for (int sample = 0; sample < BATCH; sample += BUNDLE)
            share_inputs(&single, &rig, sample);
        for (size_t i = 0; i < COUNT_OF(regimes); i++) {
            fill_pool(regimes[i]);
            check_against_single_links(&single, &rig);
        }
        hall_solver_destroy(single.solver);
        rig_free(&rig);
    }
}

TEST(operations_grow_more_slowly_than_the_fourth_power) {
    start_generator("cost");
    size_t before = 0;
    for (size_t b = 4; b <= LARGEST_CELL; b *= 2) {
        struct rig rig = rig_create(rg_cell_square_bond(b));
        assert_true(b == 4 || rig.plan->updates < 11 * before);
        before = rig.plan->updates;
        rig_free(&rig);
    }
}

/* A triangular patch between two sides, with bonds left out, doubled, turned round and shuffled. */
static struct rg_cell *random_cell(void) {
    struct rg_cell *patch = rg_cell_triangular_site(3 + draw_below(3));
    struct rg_cell *cell =
        rg_cell_create(MODEL_BOND, 2, patch->vertex_count, 2 * patch->bond_count);
    memcpy(cell->vertices, patch->vertices, patch->vertex_count * sizeof *cell->vertices);
    cell->bond_count = 0;
    for (size_t i = 0; i < patch->bond_count; i++)
        for (uint32_t copies = (draw_below(8) + 2) / 4; copies > 0; copies--) {
            struct rg_cell_bond bond = patch->bonds[i];
            size_t place = draw_below(cell->bond_count + 1);
            cell->bonds[cell->bond_count++] = cell->bonds[place];
            cell->bonds[place] = draw_below(2) ? bond : (struct rg_cell_bond){bond.to, bond.from};
        }
    rg_cell_destroy(patch);
    return cell;
}

/* The cycles of `next`, or with `turn` = 1 the faces. */
static int count_cycles(const struct network *network, int turn) {
    int cycles = 0;
    for (int start = 0; start <= network_right_lead(network); start++) {
        int end = network->next[start ^ turn];
        while (end > start)
            end = network->next[end ^ turn];
        cycles += end == start;
    }
    return cycles;
}

static bool has_decisive_bond(const struct rg_cell *cell) {
    bool found = false, *occupied = memory_zeroed(cell->bond_count, sizeof *occupied);
    for (size_t bond = 0; bond < cell->bond_count; bond++)
        for (int alone = 0; alone < 2; alone++) {
            for (size_t i = 0; i < cell->bond_count; i++)
                occupied[i] = (i == bond) == alone;
            found |= rg_cell_spans(cell, SPANNING_GIVEN, occupied) == alone;
        }
    free(occupied);
    return found;
}

static bool spans_below(const struct rig *rig, int sample, float level, bool inclusive) {
    bool *occupied = memory_zeroed(rig->cell->bond_count, sizeof *occupied);
    for (int saddle = 0; saddle < rig->network->saddles; saddle++) {
        float z = pool.z[place_of(rig, sample, saddle)];
        occupied[rig->network->bond[saddle]] = z < level || (inclusive && z == level);
    }
    bool spans = rg_cell_spans(rig->cell, SPANNING_GIVEN, occupied);
    free(occupied);
    return spans;
}

/* The classical z' is the level at which the cell first spans. The quantum one is infinite exactly
 * if that is. */
static void check_against_clusters(struct rig *rig) {
    float quantum[BLOCK];
    SIMD_SELECT(hall_solve_quantum)(rig->solver, &pool, BATCH, quantum);
    SIMD_SELECT(hall_solve_classical)(rig->solver, &pool, BATCH, rig->z);
    for (int i = 0; i < BATCH; i++) {
        assert_true(spans_below(rig, i, rig->z[i], true));
        assert_false(spans_below(rig, i, rig->z[i], false));
        assert_int_equal(quantum[i] > INFINITE_Z, rig->z[i] == INFINITY);
        assert_int_equal(quantum[i] < -INFINITE_Z, rig->z[i] == -INFINITY);
    }
}

/* Only then is no phase lost: the links without one must close no loop, so each of them joins two
 * clusters of saddles. */
static void check_gauge(const struct rig *rig) {
    const struct network *network = rig->network;
    const int *phase_link = rig->blocks ? rig->blocks->phase_link : rig->plan->phase_link;
    const int links = network_left_lead(network);
    bool *has_phase = memory_zeroed((size_t)links, sizeof *has_phase);
    int *cluster = memory_zeroed((size_t)network->saddles, sizeof *cluster);
    for (int saddle = 0; saddle < network->saddles; saddle++)
        cluster[saddle] = saddle;
    for (int phase = 0; phase < (rig->blocks ? rig->blocks->phases : rig->plan->phases); phase++)
        has_phase[phase_link[phase]] = true;
    for (int link = 0; link < links; link++) {
        if (has_phase[link] || network->next[link] >= links)
            continue;
        const int from = cluster[link / 2], to = cluster[network->next[link] / 2];
        assert_int_not_equal(from, to);
        for (int saddle = 0; saddle < network->saddles; saddle++)
            cluster[saddle] = cluster[saddle] == from ? to : cluster[saddle];
    }
    free(cluster);
    free(has_phase);
}

TEST(random_planar_graphs_are_drawn_and_solved) {
    start_generator("graphs");
    fill_pool(DILUTED);
    int solved = 0, decisive = 0;
    for (int trial = 0; trial < 240; trial++) {
        struct rg_cell *cell = random_cell();
        struct network *network = network_create(cell);
        assert_non_null(network);
        bool spans = network->saddles > 0, refused = spans && network_decisive_saddle(network) >= 0;
        assert_int_equal(spans, rg_cell_spans(cell, SPANNING_GIVEN, NULL));
        if (spans) {
            assert_int_equal(count_cycles(network, 0) + count_cycles(network, 1),
                             network->saddles + 1 + 2);
            assert_int_equal(refused, has_decisive_bond(cell));
        }
        network_destroy(network);
        decisive += refused;
        if (!spans || refused) {
            rg_cell_destroy(cell);
            continue;
        }
        struct rig rig = rig_create(cell);
        check_joins(rig.network);
        check_gauge(&rig);
        check_against_dense(&rig, 8);
        check_against_clusters(&rig);
        assert_int_equal(rig.plan->phases, rig.network->saddles - 1);
        rig_turn_to_blocks(&rig);
        check_gauge(&rig);
        check_against_dense(&rig, 8);
        check_against_clusters(&rig);
        rig_free(&rig);
        solved++;
    }
    assert_in_range(solved, 60, 240);
    assert_in_range(decisive, 4, 240);
}

int main(void) {
    struct error error;
    simd_choose(NULL, &error);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(square_cells_match_a_dense_solve),
        cmocka_unit_test(large_cells_conserve_current_with_the_same_bits_on_every_path),
        cmocka_unit_test(blocks_match_single_links_in_large_cells),
        cmocka_unit_test(operations_grow_more_slowly_than_the_fourth_power),
        cmocka_unit_test(random_planar_graphs_are_drawn_and_solved),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
