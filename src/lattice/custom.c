/* Reads and checks the user's own unit cell. */
#include "unit_cell.h"

#include <math.h>
#include <string.h>

static const double LARGEST_COORDINATE = 1e12, SHORTEST_VECTOR = 1e-12;
/* Relative to the cell: coordinates are often typed with six or seven digits. */
static const double TOLERANCE = 1e-5;

static const struct value *read_rows(const struct value *cell, const char *key, const char *example,
                                     int most, struct error *error) {
    const struct value *rows = value_member(cell, key);
    if (!rows) {
        value_error(error, cell, "a unit cell needs the key '%s'; add %s = %s;", key, key, example);
        return NULL;
    }
    bool is_table = rows->kind == VALUE_LIST && rows->count;
    for (size_t i = 0; is_table && i < rows->count; i++)
        is_table = rows->items[i]->kind == VALUE_LIST;
    if (!is_table)
        value_error(error, rows, "give a list of one or more rows, such as %s", example);
    else if (rows->count > (size_t)most)
        value_error(error, rows, "%zu %s are too many; a cell may have %d", rows->count, key, most);
    else
        return rows;
    return NULL;
}

static bool read_point(const struct value *row, const char *what, size_t index, int dimension,
                       double *point, struct error *error) {
    if (row->count != (size_t)dimension)
        return REFUSE(error, row,
                      "%s %zu has %zu coordinates; give %d, as many as there are vectors (and "
                      "write fractions with a point)",
                      what, index, row->count, dimension);
    for (int axis = 0; axis < dimension; axis++) {
        if (!value_is_number(row->items[axis]) ||
            !(fabs(row->items[axis]->real) <= LARGEST_COORDINATE))
            return REFUSE(error, row, "give the coordinates of %s %zu as numbers from -%g to %g",
                          what, index, LARGEST_COORDINATE, LARGEST_COORDINATE);
        point[axis] = row->items[axis]->real;
    }
    return true;
}

static bool read_vectors(struct lattice *lattice, const struct value *rows, struct error *error) {
    double box = 1;
    for (size_t k = 0; k < rows->count; k++) {
        double *vector = lattice->vectors[k], square = 0;
        if (!read_point(rows->items[k], "vector", k, lattice->dimension, vector, error))
            return false;
        for (int axis = 0; axis < lattice->dimension; axis++)
            square += vector[axis] * vector[axis];
        if (sqrt(square) < SHORTEST_VECTOR)
            return REFUSE(error, rows->items[k], "vector %zu is too short; give it at least %g", k,
                          SHORTEST_VECTOR);
        box *= sqrt(square);
    }
    return lattice_volume(lattice) > TOLERANCE * box ||
           REFUSE(error, rows,
                  "the vectors are linearly dependent, so the cell has no volume; give %d "
                  "independent ones",
                  lattice->dimension);
}

/* By Cramer's rule, |coordinate k| is a ratio of volumes; a shift by one vector gives its sign. */
static double cell_coordinate(const struct lattice *lattice, const double *point, int k) {
    struct lattice behind = *lattice, ahead = *lattice;
    for (int axis = 0; axis < lattice->dimension; axis++) {
        behind.vectors[k][axis] = point[axis];
        ahead.vectors[k][axis] += point[axis];
    }
    double volume = lattice_volume(lattice), size = lattice_volume(&behind) / volume;
    return lattice_volume(&ahead) / volume > fmax(size, 1) ? size : -size;
}

static bool differ_by_whole_cells(const double *a, const double *b, int dimension) {
    for (int k = 0; k < dimension; k++)
        if (fabs(a[k] - b[k] - round(a[k] - b[k])) > TOLERANCE)
            return false;
    return true;
}

static bool read_sites(struct lattice *lattice, const struct value *rows, struct error *error) {
    double in_cells[LATTICE_MAX_SITES][LATTICE_MAX_DIMENSION];
    for (size_t site = 0; site < rows->count; site++) {
        double *position = lattice->sites[site].position;
        if (!read_point(rows->items[site], "site", site, lattice->dimension, position, error))
            return false;
        for (int k = 0; k < lattice->dimension; k++)
            in_cells[site][k] = cell_coordinate(lattice, position, k);
        for (size_t other = 0; other < site; other++)
            if (differ_by_whole_cells(in_cells[site], in_cells[other], lattice->dimension))
                return REFUSE(error, rows->items[site],
                              "site %zu lies on site %zu of this or another cell; list each site "
                              "once, and reach other cells by the offsets of the bonds",
                              site, other);
    }
    return true;
}

