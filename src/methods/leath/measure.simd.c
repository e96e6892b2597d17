/* Positions of sites, from their words. Every path works in blocks of LEATH_BLOCK lanes, so sums
 * are taken in the same order. The dimension is a constant in each copy of a loop, which lets the
 * compiler keep a block's coordinates in registers. */
#include "leath.h"

#include "numeric/vector.h"

typedef double reals __attribute__((vector_size(VECTOR_BYTES)));
typedef int64_t integers __attribute__((vector_size(VECTOR_BYTES)));

enum { VECTORS = LEATH_BLOCK / LANES_64 };

#define UNROLLED _Pragma("GCC unroll 8")
#define FOR_ITS_DIMENSION(function, code, ...)                                                     \
    ((code)->dimension == 1   ? function(1, code, __VA_ARGS__)                                     \
     : (code)->dimension == 2 ? function(2, code, __VA_ARGS__)                                     \
     : (code)->dimension == 3 ? function(3, code, __VA_ARGS__)                                     \
     : (code)->dimension == 4 ? function(4, code, __VA_ARGS__)                                     \
     : (code)->dimension == 5 ? function(5, code, __VA_ARGS__)                                     \
     : (code)->dimension == 6 ? function(6, code, __VA_ARGS__)                                     \
                              : function(7, code, __VA_ARGS__))

/* Cartesian, from the seed's cell; on a lattice with one site per cell, from the seed. */
ALWAYS_INLINE void locate(int dimension, const struct leath_code *code, const uint64_t *sites,
                          reals *position) {
    const uint64_t bits_of_two_to_52 = UINT64_C(0x433) << 52;
    const int64_t range = INT64_C(1) << code->field_bits;
    vu64 fields = vu64_load(sites) >> code->place_bits;
    UNROLLED for (int which = 0; which < dimension; which++) {
        reals cell = (reals)((fields & (uint64_t)(range - 1)) | bits_of_two_to_52) -
                     (0x1p52 + (double)(range >> 1));
        fields >>= code->field_bits;
        UNROLLED for (int axis = 0; axis < dimension; axis++) {
            reals along = cell * code->vectors[which][axis];
            position[axis] = which ? position[axis] + along : along;
        }
    }
    if (!code->place_mask)
        return;
    UNROLLED for (int axis = 0; axis < dimension; axis++) {
        reals inside = {0};
        UNROLLED for (int lane = 0; lane < LANES_64; lane++) {
            inside[lane] = code->positions[axis][sites[lane] & code->place_mask];
        }
        position[axis] += inside;
    }
}

/* Halves are folded onto each other, which every width can do. */
ALWAYS_INLINE double block_sum(const reals *parts) {
    typedef double two __attribute__((vector_size(16)));
    union {
        reals parts[VECTORS];
        vf64x4 halves[2];
    } block;
    UNROLLED for (int part = 0; part < VECTORS; part++) {
        block.parts[part] = parts[part];
    }
    vf64x4 half = block.halves[0] + block.halves[1];
    two quarter = (two){half[0], half[1]} + (two){half[2], half[3]};
    return quarter[0] + quarter[1];
}

ALWAYS_INLINE void add_moments(int dimension, const struct leath_code *code, const uint64_t *sites,
                               size_t count, struct leath_moments *sums) {
    static const uint64_t WINDOW[2 * LEATH_BLOCK] = {~0ULL, ~0ULL, ~0ULL, ~0ULL,
                                                     ~0ULL, ~0ULL, ~0ULL, ~0ULL};
    reals first[LATTICE_MAX_DIMENSION][VECTORS] = {0}, second[VECTORS] = {0};
    size_t i = 0;
    do {
        const uint64_t *inside = WINDOW + (count - i < LEATH_BLOCK ? LEATH_BLOCK - (count - i) : 0);
        UNROLLED for (int part = 0; part < VECTORS; part++) {
            reals position[LATTICE_MAX_DIMENSION], square = {0};
            locate(dimension, code, sites + i + part * LANES_64, position);
            UNROLLED for (int axis = 0; axis < dimension; axis++) {
                reals x = (reals)((vu64)position[axis] & vu64_load(inside + part * LANES_64));
                first[axis][part] += x;
                square += x * x;
            }
            second[part] += square;
        }
    } while ((i += LEATH_BLOCK) < count);
    UNROLLED for (int axis = 0; axis < dimension; axis++) {
        sums->first[axis] += block_sum(first[axis]);
    }
    sums->second += block_sum(second);
}

void SIMD_NAME(leath_moments_add)(const struct leath_code *code, const uint64_t *sites,
                                  size_t count, struct leath_moments *sums) {
    FOR_ITS_DIMENSION(add_moments, code, sites, count, sums);
}

/* The shell that passes a rung counts in part, all its sites alike, so their order is of no
 * account. */
