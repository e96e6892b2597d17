/* How a cell becomes a network of saddles and links. */
#include "base/memory.h"
#include "joins_twin.h"
#include "unit.h"

static uint32_t vertex_at(const struct rg_cell *cell, const struct network *network, int end) {
    struct rg_cell_bond bond = cell->bonds[network->bond[end / 2]];
    return end % 2 ? bond.to : bond.from;
}

/* The direction in which an end leaves its vertex. The leads point outwards. */
static double direction_of(const struct rg_cell *cell, const struct network *network, int end) {
    if (end >= network_left_lead(network))
        return end == network_left_lead(network) ? M_PI : 0;
    const double *from = cell->vertices[vertex_at(cell, network, end)].position;
    const double *to = cell->vertices[vertex_at(cell, network, end ^ 1)].position;
    return atan2(to[1] - from[1], to[0] - from[0]);
}

/* The drawing ignores positions, so they check it: each ring turns once, and all in one sense. */
TEST(square_cells_are_wired_as_they_are_drawn) {
    for (size_t b = 2; b <= 9; b++) {
        struct rg_cell *cell = rg_cell_square_bond(b);
        struct network *network = network_create(cell);
        assert_int_equal(network->saddles, b * b + (b - 1) * (b - 1));
        assert_true(network_is_self_dual(network));
        size_t falls = 0, rises = 0;
        for (int end = 0; end <= network_right_lead(network); end++) {
            double turn =
                direction_of(cell, network, network->next[end]) - direction_of(cell, network, end);
            falls += turn < 0;
            rises += turn > 0;
        }
        assert_int_equal(falls < rises ? falls : rises, cell->vertex_count);
        network_destroy(network);
        rg_cell_destroy(cell);
    }
}

TEST(square_cells_are_joined_in_the_plain_order) {
    for (size_t b = 2; b <= 11; b++) {
        struct rg_cell *cell = rg_cell_square_bond(b);
        struct network *network = network_create(cell);
        assert_non_null(network);
        check_joins(network);
        network_destroy(network);
        rg_cell_destroy(cell);
    }
}

/* A square cell has one drawing, so a further bond fits only if its vertices share a face. */
TEST(a_crossing_bond_is_refused) {
    enum { B = 4, INNER = B * (B - 1) };
    for (uint32_t i = 0; i < INNER * INNER; i++) {
        struct rg_cell *cell = rg_cell_square_bond(B);
        struct rg_cell_bond added = {1 + i / INNER, 1 + i % INNER};
        cell->bonds = memory_resize(cell->bonds, cell->bond_count + 1, sizeof added);
        cell->bonds[cell->bond_count++] = added;
        const double *from = cell->vertices[added.from].position;
        const double *to = cell->vertices[added.to].position;
        bool in_a_square = fabs(from[0] - to[0]) <= 1 && fabs(from[1] - to[1]) <= 1;
        bool along_a_side = from[1] == to[1] && (from[1] == 0 || from[1] == B - 1);
        struct network *network = network_create(cell);
        assert_int_equal(network != NULL, in_a_square || along_a_side);
        if (network && added.from != added.to)
            assert_false(network_is_self_dual(network));
        network_destroy(network);
        rg_cell_destroy(cell);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(square_cells_are_wired_as_they_are_drawn),
        cmocka_unit_test(square_cells_are_joined_in_the_plain_order),
        cmocka_unit_test(a_crossing_bond_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
