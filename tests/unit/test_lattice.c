/* The named lattices, from their coordinates alone. */
#include "unit.h"

#include "base/text.h"
#include "lattice/unit_cell.h"

#include <stdio.h>
#include <string.h>

static void step_to(const struct lattice *lattice, int site, const struct lattice_neighbour *to,
                    double *step) {
    int64_t cell[LATTICE_MAX_DIMENSION];
    for (int k = 0; k < LATTICE_MAX_DIMENSION; k++)
        cell[k] = to->offset[k];
    lattice_position(lattice, cell, to->site, step);
    for (int axis = 0; axis < lattice->dimension; axis++)
        step[axis] -= lattice->sites[site].position[axis];
}

TEST(bonds_have_unit_length_and_two_ends) {
    for (const char *const *name = LATTICE_NAMES; *name; name++) {
        struct lattice *lattice = lattice_create_named(*name, 7);
        struct error error;
        int ends = 0;
        for (int site = 0; site < lattice->site_count; site++)
            for (int i = 0; i < lattice->sites[site].neighbour_count; i++, ends++) {
                const struct lattice_neighbour *to = &lattice->sites[site].neighbours[i];
                const struct lattice_bond *bond = &lattice->bonds[to->bond];
                double step[LATTICE_MAX_DIMENSION], square = 0;
                step_to(lattice, site, to, step);
                for (int k = 0; k < lattice->dimension; k++) {
                    square += step[k] * step[k];
                    assert_int_equal(to->offset[k], to->direction * bond->offset[k]);
                }
                assert_near(square, 1, 1e-14);
                assert_int_equal(site, to->direction > 0 ? bond->from : bond->to);
                assert_int_equal(to->site, to->direction > 0 ? bond->to : bond->from);
            }
        assert_int_equal(ends, 2 * lattice->bond_count);
        assert_int_equal(lattice->reach, 1);
        assert_true(lattice_check_connected(lattice, NULL, &error));
        lattice_destroy(lattice);
    }
}

static double direction_of(const struct lattice *lattice, int site, int neighbour) {
    double step[LATTICE_MAX_DIMENSION];
    step_to(lattice, site, &lattice->sites[site].neighbours[neighbour], step);
    return atan2(step[1], step[0]);
}

/* The site's first bond that lies anticlockwise from `direction`. */
static int next_bond(const struct lattice *lattice, int site, double direction) {
    int best = 0;
    double least = INFINITY;
    for (int i = 0; i < lattice->sites[site].neighbour_count; i++) {
        double turn = fmod(direction_of(lattice, site, i) - direction + 6 * M_PI - 1e-6, 2 * M_PI);
        if (turn < least) {
            least = turn;
            best = i;
        }
    }
    return best;
}

/* Walks around a face until it is back in the same cell; 0 if it never is. */
static int face_size(const struct lattice *lattice, int first_site, int first_bond) {
    int site = first_site, bond = first_bond, x = 0, y = 0;
    for (int size = 1; size <= 12; size++) {
        const struct lattice_neighbour *to = &lattice->sites[site].neighbours[bond];
        bond = next_bond(lattice, to->site, direction_of(lattice, site, bond) + M_PI);
        site = to->site;
        x += to->offset[0];
        y += to->offset[1];
        if (site == first_site && bond == first_bond && !x && !y)
            return size;
    }
    return 0;
}

/* Whether the faces around the site read `expected`, from some bond on. */
static bool has_configuration(const struct lattice *lattice, int site, const char *expected) {
    int count = lattice->sites[site].neighbour_count;
    bool found = false;
    for (int first = 0; first < 2 * count; first++) {
        int sizes[6], bond = first / 2;
        for (int i = 0; i < count; i++) {
            sizes[first % 2 ? count - 1 - i : i] = face_size(lattice, site, bond);
            bond = next_bond(lattice, site, direction_of(lattice, site, bond));
        }
        struct buffer text = {0};
        for (int i = 0; i < count; i++)
            buffer_printf(&text, "%s%d", i ? "." : "", sizes[i]);
        found |= text_equal(text.data, expected);
        buffer_free(&text);
    }
    return found;
}

/* Closed faces in the order of the angles, with Euler's V - E + F = 0, leave no room for a
 * crossing. The site counts are those of the primitive cells. */
