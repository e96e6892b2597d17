/* Draws blocks of samples from a pool, and tallies them. Sums run in BUNDLE separate lanes on every
 * vector path, and are added up in a fixed order at the chunk's end. */
#include "kernel.h"

#include "numeric/vector.h"

#include <math.h>

#define UNROLLED _Pragma("GCC unroll 16")

ALWAYS_INLINE vf32 basis_variable(vf32 z) {
    return z / vf32_sqrt(z * z + (float)(BASIS_SCALE * BASIS_SCALE));
}

void SIMD_NAME(hall_pool_derive)(struct hall_pool *pool, float z_max) {
    for (int i = 0; i < POOL_SIZE + BUNDLE; i += LANES_32) {
        vf32 z = vf32_load(pool->z + i), cosine, sine;
        vf32 ratio = vf32_exp(vf32_clamp(z, -80, 80) * 0.5f), norm = vf32_sqrt(1 + ratio * ratio);
        vf32_store(pool->t + i, vf32_select(z == INFINITY, vf32_all(0), 1 / norm));
        vf32_store(pool->r + i, vf32_select(z == -INFINITY, vf32_all(0), ratio / norm));
        vf32_store(pool->u + i, basis_variable(vf32_clamp(z, -z_max, z_max)));
        vf32_turn(vf32_load(pool->turns + i), &cosine, &sine);
        vf32_store(pool->cosine + i, cosine);
        vf32_store(pool->sine + i, sine);
    }
}

ALWAYS_INLINE void draw_offsets(struct hall_block *block, struct random *random) {
    const uint64_t four_offsets = (POOL_SIZE - 1) * 0x0001000100010001ULL;
    struct random local = *random;
    for (size_t at = 0; at < sizeof block->offsets; at += sizeof four_offsets) {
        uint64_t offsets = random_next(&local) & four_offsets;
        memcpy((char *)block->offsets + at, &offsets, sizeof offsets);
    }
    *random = local;
}

struct features {
    float u[BLOCK];
    float in[POWERS][BLOCK], out[POWERS][BLOCK];
};

/* Mass beyond the range goes to the edge bins. */
ALWAYS_INLINE void fill_histogram(struct hall_workspace *workspace, struct features *features,
                                  int samples) {
    int32_t bins[BLOCK];
    const float z_max = workspace->z_max, last = (float)(workspace->bins - 1);
    const float per_z = (float)workspace->bins / (2 * z_max);
    for (int i = 0; i < BLOCK; i += LANES_32) {
        vf32 z = vf32_clamp(vf32_load(workspace->block.z + i), -z_max, z_max);
        /* Rounding down before adding the offset keeps the bins' edges exact and symmetric. */
        vf32 scaled = z * per_z, nearest = vf32_round(scaled);
        vf32 bin = vf32_select(nearest > scaled, nearest - 1, nearest) + (last + 1) / 2;
        vi32_store(bins + i, __builtin_convertvector(vf32_clamp(bin, 0, last), vi32));
        vf32_store(features->u + i, basis_variable(z));
    }
    uint64_t *counts = workspace->counts;
    /* Reading eight bins before the first increment keeps those loads from queueing behind stores
     * on processors that do not speculate past them. */
    int i = 0;
    for (; i + 8 <= samples; i += 8) {
        uint32_t eight[8];
        UNROLLED
        for (int k = 0; k < 8; k++)
            eight[k] = (uint32_t)((volatile int32_t *)bins)[i + k];
        UNROLLED
        for (int k = 0; k < 8; k++)
            counts[eight[k]]++;
    }
    for (; i < samples; i++)
        counts[bins[i]]++;
}

/* The first n powers of u, or with `odd` the first n odd ones. */
ALWAYS_INLINE void take_powers(vf32 u, int n, bool odd, vf32 *powers) {
    vf32 factor = odd ? u * u : u;
    powers[0] = u;
    UNROLLED
    for (int a = 1; a < n; a++)
        powers[a] = powers[a - 1] * factor;
}

