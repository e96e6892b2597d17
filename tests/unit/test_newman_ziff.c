#include "unit.h"

#include "base/text.h"
#include "methods/newman_ziff/marks.h"
#include "methods/newman_ziff/order.h"
#include "methods/newman_ziff/potential.h"
#include "methods/newman_ziff/sweep.h"
#include "newman_ziff_twin.h"

#include <string.h>

static const atomic_bool NEVER = false, NOW = true;

static struct chunk chunk_at(uint64_t index) {
    return (struct chunk){index, random_key_create(1, "newman-ziff", "test"), &NEVER};
}

static bool is_near_a_wrap(const struct sweep_wraps *wraps, uint32_t n) {
    bool near = wraps->twice - n <= 1;
    for (int axis = 0; axis < LATTICE_MAX_DIMENSION; axis++)
        near = near || wraps->along[axis] - n <= 1;
    return near;
}

/* The draws are part of the file format. The caller frees the order. */
static uint32_t *plain_order(uint32_t elements, const struct chunk *chunk) {
    uint32_t *order = memory_zeroed(elements, sizeof *order);
    for (uint32_t i = 0; i < elements; i++)
        order[i] = i;
    struct random random = random_create(chunk->key, chunk->index, 0);
    for (uint32_t i = 0; i < elements; i++) {
        uint32_t pick = i + (uint32_t)random_below(&random, elements - i), drawn = order[pick];
        order[pick] = order[i];
        order[i] = drawn;
    }
    return order;
}

/* Filled not at all, up to the first wrap, just beyond it, and wholly; and ended at the first. */
static void compare_wraps_alone(struct sweep *sweep, const struct sweep_wraps *wraps,
                                uint32_t elements, const struct chunk *chunk) {
    uint32_t first = SWEEP_NEVER;
    for (int axis = 0; axis < LATTICE_MAX_DIMENSION; axis++)
        first = wraps->along[axis] < first ? wraps->along[axis] : first;
    const uint32_t fills[] = {0, first - 1, first, elements};
    struct sweep_wraps alone;
    for (size_t i = 0; i < COUNT_OF(fills); i++) {
        assert_true(sweep_find_wraps(sweep, fills[i], elements, &alone, chunk));
        assert_memory_equal(&alone, wraps, sizeof alone);
    }
    assert_true(sweep_find_wraps(sweep, first / 2, first, &alone, chunk));
    for (int axis = 0; axis < LATTICE_MAX_DIMENSION; axis++)
        assert_int_equal(alone.along[axis], wraps->along[axis] == first ? first : SWEEP_NEVER);
}

/* At `checks` steps, and on both sides of each wrap. The last sweep's order is dictated. */
static void compare_with_twin(const struct lattice *lattice, enum lattice_model model, int size,
                              uint32_t checks, int sweeps) {
    uint32_t elements = (uint32_t)torus_count(lattice, model, size).elements;
    uint32_t *stops = memory_zeroed(elements + 1, sizeof *stops);
    struct sweep_state *states = memory_zeroed(elements + 1, sizeof *states);
    for (uint32_t n = 0; n <= elements; n++)
        stops[n] = n;
    struct sweep *sweep = sweep_create(lattice, model, size);
    for (int i = 0; i < sweeps; i++) {
        struct chunk chunk = chunk_at((uint64_t)i);
        struct sweep_wraps wraps;
        uint32_t *order = plain_order(elements, &chunk);
        if (i > 0 && i == sweeps - 1)
            memcpy(sweep_dictate_order(sweep), order, elements * sizeof *order);
        assert_true(sweep_run(sweep, stops, elements + 1, states, &wraps, &chunk));
        assert_int_equal(states[elements].clusters, 1);
        compare_wraps_alone(sweep, &wraps, elements, &chunk);
        bool *occupied = memory_zeroed(elements, sizeof *occupied);
        for (uint32_t n = 0; n <= elements; n++) {
            if (n)
                occupied[order[n - 1]] = true;
            if (n % (elements / checks + 1) && !is_near_a_wrap(&wraps, n))
                continue;
            struct twin_torus_clusters twin = twin_torus_clusters(lattice, model, size, occupied);
            assert_int_equal(states[n].largest, twin.largest);
            assert_int_equal(states[n].clusters, twin.clusters);
            for (int axis = 0; axis < LATTICE_MAX_DIMENSION; axis++)
                assert_int_equal(wraps.along[axis] <= n, twin.wraps_along[axis]);
            assert_int_equal(wraps.twice <= n, lattice->dimension == 2 && twin.wraps_twice);
        }
        free(occupied);
        free(order);
    }
    sweep_destroy(sweep);
    free(states);
    free(stops);
}

