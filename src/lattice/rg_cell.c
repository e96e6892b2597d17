/* The built-in RG cells, and what spanning means. */
#include "lattice/rg_cell.h"

#include <math.h>

const char *const SPANNING_RULES[] = {"given", "either", "both", NULL};

struct rg_cell *rg_cell_create(enum lattice_model model, double scale, size_t vertex_count,
                               size_t bond_count) {
    struct rg_cell *cell = memory_zeroed(1, sizeof *cell);
    *cell = (struct rg_cell){.model = model,
                             .scale = scale,
                             .vertex_count = vertex_count,
                             .bond_count = bond_count,
                             .vertices = memory_zeroed(vertex_count, sizeof *cell->vertices),
                             .bonds = memory_zeroed(bond_count, sizeof *cell->bonds)};
    return cell;
}

void rg_cell_destroy(struct rg_cell *cell) {
    if (!cell)
        return;
    free(cell->vertices);
    free(cell->bonds);
    free(cell);
}

static uint32_t bond_cell_vertex(size_t b, size_t x, size_t y) {
    return x == 0 ? 0 : (uint32_t)(1 + (x - 1) * b + (x == b ? 0 : y));
}

struct rg_cell *rg_cell_square_bond(size_t b) {
    double side = (double)b, middle = (side - 1) / 2;
    struct rg_cell *cell =
        rg_cell_create(MODEL_BOND, side, b * (b - 1) + 2, b * b + (b - 1) * (b - 1));
    cell->has_positions = true;
    cell->vertices[0] = (struct rg_cell_vertex){{0, middle}, TERMINAL_LEFT};
    cell->vertices[cell->vertex_count - 1] =
        (struct rg_cell_vertex){{side, middle}, TERMINAL_RIGHT};
    struct rg_cell_bond *bond = cell->bonds;
    for (size_t x = 1; x <= b; x++)
        for (size_t y = 0; y < b; y++) {
            uint32_t vertex = bond_cell_vertex(b, x, y);
            *bond++ = (struct rg_cell_bond){bond_cell_vertex(b, x - 1, y), vertex};
            if (x < b)
                cell->vertices[vertex] = (struct rg_cell_vertex){{(double)x, (double)y}, 0};
            if (x < b && y > 0)
                *bond++ = (struct rg_cell_bond){vertex - 1, vertex};
        }
    return cell;
}

static unsigned site_terminals(size_t b, size_t x, size_t y) {
    return (x == 0 ? TERMINAL_LEFT : 0) | (x == b - 1 ? TERMINAL_RIGHT : 0) |
           (y == 0 ? TERMINAL_BOTTOM : 0) | (y == b - 1 ? TERMINAL_TOP : 0);
}

static struct rg_cell *site_cell(size_t b, bool triangular) {
    size_t bonds = 2 * b * (b - 1) + (triangular ? (b - 1) * (b - 1) : 0);
    double shear = triangular ? 0.5 : 0, height = sqrt(1 - shear * shear);
    struct rg_cell *cell = rg_cell_create(MODEL_SITE, (double)b, b * b, bonds);
    cell->has_positions = cell->has_cross_terminals = true;
    struct rg_cell_bond *bond = cell->bonds;
    for (size_t x = 0; x < b; x++)
        for (size_t y = 0; y < b; y++) {
            uint32_t vertex = (uint32_t)(x * b + y), left = vertex - (uint32_t)b;
            cell->vertices[vertex] = (struct rg_cell_vertex){
                {(double)x + shear * (double)y, height * (double)y}, site_terminals(b, x, y)};
            if (x > 0)
                *bond++ = (struct rg_cell_bond){left, vertex};
            if (y > 0)
                *bond++ = (struct rg_cell_bond){vertex - 1, vertex};
            if (triangular && x > 0 && y < b - 1)
                *bond++ = (struct rg_cell_bond){left + 1, vertex};
        }
    return cell;
}

struct rg_cell *rg_cell_square_site(size_t b) {
    return site_cell(b, false);
}

struct rg_cell *rg_cell_triangular_site(size_t b) {
    return site_cell(b, true);
}

size_t rg_cell_element_count(const struct rg_cell *cell) {
    return cell->model == MODEL_SITE ? cell->vertex_count : cell->bond_count;
}

int64_t rg_cell_sole_vertex(const struct rg_cell *cell, enum rg_cell_terminal terminal) {
    int64_t found = -1;
    for (size_t v = 0; v < cell->vertex_count; v++)
        if (cell->vertices[v].terminals & terminal) {
            if (found >= 0)
                return -1;
            found = (int64_t)v;
        }
    return found;
}

bool rg_cell_check_rule(const struct rg_cell *cell, enum spanning_rule rule,
                        const struct value *key, struct error *error) {
    return rule == SPANNING_GIVEN || cell->has_cross_terminals ||
           REFUSE(error, key,
                  "this cell has terminals for one direction only; use \"given\", or a graph of "
                  "your own with cross_terminals");
}

static uint32_t find_root(uint32_t *parent, uint32_t vertex) {
    while (parent[vertex] != vertex)
        vertex = parent[vertex] = parent[parent[vertex]];
    return vertex;
}

uint32_t *rg_cell_clusters(const struct rg_cell *cell, const bool *occupied) {
    uint32_t *parent = memory_zeroed(cell->vertex_count, sizeof *parent);
    for (uint32_t v = 0; v < cell->vertex_count; v++)
        parent[v] = v;
    for (size_t i = 0; i < cell->bond_count; i++) {
        struct rg_cell_bond bond = cell->bonds[i];
        if (!occupied ||
            (cell->model == MODEL_BOND ? occupied[i] : occupied[bond.from] && occupied[bond.to])) {
            uint32_t from = find_root(parent, bond.from);
            parent[from] = find_root(parent, bond.to);
        }
    }
    for (uint32_t v = 0; v < cell->vertex_count; v++)
        parent[v] = find_root(parent, v);
    return parent;
}

unsigned *rg_cell_reach(const struct rg_cell *cell, const bool *occupied) {
    uint32_t *cluster = rg_cell_clusters(cell, occupied);
    unsigned *reach = memory_zeroed(cell->vertex_count, sizeof *reach);
    for (size_t v = 0; v < cell->vertex_count; v++)
        if (!occupied || cell->model == MODEL_BOND || occupied[v])
            reach[cluster[v]] |= cell->vertices[v].terminals;
    for (size_t v = 0; v < cell->vertex_count; v++)
        reach[v] = reach[cluster[v]];
    free(cluster);
    return reach;
}

bool rg_cell_spans(const struct rg_cell *cell, enum spanning_rule rule, const bool *occupied) {
    unsigned *reach = rg_cell_reach(cell, occupied);
    bool given = false, cross = false;
    for (size_t v = 0; v < cell->vertex_count; v++) {
        given |= (reach[v] & GIVEN_TERMINALS) == GIVEN_TERMINALS;
        cross |= (reach[v] & CROSS_TERMINALS) == CROSS_TERMINALS;
    }
    free(reach);
    return rg_cell_rule_holds(rule, given, cross);
}
