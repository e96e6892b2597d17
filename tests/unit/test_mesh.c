/* The mesh solver against a dense solve and a transfer matrix, on the same phases; and its pool. */
#include "network/mesh.h"
#include "network/solver.h"
#include "unit.h"

#include <complex.h>
#include <gsl/gsl_linalg.h>

static struct hall_pool pool;
static struct random generator;
static atomic_bool cancelled;

static void start(double z, double certain) {
    generator = random_create(random_key_create(1, "mesh", "twin"), 0, 0);
    pool_draw_equal(&pool, z, certain, &generator);
}

static void solve_bundle(struct mesh_solver *solver) {
    mesh_solver_draw(solver, &generator);
    SIMD_SELECT(mesh_solve)(solver, &pool, &cancelled);
}

struct saddle {
    double t, r;
    double complex phase[2];
};

static struct saddle saddle_of(const struct mesh_solver *solver, int saddle, int sample) {
    const uint16_t *at = solver->offsets + MESH_OFFSETS * saddle;
    struct saddle result = {pool.t[at[0] + sample], pool.r[at[0] + sample]};
    for (int end = 0; end < 2; end++)
        result.phase[end] = pool.cosine[at[1 + end] + sample] + I * pool.sine[at[1 + end] + sample];
    return result;
}

static void invert(double complex *matrix, int size) {
    size_t n = (size_t)size;
    gsl_matrix_complex_view view = gsl_matrix_complex_view_array((double *)matrix, n, n);
    gsl_permutation *order = gsl_permutation_alloc(n);
    int sign;
    gsl_linalg_complex_LU_decomp(&view.matrix, order, &sign);
    gsl_linalg_complex_LU_invx(&view.matrix, order);
    gsl_permutation_free(order);
}

static double complex amplitude_of(struct saddle saddle, int end, int link) {
    return saddle.phase[link % 2] * (link != end ? saddle.t : end % 2 ? -saddle.r : saddle.r);
}

/* One equation per link. The small loss keeps a loop that is cut off from being singular. */
static double dense_current(const struct mesh *mesh, const struct mesh_solver *solver, int sample,
                            int exit) {
    const int links = 2 * mesh->saddles;
    double complex *system = memory_zeroed((size_t)links * links, sizeof *system);
    for (int from = 0; from < links; from++) {
        int end = mesh->next[from];
        system[from * links + from] += 1 + 1e-13;
        for (int to = end & ~1; end >= 0 && to <= (end | 1); to++)
            system[to * links + from] -= amplitude_of(saddle_of(solver, end / 2, sample), end, to);
    }
    invert(system, links);
    double current = 0;
    for (int end = 0; end < links; end++)
        for (int out = 0; mesh->source[end] && out < links; out++) {
            double complex sum = 0;
            for (int to = end & ~1; mesh->next[out] == exit && to <= (end | 1); to++)
                sum += system[out * links + to] *
                       amplitude_of(saddle_of(solver, end / 2, sample), end, to);
            current += pow(cabs(sum), 2);
        }
    free(system);
    return current;
}

static void assert_same_current(double found, double expected) {
    assert_near(found, expected, 1e-3 * expected + 1e-20);
}

static void check_against_dense(struct mesh mesh, double z, double certain) {
    struct mesh_solver *solver = mesh_solver_create(&mesh);
    start(z, certain);
    solve_bundle(solver);
    for (int sample = 0; sample < BUNDLE; sample += mesh.saddles < 50 ? 1 : 13) {
        assert_same_current(solver->transmitted[sample],
                            dense_current(&mesh, solver, sample, EXIT_TRANSMITTED));
        assert_same_current(solver->reflected[sample],
                            dense_current(&mesh, solver, sample, EXIT_REFLECTED));
    }
    mesh_solver_destroy(solver);
    mesh_free(&mesh);
}

TEST(meshes_match_a_dense_solve) {
    for (int size = 2; size <= 7; size++) {
        check_against_dense(mesh_hall_bar(size), size - 4, 0);
        check_against_dense(mesh_hall_bar(size), 0, 0.25);
        check_against_dense(mesh_cylinder(size), 0.3, 0.2);
    }
}

