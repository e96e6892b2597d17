/* A lattice of size^d cells with periodic boundaries, as tables of steps.
 *
 * A place is a site's number in the low 32 bits, with the windings of a path to it above: how
 * often it crossed the boundary along each axis, in signed fields of 32 / d bits. A step is a
 * difference of places, so one addition moves along a bond and counts its crossings. */
#pragma once

#include "lattice/lattice.h"

/* What an element's position in its row, the line of cells along axis 0, decides. */
struct torus_column {
    uint32_t site; /* where its steps begin, counted from the row's first site */
    uint32_t first_step;
};

struct torus {
    int dimension, winding_bits;
    enum lattice_model model;
    /* Elements are what is occupied. Both are numbered by cell, axis 0 fastest. */
    uint32_t sites, elements;
    uint32_t sites_per_row, elements_per_row;
    uint64_t row_inverse; /* just above 2^63 / elements_per_row */
    /* Steps per element: 1 for a bond. A site with fewer neighbours has zeros at the end. */
    uint32_t degree;
    struct torus_column *columns;
    uint32_t *row_first_step;
    /* Cells that meet the boundary in the same way share their steps, which thus stay in cache. */
    uint64_t *steps;
    uint32_t step_count;
};

/* Returns the element's steps, and the site at which they begin. */
static inline const uint64_t *torus_steps(const struct torus *torus, uint32_t element,
                                          uint64_t *site) {
    uint32_t row = (uint32_t)((unsigned __int128)(2 * element) * torus->row_inverse >> 64);
    struct torus_column column = torus->columns[element - row * torus->elements_per_row];
    *site = row * torus->sites_per_row + column.site;
    return torus->steps + (torus->row_first_step[row] + column.first_step);
}

/* Known without building the tables, and free of overflow. */
struct torus_counts {
    double rows, sites, elements, steps;
};

struct torus_counts torus_count(const struct lattice *lattice, enum lattice_model model,
                                int64_t size);
/* All counts must be below 2^31, and the size above the lattice's reach. */
struct torus torus_create(const struct lattice *lattice, enum lattice_model model, int size);
void torus_free(struct torus *torus);
/* An array over the sites or elements, for random access. It is not zeroed; release it with free.
 */
void *torus_array(size_t count, size_t size);
/* What it takes, which is up to eight times its contents. */
double torus_array_bytes(double count, size_t size);
/* Unpacks the windings of a closed path. */
void torus_windings(const struct torus *torus, uint64_t step, int *windings);
