/* Positions of sites, from their words. Every path works in blocks of LEATH_BLOCK lanes, so sums
 * are taken in the same order. The dimension is a constant in each copy of a loop, which lets the
 * compiler keep a block's coordinates in registers. */
#include "kernel.h"

#include "numeric/vector.h"

typedef double reals __attribute__((vector_size(VECTOR_BYTES)));
typedef int64_t integers __attribute__((vector_size(VECTOR_BYTES)));

enum { PARTS = LEATH_BLOCK / LANES_64 };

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
    double x[LEATH_BLOCK];
    memcpy(x, parts, sizeof x);
    return ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]));
}

ALWAYS_INLINE void add_moments(int dimension, const struct leath_code *code, const uint64_t *sites,
                               size_t count, struct leath_moments *sums) {
    static const uint64_t WINDOW[2 * LEATH_BLOCK] = {~0ULL, ~0ULL, ~0ULL, ~0ULL,
                                                     ~0ULL, ~0ULL, ~0ULL, ~0ULL};
    reals first[LATTICE_MAX_DIMENSION][PARTS] = {0}, second[PARTS] = {0};
    for (size_t i = 0; i < count; i += LEATH_BLOCK) {
        const uint64_t *inside = WINDOW + (count - i < LEATH_BLOCK ? LEATH_BLOCK - (count - i) : 0);
        UNROLLED for (int part = 0; part < PARTS; part++) {
            reals position[LATTICE_MAX_DIMENSION], square = {0};
            locate(dimension, code, sites + i + part * LANES_64, position);
            UNROLLED for (int axis = 0; axis < dimension; axis++) {
                reals x = (reals)((vu64)position[axis] & vu64_load(inside + part * LANES_64));
                first[axis][part] += x;
                square += x * x;
            }
            second[part] += square;
        }
    }
    UNROLLED for (int axis = 0; axis < dimension; axis++) {
        sums->first[axis] += block_sum(first[axis]);
    }
    sums->second += block_sum(second);
}

void SIMD_NAME(leath_moments_add)(const struct leath_code *code, const uint64_t *sites,
                                  size_t count, struct leath_moments *sums) {
    FOR_ITS_DIMENSION(add_moments, code, sites, count, sums);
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