/* G = Tr t t^+, where t is the inverse of the product's block of left-movers. */
static double transfer_conductance(const struct mesh_solver *solver, int size, int sample) {
    double complex *block = memory_zeroed((size_t)(size + 1) * size, sizeof *block);
    double complex *a = block + size * size;
    for (int channel = 0; channel < size; channel++) {
        double complex *b = block + channel * size;
        for (int n = 0; n < size; n++) {
            a[n] = 0;
            b[n] = n == channel;
        }
        for (int column = 0; column < 2 * size; column++)
            for (int n = 0; n < size; n++) {
                int second = column % 2, m = (n + second) % size;
                struct saddle s = saddle_of(solver, 2 * (column / 2 * size + n) + second, sample);
                double complex left = b[n] / s.phase[second];
                b[n] = second ? (s.t * a[m] - left) / s.r : (left - s.r * a[m]) / s.t;
                a[m] = second ? s.phase[0] * (s.r * a[m] + s.t * b[n])
                              : s.phase[1] * (s.t * a[m] - s.r * b[n]);
            }
    }
    invert(block, size);
    double g = 0;
    for (int i = 0; i < size * size; i++)
        g += pow(cabs(block[i]), 2);
    free(block);
    return g;
}

/* The largest has joins of more links than one block holds. */
TEST(cylinders_match_the_transfer_matrix) {
    const int sizes[] = {2, 3, 4, 9, 18};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        struct mesh mesh = mesh_cylinder(sizes[i]);
        struct mesh_solver *solver = mesh_solver_create(&mesh);
        start(0.2, 0);
        solve_bundle(solver);
        for (int sample = 0; sample < BUNDLE; sample++)
            assert_same_current(solver->transmitted[sample],
                                transfer_conductance(solver, sizes[i], sample));
        mesh_solver_destroy(solver);
        mesh_free(&mesh);
    }
}

/* Rounding must neither lose nor make current, even where paths are long. */
TEST(a_large_hall_bar_conserves_the_current) {
    struct mesh mesh = mesh_hall_bar(100);
    struct mesh_solver *solver = mesh_solver_create(&mesh);
    start(0, 0);
    solve_bundle(solver);
    double lost = 0;
    for (int sample = 0; sample < BUNDLE; sample++)
        lost += (1.0 - solver->transmitted[sample] - solver->reflected[sample]) / BUNDLE;
    assert_near(lost, 0, 1e-4);
    mesh_solver_destroy(solver);
    mesh_free(&mesh);
}

/* The RG cell is wired by other code, from its graph. */
TEST(the_hall_bar_is_the_rg_cell) {
    enum { SIDE = 4, BLOCKS = 200 };
    struct mesh mesh = mesh_hall_bar(SIDE);
    struct mesh_solver *solver = mesh_solver_create(&mesh);
    struct rg_cell *cell = rg_cell_square_bond(SIDE);
    struct network *network = network_create(cell);
    struct network_plan *plan = network_plan_create(network);
    struct hall_solver *planned = hall_solver_create(plan, NULL);
    start(1, 0);
    double difference = 0;
    for (int block = 0; block < BLOCKS; block++) {
        float z[BLOCK];
        hall_solver_draw(planned, &generator, BLOCK);
        SIMD_SELECT(hall_solve_quantum)(planned, &pool, BLOCK, z);
        for (int i = 0; i < BLOCK; i++) {
            if (i % BUNDLE == 0)
                solve_bundle(solver);
            double ratio = solver->reflected[i % BUNDLE] / solver->transmitted[i % BUNDLE];
            difference += z[i] - log(ratio);
        }
    }
    /* z' is about 2.3, and scatters by as much. */
    assert_near(difference / (BLOCKS * BLOCK), 0, 4 * 2.3 * sqrt(2.0 / (BLOCKS * BLOCK)));
    hall_solver_destroy(planned);
    network_plan_destroy(plan);
    network_destroy(network);
    rg_cell_destroy(cell);
    mesh_solver_destroy(solver);
    mesh_free(&mesh);
}

TEST(the_pool_has_even_phases_and_as_many_open_saddles_as_closed) {
    start(0.4, 0.1);
    double complex first = 0, third = 0;
    int open = 0, closed = 0;
    for (int i = 0; i < POOL_SIZE; i++) {
        double complex phase = pool.cosine[i] + I * pool.sine[i];
        first += phase;
        third += phase * phase * phase;
        open += pool.t[i] == 1 && pool.r[i] == 0;
        closed += pool.t[i] == 0 && pool.r[i] == 1;
        assert_near(cabs(phase), 1, 1e-7);
    }
    assert_near(cabs(first) + cabs(third), 0, 1e-4);
    assert_int_equal(open, closed);
    assert_near(open, 0.1 * POOL_SIZE, 1);
}

int main(void) {
    struct error error = {0};
    simd_choose(NULL, &error);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(meshes_match_a_dense_solve),
        cmocka_unit_test(cylinders_match_the_transfer_matrix),
        cmocka_unit_test(a_large_hall_bar_conserves_the_current),
        cmocka_unit_test(the_hall_bar_is_the_rg_cell),
        cmocka_unit_test(the_pool_has_even_phases_and_as_many_open_saddles_as_closed)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