ALWAYS_INLINE void tally_rung(int dimension, struct leath_shell shell, double mass,
                              const struct leath_moments *before, const struct leath_moments *after,
                              tally_entry *row) {
    double part =
        (mass - (double)(int64_t)shell.begin) / (double)(int64_t)(shell.end - shell.begin);
    struct leath_moments sums;
    UNROLLED for (int axis = 0; axis < dimension; axis++) {
        sums.first[axis] = before->first[axis] + part * (after->first[axis] - before->first[axis]);
    }
    sums.second = before->second + part * (after->second - before->second);
    row[BIN_GROWING_SQUARE] += tally_fixed(leath_gyration_square(dimension, &sums, mass) / mass);
    row[BIN_GROWING_STEP] += tally_fixed((double)(int64_t)shell.step - 1 + part);
}

ALWAYS_INLINE void tally_radii(int dimension, const struct leath_code *code,
                               const struct leath_setup *setup, const struct leath_growth *growth,
                               bool ended, tally_entry *tally) {
    const uint64_t *sites = growth->sites;
    struct leath_moments before = {0}, sums = {0};
    size_t summed = 0, size = growth->last.end;
    for (size_t rung = 0; rung < growth->rungs_reached; rung++) {
        struct leath_shell shell = growth->at_rung[rung];
        if (summed < shell.end) {
            add_moments(dimension, code, sites + summed, shell.begin - summed, &sums);
            before = sums;
            add_moments(dimension, code, sites + shell.begin, shell.end - shell.begin, &sums);
            summed = shell.end;
        }
        tally_rung(dimension, shell, (double)(int64_t)setup->rungs[rung], &before, &sums,
                   tally + setup->rung_bins[rung] * BIN_ENTRIES);
    }
    if (!ended)
        return;
    size_t bin = leath_bin(setup, size);
    tally_entry *row = tally + bin * BIN_ENTRIES;
    row[BIN_ENDED]++;
    row[BIN_MASS] += size;
    if (size == 1)
        return;
    add_moments(dimension, code, sites + summed, size - summed, &sums);
    double mass = (double)(int64_t)size, edge = (double)(int64_t)setup->edges[bin];
    double square = leath_gyration_square(dimension, &sums, mass) / edge;
    row[BIN_SQUARE] += tally_fixed(square);
    row[BIN_WEIGHED_SQUARE] += tally_fixed(square * mass / edge);
}

void SIMD_NAME(leath_tally_radii)(const struct leath_setup *setup,
                                  const struct leath_growth *growth, bool ended,
                                  tally_entry *tally) {
    FOR_ITS_DIMENSION(tally_radii, &setup->code, setup, growth, ended, tally);
}

ALWAYS_INLINE integers ring_of(reals square, int64_t last) {
    integers ring = (integers)((vu64)(square * RING_NUDGE) >> RING_SHIFT) - RING_FIRST;
    ring &= ~(ring >> 63);
    integers excess = ring - last;
    return last + (excess & excess >> 63);
}

/* Sites that follow each other lie in the same ring, so each lane has its own counters. */
ALWAYS_INLINE void add_rings(int dimension, const struct leath_code *code, uint64_t seed,
                             const uint64_t *sites, size_t count, size_t rings, uint64_t *counts) {
    enum { STRETCH = 256 };
    double centre[LATTICE_MAX_DIMENSION];
    for (int axis = 0; axis < dimension; axis++)
        centre[axis] = code->place_mask ? code->positions[axis][seed & code->place_mask] : 0;
    uint64_t cells[STRETCH];
    const uint64_t lanes[LEATH_BLOCK] = {0, 1, 2, 3, 4, 5, 6, 7};
    for (size_t begin = 0; begin < count; begin += STRETCH) {
        size_t length = count - begin < STRETCH ? count - begin : STRETCH;
        for (size_t i = 0; i < length; i += LANES_64) {
            reals position[LATTICE_MAX_DIMENSION], square = {0};
            locate(dimension, code, sites + begin + i, position);
            UNROLLED for (int axis = 0; axis < dimension; axis++) {
                square += (position[axis] - centre[axis]) * (position[axis] - centre[axis]);
            }
            vu64_store(cells + i, (vu64)ring_of(square, (int64_t)rings - 1) * LEATH_BLOCK +
                                      vu64_load(lanes + i % LEATH_BLOCK));
        }
        for (size_t i = 0; i < length; i++)
            counts[cells[i]]++;
    }
}

void SIMD_NAME(leath_rings_add)(const struct leath_code *code, uint64_t seed, const uint64_t *sites,
                                size_t count, size_t rings, uint64_t *counts) {
    FOR_ITS_DIMENSION(add_rings, code, seed, sites, count, rings, counts);
}
