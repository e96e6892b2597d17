/* A site of the infinite lattice as one 64-bit word: its place in the unit cell in the lowest bits,
 * then one field per cell coordinate. A step to a neighbour is then a single addition. */
#pragma once

#include "lattice/lattice.h"

/* Rows of the neighbour tables are padded to this, and lists of sites may be overrun by it. */
enum { LEATH_BLOCK = 8 };

struct leath_code {
    int dimension, cell_sites;
    int place_bits, field_bits;
    uint64_t place_mask;
    uint64_t origin; /* site 0 of the seed's cell; every field is at half its range */
    int reach;       /* of a bond, in cells */
    int most_neighbours;
    size_t row;
    int *degree;       /* [place] */
    uint64_t *to_site; /* [place][row]: site + this is the neighbour */
    uint64_t *to_bond; /* [place][row]: site + this names the bond, alike from both its ends */
    double unit;       /* the longest bond; the lengths below are in this unit */
    double vectors[LATTICE_MAX_DIMENSION][LATTICE_MAX_DIMENSION];
    double positions[LATTICE_MAX_DIMENSION][LATTICE_MAX_SITES]; /* [Cartesian axis][place] */
    /* Growth stops at a cell with a coordinate at or beyond -below or +above. */
    int64_t below, above;
};

/* The boundary starts as far out as the fields allow. */
void leath_code_create(struct leath_code *code, const struct lattice *lattice);
void leath_code_free(struct leath_code *code);
/* The most cells along a side of the box. */
int64_t leath_code_widest(const struct leath_code *code);
/* A box of `size` cells along each side, with the seed's cell in its middle. */
void leath_code_set_box(struct leath_code *code, int64_t size);
bool leath_code_touches_boundary(const struct leath_code *code, const uint64_t *sites,
                                 size_t count);
/* The `dimension` coordinates of a site's cell; the seed's cell is at 0. */
void leath_code_cell(const struct leath_code *code, uint64_t site, int64_t *cell);

/* Maiga's mixer mx3, whose values on consecutive words pass PractRand in any rotation of the
 * bits. Its last shift is left out, as it changes only the low 35 bits of the number. For words
 * and for vectors of them. */
#define LEATH_MIX(x)                                                                               \
    ((x) = ((x) ^ (x) >> 32) * 0xBEA225F9EB34556DU, (x) = ((x) ^ (x) >> 29) * 0xBEA225F9EB34556DU, \
     (x) = ((x) ^ (x) >> 32) * 0xBEA225F9EB34556DU)

/* One realization of the infinite lattice: a site or bond is a function of its word. */
struct leath_disorder {
    uint64_t salt;
    uint64_t threshold; /* p * 2^63 */
};

static inline bool leath_is_occupied(struct leath_disorder disorder, uint64_t word) {
    word += disorder.salt;
    LEATH_MIX(word);
    return word >> 1 < disorder.threshold;
}

/* Where a site's search starts in a table of 2^(64 - shift) slots. */
static inline size_t leath_slot(uint64_t site, int shift) {
    return site * 0x9E3779B97F4A7C15U >> shift;
}
