/* The saddles and phases that the solvers draw from. Each input of a sample comes from its own
 * random place in the pool, and the samples of a bundle from consecutive places. */
#pragma once

#include "numeric/random.h"

#include <stddef.h>

#define UNROLLED _Pragma("GCC unroll 16")

enum {
    POOL_BITS = 12,
    POOL_SIZE = 1 << POOL_BITS,
    BUNDLE = 16, /* samples that share their offsets, on every vector path */
    BLOCK_BUNDLES = 32,
    BLOCK = BUNDLE * BLOCK_BUNDLES,
    POOL_LENGTH = POOL_SIZE + BLOCK,
};

/* The first entries stand again at the end: a block of them for the five-saddle kernel, and a
 * bundle for the solvers. The quantum solvers read only t, r, cosine and sine. */
struct hall_pool {
    float z[POOL_LENGTH], turns[POOL_LENGTH];
    float t[POOL_LENGTH], r[POOL_LENGTH], u[POOL_LENGTH];
    float cosine[POOL_LENGTH], sine[POOL_LENGTH];
};

/* `count` is a multiple of 4. */
void pool_draw_offsets(uint16_t *offsets, size_t count, struct random *random);

/* Fills t, r, cosine and sine for saddles that all have the height z, but for a part `certain` that
 * is fully open, and as many that are fully closed. */
void pool_draw_equal(struct hall_pool *pool, double z, double certain, struct random *random);
