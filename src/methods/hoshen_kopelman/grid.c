#include "grid.h"

#include <math.h>
#include <stdlib.h>

/* lines.simd.c multiplies the square of the step along a row by x^2, and so its rounding error too.
 * In rows beyond this many cells it is the smaller harm to keep only 26 bits of the step, whose
 * square is then exact. */
enum { LONGEST_UNROUNDED_ROW = 1 << 15 };

static void round_step(double *step) {
    double square = 0;
    for (int axis = 0; axis < HK_AXES; axis++)
        square += step[axis] * step[axis];
    double unit = ldexp(1, ilogb(sqrt(square)) - 25);
    for (int axis = 0; axis < HK_AXES; axis++)
        step[axis] = unit * round(step[axis] / unit);
}

struct hk_grid hk_grid_make(const struct lattice *lattice, enum lattice_model model,
                            unsigned periodic, const int64_t *sides) {
    int dimension = lattice->dimension, dummy = dimension == 1;
    struct hk_grid grid = {.lattice = lattice,
                           .model = model,
                           .periodic = (periodic & ((1U << dimension) - 1)) << dummy,
                           .is_general = !lattice->is_hypercubic,
                           .axes = dimension + dummy,
                           .extent = {1},
                           .rows = 1};
    double squares = 0;
    for (int i = 0; i < lattice->bond_count; i++) {
        const struct lattice_bond *bond = &lattice->bonds[i];
        squares += lattice_square_distance(lattice, bond->from, bond->to, bond->offset);
        if (abs(bond->offset[dimension - 1]) > grid.depth)
            grid.depth = abs(bond->offset[dimension - 1]);
    }
    grid.bond_length = sqrt(squares / lattice->bond_count);
    for (int k = 0; k < dimension; k++) {
        grid.extent[dummy + k] = sides[k];
        for (int axis = 0; axis < dimension; axis++)
            grid.vectors[dummy + k][axis] = lattice->vectors[k][axis] / grid.bond_length;
    }
    if (grid.extent[0] > LONGEST_UNROUNDED_ROW)
        round_step(grid.vectors[0]);
    for (int axis = 1; axis < grid.axes - 1; axis++)
        grid.rows *= (size_t)grid.extent[axis];
    grid.row_sites = (size_t)grid.extent[0] * (size_t)lattice->site_count;
    grid.sites = grid.row_sites * grid.rows * (size_t)hk_grid_slabs(&grid);
    grid.words = ((size_t)grid.extent[0] + 63) / 64;
    grid.planes = (size_t)(model == MODEL_SITE ? lattice->site_count : lattice->bond_count);
    return grid;
}

struct hk_grid hk_grid_with_diagonals(const struct lattice *lattice, int steps, unsigned periodic,
                                      const int64_t *sides) {
    struct hk_grid grid = hk_grid_make(lattice, MODEL_SITE, periodic, sides);
    grid.diagonal = steps;
    grid.is_general = false;
    grid.bond_length = 1;
    for (int axis = 0; axis < grid.axes; axis++)
        grid.vectors[axis][axis] = 1;
    return grid;
}

struct hk_link hk_grid_link(const struct hk_grid *grid, int index) {
    const struct lattice_bond *bond = &grid->lattice->bonds[index];
    int dimension = grid->lattice->dimension, order = bond->to - bond->from;
    for (int k = 0; k < dimension; k++)
        if (bond->offset[k])
            order = bond->offset[k];
    struct hk_link link = {.site = order > 0 ? bond->to : bond->from,
                           .other = order > 0 ? bond->from : bond->to};
    for (int k = 0; k < dimension; k++)
        link.offset[grid->axes - dimension + k] = order > 0 ? -bond->offset[k] : bond->offset[k];
    return link;
}

const int64_t *hk_grid_real_axes(const struct hk_grid *grid, const int64_t *cell) {
    return cell + grid->axes - grid->lattice->dimension;
}

double hk_grid_diameter(const struct hk_grid *grid) {
    const struct lattice *lattice = grid->lattice;
    double farthest = 0, sum = 0;
    for (int site = 1; site < lattice->site_count; site++)
        farthest = fmax(farthest, lattice_square_distance(lattice, 0, site, (int[HK_AXES]){0}));
    for (int k = 0; k < grid->axes; k++)
        for (int axis = 0; axis < grid->axes; axis++)
            sum += (double)grid->extent[k] * fabs(grid->vectors[k][axis]);
    return sum + 2 * sqrt(farthest) / grid->bond_length;
}
