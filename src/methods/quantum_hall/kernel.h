/* One RG sample draws a height z for each saddle of the cell and a phase for each loop, and gives
 * the height z' of the super-saddle. G = t^2 = 1 / (1 + e^z).
 *
 * Why it is fast: a chunk first draws a pool of heights and phases, one from each of POOL_SIZE
 * equally likely strata, shuffles it, and computes t, r, cosines and sines once. Each input of a
 * block of samples then begins at its own random place in the pool, and runs on from there: so 16
 * samples cost one plain load per input, which the processor sees coming. Each sample has the exact
 * distribution, to O(POOL_SIZE^-2). */
#pragma once

#include "network/solver.h"
#include "numeric/random.h"
#include "numeric/simd.h"
#include "numeric/tally.h"

enum { BRIDGE_SADDLES = 5, BRIDGE_PHASES = 4 };

/* The linearised map is measured on the powers 1 to POWERS of u = z / sqrt(z^2 + BASIS_SCALE^2).
 * The odd powers give nu, and take every sample of the flow. All powers together give the
 * irrelevant exponent and carry errors from step to step; one block in FULL_BASIS_EVERY is enough
 * for that. */
enum { POWERS = 8, ODD_POWERS = POWERS / 2, BASIS_SCALE = 5, FULL_BASIS_EVERY = 16 };

/* Below this, the variance of u is only the rounding of a distribution without width. */
#define LEAST_VARIANCE 1e-7

/* Sums for a regression of f_a(z') on S_b = sum_i f_b(z_i), with n functions. */
#define REGRESSION_COUNT 0
#define REGRESSION_IN(n, b) (1 + (b))
#define REGRESSION_OUT(n, a) (1 + (n) + (a))
#define REGRESSION_OUT_IN(n, a, b) (1 + 2 * (n) + (a) * (n) + (b))
#define REGRESSION_IN_IN(n, a, b)                                                                  \
    (1 + 2 * (n) + (n) * (n) + (a) * ((a) + 1) / 2 + (b)) /* b <= a                                \
                                                           */
#define REGRESSION_ENTRIES(n) REGRESSION_IN_IN(n, n, 0)

/* A stage's tally: both regressions in fixed point, then the histogram of z'. */
enum {
    TALLY_ODD = 0,
    TALLY_FULL = TALLY_ODD + REGRESSION_ENTRIES(ODD_POWERS),
    TALLY_HISTOGRAM = TALLY_FULL + REGRESSION_ENTRIES(POWERS),
};

/* A stage's input: z is uniform within each of `bins` bins from `low` on. */
struct hall_input {
    double low, width;
    uint64_t bins;
    double cumulative[]; /* at each bin's upper edge; the last is 1 */
};

struct hall_block {
    float z[BLOCK];
    /* The rest is for five saddles. */
    float transmitted[BLOCK], reflected[BLOCK];       /* |N|^2 and |M|^2 */
    uint32_t offsets[BRIDGE_SADDLES + BRIDGE_PHASES]; /* of the first sample, in the pool */
};

struct hall_workspace {
    struct hall_pool pool;
    struct hall_block block;
    const struct hall_input *input;
    uint64_t samples, chunks; /* of the stage */
    int bins;                 /* of the histogram, on -z_max to z_max */
    float z_max;
    uint32_t *counts; /* of one chunk */
    /* A shifted flow gives no lambda, so five saddles regress only the blocks with all powers. */
    bool shifted;
    struct hall_solver *solver; /* NULL for the five-saddle kernel */
    bool infinite_edges;        /* the histogram's edge bins are z = -inf and +inf */
};

/* Fills `z` and `turns`. */
void hall_pool_draw(struct hall_pool *pool, const struct hall_input *input, struct random *random);
/* The same, where the first bin stands for z = -inf and the last for +inf. */
void hall_pool_draw_infinite(struct hall_pool *pool, const struct hall_input *input,
                             struct random *random);

/* Fills the rest of the pool from `z`, which may be infinite, and `turns`. */
typedef void hall_pool_derive_kernel(struct hall_pool *pool, float z_max);
SIMD_DECLARE(hall_pool_derive_kernel, hall_pool_derive);

/* Fills the block's `transmitted` and `reflected` from its offsets. */
typedef void hall_bridge_kernel(const struct hall_pool *pool, struct hall_block *block);
SIMD_DECLARE(hall_bridge_kernel, hall_bridge);

/* Adds the regressions to `tally`, and the histogram to the workspace's `counts`. */
typedef void hall_sample_kernel(struct hall_workspace *workspace, struct random *random,
                                uint64_t samples, tally_entry *tally);
SIMD_DECLARE(hall_sample_kernel, hall_sample);
/* The same for any cell, with the workspace's solver. */
SIMD_DECLARE(hall_sample_kernel, hall_sample_cell);