TEST(every_lattice_matches_the_twin) {
    for (const char *const *name = LATTICE_NAMES; *name; name++) {
        struct lattice *lattice = lattice_create_named(*name, 4);
        for (int size = 2; size <= 7 && pow(size, lattice->dimension) < 300; size++) {
            compare_with_twin(lattice, MODEL_SITE, size, 30, 4);
            compare_with_twin(lattice, MODEL_BOND, size, 30, 4);
        }
        lattice_destroy(lattice);
    }
}

TEST(large_and_high_lattices_match_the_twin) {
    const int cases[][3] = {{2, 260, 2}, {2, 33, 4}, {3, 27, 1}, {5, 4, 1},
                            {6, 3, 1},   {7, 2, 1},  {7, 3, 1}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct lattice *lattice = lattice_create_named("hypercubic", cases[i][0]);
        compare_with_twin(lattice, MODEL_SITE, cases[i][1], 5, cases[i][2]);
        compare_with_twin(lattice, MODEL_BOND, cases[i][1], 5, cases[i][2]);
        lattice_destroy(lattice);
    }
}

/* The square lattice, sheared so that one bond leads three cells along. */
TEST(long_bonds_match_the_twin) {
    struct lattice *lattice = lattice_create_named("square", 2);
    lattice->reach = lattice->bonds[1].offset[0] = 3;
    for (int k = 0; k < lattice->sites->neighbour_count; k++) {
        struct lattice_neighbour *neighbour = &lattice->sites->neighbours[k];
        if (neighbour->bond == 1)
            neighbour->offset[0] = 3 * neighbour->direction;
    }
    for (int size = 4; size <= 10; size++) {
        compare_with_twin(lattice, MODEL_SITE, size, 200, 10);
        compare_with_twin(lattice, MODEL_BOND, size, 200, 10);
    }
    lattice_destroy(lattice);
}

/* With 80 neighbours a site, a block fills the forest's batch. */
TEST(many_neighbours_match_the_twin) {
    struct lattice *lattice = lattice_create_with_diagonals(4, 4);
    compare_with_twin(lattice, MODEL_SITE, 5, 10, 2);
    compare_with_twin(lattice, MODEL_BOND, 3, 10, 2);
    lattice_destroy(lattice);
}

TEST(the_order_is_the_same_where_codes_do_not_fit) {
    struct lattice *lattice = lattice_create_named("hypercubic", 7);
    struct torus torus = torus_create(lattice, MODEL_SITE, 6);
    struct order order = order_create(&torus);
    struct chunk chunk = chunk_at(0);
    assert_true(order_begin(&order, &chunk) && order_draw(&order, 1001, &chunk) &&
                order_draw(&order, torus.elements, &chunk));
    assert_int_equal(order.site_bits, 0);
    uint32_t *plain = plain_order(torus.elements, &chunk);
    assert_memory_equal(order.entries, plain, torus.elements * sizeof *plain);
    free(plain);
    order_free(&order);
    torus_free(&torus);
    lattice_destroy(lattice);
}

TEST(a_cancelled_sweep_returns) {
    struct lattice *lattice = lattice_create_named("square", 2);
    struct sweep *sweep = sweep_create(lattice, MODEL_SITE, 8);
    struct chunk chunk = {.cancelled = &NOW};
    struct sweep_state end;
    struct sweep_wraps wraps;
    assert_false(sweep_find_wraps(sweep, 32, 64, &wraps, &chunk));
    assert_false(sweep_run(sweep, (uint32_t[]){64}, 1, &end, &wraps, &chunk));
    sweep_destroy(sweep);
    lattice_destroy(lattice);
}

TEST(marks_cover_any_sweep) {
    struct random random = random_create(chunk_at(0).key, 0, 0);
    for (int trial = 0; trial < 5000; trial++) {
        uint32_t last = 2 + (uint32_t)pow(2e9, random_uniform(&random)), pilot[MOST_PILOT_MARKS];
        size_t steps = marks_for_pilot(last, pilot) - 1, low = random_below(&random, steps);
        size_t high = low + (size_t)pow((double)(steps - low), random_uniform(&random));
        uint32_t marks[MOST_MARKS];
        size_t count = marks_around((struct window){pilot[low], pilot[high]}, last, marks);
        assert_true(count < MOST_MARKS && marks[0] == 0 && marks[count - 1] == last);
        for (size_t k = 1; k < count; k++) {
            assert_true(marks[k] > marks[k - 1]);
            assert_int_equal(marks_find(marks, count, marks[k]), k);
            assert_int_equal(marks_find(marks, count, marks[k - 1] + 1), k);
        }
        assert_int_equal(marks_find(marks, count, last + 1), count);
    }
}