TEST(planar_lattices_have_their_vertex_configurations) {
    static const struct {
        const char *name, *configuration;
        int sites;
    } TILINGS[] = {
        {"square", "4.4.4.4", 1},      {"triangular", "3.3.3.3.3.3", 1},
        {"honeycomb", "6.6.6", 2},     {"kagome", "3.6.3.6", 3},
        {"dice", "4.4.4", 3},          {"3.12.12", "3.12.12", 6},
        {"4.6.12", "4.6.12", 12},      {"4.8.8", "4.8.8", 4},
        {"3.4.6.4", "3.4.6.4", 6},     {"3.3.3.3.6", "3.3.3.3.6", 6},
        {"3.3.4.3.4", "3.3.4.3.4", 4}, {"3.3.3.4.4", "3.3.3.4.4", 2},
    };
    for (size_t i = 0; i < COUNT_OF(TILINGS); i++) {
        struct lattice *lattice = lattice_create_named(TILINGS[i].name, 0);
        assert_int_equal(lattice->site_count, TILINGS[i].sites);
        double faces = 0;
        for (int site = 0; site < lattice->site_count; site++) {
            bool is_hub = text_equal(lattice->name, "dice") && !site;
            if (!has_configuration(lattice, site,
                                   is_hub ? "4.4.4.4.4.4" : TILINGS[i].configuration))
                fail_msg("site %d of %s", site, lattice->name);
            for (int bond = 0; bond < lattice->sites[site].neighbour_count; bond++)
                faces += 1.0 / face_size(lattice, site, bond);
        }
        assert_near(lattice->site_count - lattice->bond_count + faces, 0, 1e-12);
        lattice_destroy(lattice);
    }
}

TEST(solid_lattices_have_their_coordination_and_packing_fraction) {
    const struct {
        const char *name;
        int coordination;
        double packing;
    } SOLIDS[] = {{"cubic", 6, M_PI / 6},
                  {"bcc", 8, M_PI * sqrt(3) / 8},
                  {"fcc", 12, M_PI / sqrt(18)},
                  {"diamond", 4, M_PI * sqrt(3) / 16}};
    for (size_t i = 0; i < COUNT_OF(SOLIDS); i++) {
        struct lattice *lattice = lattice_create_named(SOLIDS[i].name, 0);
        for (int site = 0; site < lattice->site_count; site++)
            assert_int_equal(lattice->sites[site].neighbour_count, SOLIDS[i].coordination);
        assert_near(lattice->site_count * M_PI / 6 / lattice_volume(lattice), SOLIDS[i].packing,
                    1e-14);
        lattice_destroy(lattice);
    }
}

TEST(hypercubic_bond_k_runs_along_axis_k) {
    for (int dimension = 1; dimension <= LATTICE_MAX_DIMENSION; dimension++) {
        struct lattice *lattice = lattice_create_named("hypercubic", dimension);
        assert_int_equal(lattice->bond_count, dimension);
        for (int k = 0; k < dimension; k++)
            for (int axis = 0; axis < LATTICE_MAX_DIMENSION; axis++) {
                assert_int_equal(lattice->bonds[k].offset[axis], k == axis);
                assert_true(lattice->vectors[k][axis] == (k == axis));
            }
        lattice_destroy(lattice);
    }
    assert_null(lattice_create_named("hypercubic", 8));
    assert_null(lattice_create_named("penrose", 2));
}

static double threshold(const char *name, enum lattice_model model) {
    struct lattice *lattice = lattice_create_named(name, 7);
    double value = lattice_known_threshold(lattice, model).value;
    lattice_destroy(lattice);
    return value;
}

TEST(known_values_obey_duality_and_scaling) {
    double p = threshold("triangular", MODEL_BOND);
    assert_near(1 - 3 * p + p * p * p, 0, 1e-15);
    assert_near(p + threshold("honeycomb", MODEL_BOND), 1, 1e-15);
    assert_near(threshold("dice", MODEL_BOND) + threshold("kagome", MODEL_BOND), 1, 1e-15);
    assert_near(pow(threshold("3.12.12", MODEL_SITE), 2), threshold("kagome", MODEL_SITE), 1e-15);
    assert_true(isnan(threshold("hypercubic", MODEL_SITE)));
    for (int d = 1; d <= 6; d++) {
        struct known_exponents known = lattice_known_exponents(d);
        double dimension = known.fractal_dimension.value;
        assert_near((d - dimension) * known.nu.value, known.beta.value, known.beta.error + 1e-14);
        assert_near(1 + d / dimension, known.tau.value, 2 * known.tau.error + 1e-14);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bonds_have_unit_length_and_two_ends),
        cmocka_unit_test(planar_lattices_have_their_vertex_configurations),
        cmocka_unit_test(solid_lattices_have_their_coordination_and_packing_fraction),
        cmocka_unit_test(hypercubic_bond_k_runs_along_axis_k),
        cmocka_unit_test(known_values_obey_duality_and_scaling),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