ALWAYS_INLINE void fill_features(const struct hall_workspace *workspace, struct features *features,
                                 int n, bool odd, int samples) {
    for (int i = 0; i < BLOCK; i += LANES_32) {
        const uint16_t *offsets = workspace->block.offsets[i / BUNDLE];
        const float *pool = workspace->pool.u + i % BUNDLE;
        vf32 sums[POWERS], powers[POWERS];
        take_powers(vf32_load(pool + offsets[0]), n, odd, sums);
        UNROLLED
        for (int saddle = 1; saddle < BRIDGE_SADDLES; saddle++) {
            take_powers(vf32_load(pool + offsets[saddle]), n, odd, powers);
            UNROLLED
            for (int a = 0; a < n; a++)
                sums[a] += powers[a];
        }
        take_powers(vf32_load(features->u + i), n, odd, powers);
        UNROLLED
        for (int a = 0; a < n; a++) {
            vf32_store(features->in[a] + i, sums[a]);
            vf32_store(features->out[a] + i, powers[a]);
        }
    }
    for (int a = 0; a < n && samples < BLOCK; a++)
        for (int i = samples; i < BLOCK; i++)
            features->in[a][i] = features->out[a][i] = 0;
}

typedef float lane_sums[BUNDLE];

/* Adds the sum of `row` to `sum`, and its products with the first `count` inputs to `products`. */
ALWAYS_INLINE void add_row(const float *row, const struct features *features, int count,
                           lane_sums *sum, lane_sums *products) {
    for (int lane = 0; lane < BUNDLE; lane += LANES_32) {
        vf32 total = {0}, totals[POWERS] = {{0}};
        for (int i = lane; i < BLOCK; i += BUNDLE) {
            vf32 x = vf32_load(row + i);
            total += x;
            UNROLLED
            for (int b = 0; b < count; b++)
                totals[b] += x * vf32_load(features->in[b] + i);
        }
        vf32_store(*sum + lane, vf32_load(*sum + lane) + total);
        UNROLLED
        for (int b = 0; b < count; b++)
            vf32_store(products[b] + lane, vf32_load(products[b] + lane) + totals[b]);
    }
}

ALWAYS_INLINE void regress(const struct hall_workspace *workspace, struct features *features, int n,
                           bool odd, int samples, lane_sums *sums) {
    fill_features(workspace, features, n, odd, samples);
    sums[REGRESSION_COUNT][0] += (float)samples;
    UNROLLED
    for (int a = 0; a < n; a++) {
        add_row(features->out[a], features, n, sums + REGRESSION_OUT(n, a),
                sums + REGRESSION_OUT_IN(n, a, 0));
        add_row(features->in[a], features, a + 1, sums + REGRESSION_IN(n, a),
                sums + REGRESSION_IN_IN(n, a, 0));
    }
}

static void empty_sums(lane_sums *sums, tally_cell *tally) {
    for (int cell = 0; cell < TALLY_HISTOGRAM; cell++) {
        double total = 0;
        for (int lane = 0; lane < BUNDLE; lane++)
            total += sums[cell][lane];
        tally[cell] += tally_fixed(total);
    }
    memset(sums, 0, TALLY_HISTOGRAM * sizeof *sums);
}

void SIMD_NAME(hall_sample)(struct hall_workspace *workspace, struct random *random,
                            uint64_t samples, tally_cell *tally) {
    /* Single-precision sums stay short, so that their rounding is far below the noise. */
    enum { BLOCKS_PER_SUM = 128 };
    _Alignas(64) struct features features;
    _Alignas(64) lane_sums sums[TALLY_HISTOGRAM] = {{0}};
    for (uint64_t block = 0; block * BLOCK < samples; block++) {
        uint64_t left = samples - block * BLOCK;
        int count = left < BLOCK ? (int)left : BLOCK;
        draw_offsets(&workspace->block, random);
        SIMD_NAME(hall_bridge)(&workspace->pool, &workspace->block);
        fill_histogram(workspace, &features, count);
        regress(workspace, &features, ODD_POWERS, true, count, sums + TALLY_ODD);
        if (block % FULL_BASIS_EVERY == 0)
            regress(workspace, &features, POWERS, false, count, sums + TALLY_FULL);
        if ((block + 1) % BLOCKS_PER_SUM == 0 || left <= BLOCK)
            empty_sums(sums, tally);
    }
}