static bool read_bond(const struct lattice *lattice, const struct value *row, size_t index,
                      struct lattice_bond *bond, struct error *error) {
    int64_t numbers[2 + LATTICE_MAX_DIMENSION] = {0};
    bool is_whole = row->count == 2 + (size_t)lattice->dimension;
    for (size_t i = 0; is_whole && i < row->count; i++)
        is_whole = value_as_integer(row->items[i], &numbers[i]);
    if (!is_whole)
        return REFUSE(error, row,
                      "give bond %zu as %d whole numbers: from, to, and the cell offset of \"to\" "
                      "along each vector",
                      index, 2 + lattice->dimension);
    for (int end = 0; end < 2; end++)
        if (numbers[end] < 0 || numbers[end] >= lattice->site_count)
            return REFUSE(error, row, "bond %zu names site %lld; sites are numbered from 0 to %d",
                          index, (long long)numbers[end], lattice->site_count - 1);
    *bond = (struct lattice_bond){.from = (int)numbers[0], .to = (int)numbers[1]};
    for (int axis = 0; axis < lattice->dimension; axis++) {
        int64_t offset = numbers[2 + axis];
        if (offset < -LATTICE_MAX_OFFSET || offset > LATTICE_MAX_OFFSET)
            return REFUSE(error, row,
                          "bond %zu has the cell offset %lld; keep offsets from -%d to %d, with a "
                          "larger cell if need be",
                          index, (long long)offset, LATTICE_MAX_OFFSET, LATTICE_MAX_OFFSET);
        bond->offset[axis] = (int)offset;
    }
    return true;
}

static bool same_bond(const struct lattice_bond *a, const struct lattice_bond *b) {
    return !memcmp(a, b, sizeof *a);
}

static bool read_bonds(struct lattice *lattice, const struct value *rows, struct error *error) {
    for (size_t i = 0; i < rows->count; i++) {
        struct lattice_bond bond;
        if (!read_bond(lattice, rows->items[i], i, &bond, error))
            return false;
        struct lattice_bond reversed = {.from = bond.to, .to = bond.from};
        for (int axis = 0; axis < lattice->dimension; axis++)
            reversed.offset[axis] = -bond.offset[axis];
        if (same_bond(&bond, &reversed))
            return REFUSE(error, rows->items[i],
                          "bond %zu joins site %d to itself; give it a cell offset, or remove it",
                          i, bond.from);
        for (int j = 0; j < lattice->bond_count; j++)
            if (same_bond(&bond, &lattice->bonds[j]) || same_bond(&reversed, &lattice->bonds[j]))
                return REFUSE(error, rows->items[i],
                              "bond %zu repeats bond %d; list each bond once, in one direction", i,
                              j);
        lattice_add_bond(lattice, &bond);
    }
    lattice_link(lattice);
    return lattice->most_neighbours <= LATTICE_MAX_NEIGHBOURS ||
           REFUSE(error, rows, "a site has %d neighbours; give it at most %d",
                  lattice->most_neighbours, LATTICE_MAX_NEIGHBOURS);
}

struct lattice *lattice_create_custom(const struct value *cell, struct error *error) {
    static const char *const KEYS[] = {"vectors", "sites", "bonds", NULL};
    if (!value_check_keys(cell, KEYS, error))
        return NULL;
    const struct value *vectors =
        read_rows(cell, "vectors", "([1.0, 0.0], [0.0, 1.0])", LATTICE_MAX_DIMENSION, error);
    const struct value *sites =
        vectors ? read_rows(cell, "sites", "([0.0, 0.0])", LATTICE_MAX_SITES, error) : NULL;
    const struct value *bonds =
        sites ? read_rows(cell, "bonds", "([0, 0, 1, 0], [0, 0, 0, 1])", LATTICE_MAX_BONDS, error)
              : NULL;
    if (!bonds)
        return NULL;
    struct lattice *lattice = lattice_allocate("custom", (int)vectors->count, (int)sites->count);
    if (read_vectors(lattice, vectors, error) && read_sites(lattice, sites, error) &&
        read_bonds(lattice, bonds, error) && lattice_check_connected(lattice, bonds, error))
        return lattice;
    lattice_destroy(lattice);
    return NULL;
}