/* A normal step with the width of a planar lattice's transition, against the plain sum over n. */
TEST(the_convolution_holds_up_to_2e9_sites) {
    const uint32_t sizes[] = {100, 1000, 65536, 100000000, 2000000000};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        double trials = sizes[i], centre = 0.6 * trials, width = 0.5 * pow(trials, 0.625);
        struct window window = {(uint32_t)(centre - 3 * width), (uint32_t)(centre + 3 * width)};
        uint32_t marks[MOST_MARKS];
        size_t count = marks_around(window, sizes[i], marks);
        for (int step = -4; step <= 4; step += 2) {
            double p = (centre + step * width) / trials, weights[MOST_MARKS] = {0};
            double found = 0, sum = 0, total = 0, reach = 7 * sqrt(trials * p * (1 - p));
            marks_convolve(marks, count, sizes[i], p, weights);
            for (size_t k = 0; k < count; k++)
                found += weights[k] * erfc((centre - marks[k]) / width * M_SQRT1_2) / 2;
            double peak = lgamma(trials * p + 1) + lgamma(trials * (1 - p) + 1);
            for (int64_t n = (int64_t)fmax(0, trials * p - reach);
                 n <= (int64_t)fmin(trials, trials * p + reach); n++) {
                double term = exp(peak - lgamma(n + 1.0) - lgamma(trials - n + 1) +
                                  (n - trials * p) * log(p / (1 - p)));
                sum += term * erfc((centre - n) / width * M_SQRT1_2) / 2;
                total += term;
            }
            assert_near(found, sum / total, 1e-7);
        }
    }
}

/* Over many samples, between a site of each kind and its surroundings. */
TEST(the_potential_has_the_stated_covariance) {
    enum { SIZE = 21, SITES = 2 * SIZE * SIZE, SAMPLES = 2000 };
    const double length = 1.5;
    struct lattice *lattice = lattice_create_named("honeycomb", 2);
    struct potential *potential =
        potential_create(lattice, SIZE, length * potential_least_length(lattice));
    double products[SITES] = {0}, mean = 0;
    const int middle = 2 * (SIZE * SIZE / 2) + 1;
    for (uint64_t sample = 0; sample < SAMPLES; sample++) {
        struct chunk chunk = chunk_at(sample);
        const double *energies = potential_draw(potential, &chunk);
        mean += energies[middle] / SAMPLES;
        for (int site = 0; site < SITES; site++)
            products[site] += energies[middle] * energies[site] / SAMPLES;
    }
    assert_near(mean, 0, 4 / sqrt(SAMPLES));
    double origin[LATTICE_MAX_DIMENSION], at[LATTICE_MAX_DIMENSION];
    lattice_position(lattice, (int64_t[]){SIZE / 2, SIZE / 2}, 1, origin);
    for (int site = 0; site < SITES; site++) {
        lattice_position(lattice, (int64_t[]){site / 2 % SIZE, site / 2 / SIZE}, site % 2, at);
        double r = hypot(at[0] - origin[0], at[1] - origin[1]) / potential_least_length(lattice);
        double expected = exp(-r * r / (2 * length * length));
        assert_near(products[site], expected, 4.5 * sqrt((1 + expected * expected) / SAMPLES));
    }
    potential_destroy(potential);
    lattice_destroy(lattice);
}

TEST(sites_fill_in_the_order_of_their_energy) {
    enum { SIZE = 40, SITES = SIZE * SIZE };
    struct lattice *lattice = lattice_create_named("triangular", 2);
    struct potential *potential = potential_create(lattice, SIZE, 2);
    uint32_t marks[MOST_MARKS], stops[MOST_MARKS], order[SITES];
    size_t count = marks_around((struct window){30000, 35000}, POTENTIAL_LEVELS, marks);
    for (uint64_t sample = 0; sample < 3; sample++) {
        struct chunk chunk = chunk_at(sample);
        const double *energies = potential_draw(potential, &chunk);
        potential_sort(potential, marks, count, order, stops);
        for (size_t k = 0; k < count; k++) {
            bool filled[SITES] = {0};
            for (uint32_t i = 0; i < stops[k]; i++)
                filled[order[i]] = true;
            for (int site = 0; site < SITES; site++)
                assert_int_equal(filled[site], energies[site] < potential_energy(marks[k]));
        }
    }
    potential_destroy(potential);
    lattice_destroy(lattice);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_lattice_matches_the_twin),
        cmocka_unit_test(large_and_high_lattices_match_the_twin),
        cmocka_unit_test(long_bonds_match_the_twin),
        cmocka_unit_test(many_neighbours_match_the_twin),
        cmocka_unit_test(the_order_is_the_same_where_codes_do_not_fit),
        cmocka_unit_test(a_cancelled_sweep_returns),
        cmocka_unit_test(marks_cover_any_sweep),
        cmocka_unit_test(the_convolution_holds_up_to_2e9_sites),
        cmocka_unit_test(the_potential_has_the_stated_covariance),
        cmocka_unit_test(sites_fill_in_the_order_of_their_energy),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
