/* A finite piece of a lattice, in the order of the scan. Axis 0 runs along a row, and the last
 * axis from slab to slab. Sites count through the cell first, then along axis 0, axis 1 and so on.
 * A one-dimensional lattice gets a dummy axis 0, so that its slab is a single cell. */
#pragma once

#include "lattice/lattice.h"

/* Cartesian vectors are padded with zeros, so that they can be added in pairs. */
enum { HK_AXES = LATTICE_MAX_DIMENSION, HK_PADDED_AXES = (HK_AXES + 1) / 2 * 2 };

/* A bond, seen from the end that the scan meets later. Link b is the lattice's bond b. */
struct hk_link {
    int site, other;
    int offset[HK_AXES]; /* of the cell of `other` */
};

struct hk_grid {
    const struct lattice *lattice;
    enum lattice_model model;
    unsigned periodic; /* a bit for each axis */
    int diagonal;      /* see hk_grid_with_diagonals; else 0 */
    bool is_general;   /* is labelled as in lines.h, not as in runs.h */
    int axes;
    int64_t extent[HK_AXES]; /* in cells */
    int depth;               /* slabs that a link can reach back */
    size_t rows;             /* of a slab */
    size_t row_sites, sites;
    /* A row's occupation is one plane of `words` words for each site or link of the cell. */
    size_t words, planes;
    /* Moments are in units of the root-mean-square bond length. */
    double bond_length;
    double vectors[HK_AXES][HK_PADDED_AXES];
};

/* `periodic` has a bit, and `sides` an entry, for each of the lattice's vectors. */
struct hk_grid hk_grid_make(const struct lattice *lattice, enum lattice_model model,
                            unsigned periodic, const int64_t *sides);
/* Sites on lattice_create_with_diagonals, in 2 or 3 dimensions. The unit of length is a side of the
 * cell, as runs.simd.c needs it. */
struct hk_grid hk_grid_with_diagonals(const struct lattice *lattice, int steps, unsigned periodic,
                                      const int64_t *sides);
struct hk_link hk_grid_link(const struct hk_grid *grid, int bond);
/* The part of `hk_grid.extent`, or of a cell's coordinates, without the dummy axis. */
const int64_t *hk_grid_real_axes(const struct hk_grid *grid, const int64_t *cell);
/* An upper bound on the distance between two sites, in bond lengths. */
double hk_grid_diameter(const struct hk_grid *grid);

static inline int64_t hk_grid_slabs(const struct hk_grid *grid) {
    return grid->extent[grid->axes - 1];
}

static inline bool hk_is_periodic(const struct hk_grid *grid, int axis) {
    return grid->periodic >> axis & 1;
}

/* Steps through the cells along the axes from `first` to before `end`; false after the last. */
static inline bool hk_next_cell(const int64_t *extent, int first, int end, int64_t *cell) {
    for (int axis = first; axis < end; axis++) {
        if (++cell[axis] < extent[axis])
            return true;
        cell[axis] = 0;
    }
    return false;
}

/* From a row to the one at `offset` along the axes from 1 to before `end`. */
static inline ptrdiff_t hk_grid_rows_to(const struct hk_grid *grid, const int *offset, int end) {
    ptrdiff_t rows = 0;
    for (int axis = end - 1; axis > 0; axis--)
        rows = rows * grid->extent[axis] + offset[axis];
    return rows;
}

/* The bits of a plane's word w that stand for cells. */
static inline uint64_t hk_inside(const struct hk_grid *grid, size_t w) {
    return w + 1 < grid->words ? ~0ULL : ~0ULL >> (-grid->extent[0] & 63);
}

static inline uint64_t hk_bit(const uint64_t *plane, size_t x) {
    return plane[x / 64] >> x % 64 & 1;
}
