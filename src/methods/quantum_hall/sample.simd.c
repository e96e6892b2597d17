/* Draws blocks of samples of the five-saddle cell from a pool, and tallies them.
 *
 * The multipliers set the pace. So divisions and the histogram's increments stand in loops that
 * multiply, where they run on units that would be idle. */
#include "tallying.h"

#include <math.h>

void SIMD_NAME(hall_pool_derive)(struct hall_pool *pool, float z_max) {
    for (int i = 0; i < POOL_LENGTH; i += LANES_32) {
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
    enum { PER_WORD = 64 / POOL_BITS };
    uint64_t word = 0;
    UNROLLED
    for (int input = 0; input < BRIDGE_SADDLES + BRIDGE_PHASES; input++) {
        word = input % PER_WORD ? word >> POOL_BITS : random_next(random);
        block->offsets[input] = word % POOL_SIZE;
    }
}

/* ln(a / b) for a and b from 1e-37 to 1e37, by the series of vf32_log, but with one division. */
ALWAYS_INLINE vf32 log_of_ratio(vf32 a, vf32 b) {
    vi32 exponent = ((vi32)a - (vi32)b + (1 << 22)) >> 23;
    vf32 near_b = (vf32)((vu32)a - ((vu32)exponent << 23));
    vf32 s = (near_b - b) / (near_b + b), s2 = s * s;
    vf32 series = s * (2 + s2 * (2.f / 3 + s2 * (2.f / 5 + s2 * (2.f / 7))));
    return __builtin_convertvector(exponent, vf32) * 0.69314718056f + series;
}

/* The first n powers of u, or odd powers, summed over the saddles of the samples from `i` on. */
ALWAYS_INLINE void sum_powers(const float *const *u, size_t i, int n, bool odd,
                              struct features *features) {
    vf32 power[BRIDGE_SADDLES], factor[BRIDGE_SADDLES];
    UNROLLED
    for (int saddle = 0; saddle < BRIDGE_SADDLES; saddle++) {
        power[saddle] = vf32_load_once(u[saddle] + i);
        factor[saddle] = odd ? power[saddle] * power[saddle] : power[saddle];
    }
    UNROLLED
    for (int a = 0; a < n; a++) {
        vf32_store(features->in[a] + i, (power[0] + power[1]) + (power[2] + power[3]) + power[4]);
        UNROLLED
        for (int saddle = 0; saddle < BRIDGE_SADDLES; saddle++)
            power[saddle] *= factor[saddle];
    }
}

ALWAYS_INLINE void take_heights(struct hall_block *block) {
    for (size_t i = 0; i < BLOCK; i += LANES_32)
        vf32_store(block->z + i, log_of_ratio(vf32_load(block->reflected + i),
                                              vf32_load(block->transmitted + i)));
}

/* Bins count from z = 0. Mass beyond the range goes to the edge bins. */
struct binning {
    float per_z, inside;
};

ALWAYS_INLINE struct binning binning_of(const struct hall_workspace *workspace) {
    return (struct binning){(float)workspace->bins / (2 * workspace->z_max),
                            workspace->z_max * (1 - 0x1p-22f)};
}

/* Returns the heights, brought into the range. */
ALWAYS_INLINE vf32 find_bins(struct binning binning, const float *heights, int32_t *bins) {
    vf32 z = vf32_clamp(vf32_load(heights), -binning.inside, binning.inside);
    vi32_store(bins, __builtin_convertvector(z * binning.per_z, vi32) + ((vi32)z >> 31));
    return z;
}

/* Fills the bins, and the features `u` and `in`. */
ALWAYS_INLINE void describe_block(const struct hall_workspace *workspace, int n, bool odd,
                                  struct features *features, int32_t *bins) {
    const struct binning binning = binning_of(workspace);
    const float *u[BRIDGE_SADDLES];
    UNROLLED
    for (int saddle = 0; saddle < BRIDGE_SADDLES; saddle++)
        u[saddle] = workspace->pool.u + workspace->block.offsets[saddle];
    for (size_t i = 0; i < BLOCK; i += LANES_32) {
        vf32 z = find_bins(binning, workspace->block.z + i, bins + i);
        vf32_store(features->u + i, basis_variable(z));
        sum_powers(u, i, n, odd, features);
    }
}

/* Of each vector's bins, the loop over the inputs counts the first few, and those over the outputs
 * share the rest. They take as many outputs at a time as the registers hold. */
enum {
    OUTPUTS_AT_ONCE = LANES_32 == 16 ? ODD_POWERS : 2,
    BINS_WITH_INPUTS = LANES_32 / 2,
    BINS_PER_OUTPUTS = (LANES_32 - BINS_WITH_INPUTS) * OUTPUTS_AT_ONCE / ODD_POWERS,
};

ALWAYS_INLINE void add_odd_inputs(const struct features *features, int lane, const int32_t *bins,
                                  uint32_t *counts, lane_sums *sums) {
    vf32 products[ODD_POWERS][ODD_POWERS] = {{{0}}};
    for (size_t i = (size_t)lane; i < BLOCK; i += BUNDLE) {
        UNROLLED
        for (int a = 0; a < ODD_POWERS; a++) {
            UNROLLED
            for (int b = 0; b <= a; b++)
                products[a][b] += vf32_load(features->in[a] + i) * vf32_load(features->in[b] + i);
        }
        count_bins(counts, bins + i, BINS_WITH_INPUTS);
    }
    UNROLLED
    for (int a = 0; a < ODD_POWERS; a++) {
        UNROLLED
        for (int b = 0; b <= a; b++)
            add_to(sums[REGRESSION_IN_IN(ODD_POWERS, a, b)] + lane, products[a][b]);
    }
}

ALWAYS_INLINE void add_odd_outputs(const struct features *features, int lane, int first,
                                   const int32_t *bins, uint32_t *counts, lane_sums *sums) {
    vf32 ins[OUTPUTS_AT_ONCE] = {{0}}, outs[OUTPUTS_AT_ONCE] = {{0}};
    vf32 products[OUTPUTS_AT_ONCE][ODD_POWERS] = {{{0}}};
    bins += BINS_WITH_INPUTS + first / OUTPUTS_AT_ONCE * BINS_PER_OUTPUTS;
    for (size_t i = (size_t)lane; i < BLOCK; i += BUNDLE) {
        vf32 out[ODD_POWERS];
        take_powers(vf32_load(features->u + i), ODD_POWERS, true, out);
        UNROLLED
        for (int a = 0; a < OUTPUTS_AT_ONCE; a++) {
            outs[a] += out[first + a];
            ins[a] += vf32_load(features->in[first + a] + i);
            UNROLLED
            for (int b = 0; b < ODD_POWERS; b++)
                products[a][b] += out[first + a] * vf32_load(features->in[b] + i);
        }
        count_bins(counts, bins + i, BINS_PER_OUTPUTS);
    }
    UNROLLED
    for (int a = 0; a < OUTPUTS_AT_ONCE; a++) {
        add_to(sums[REGRESSION_IN(ODD_POWERS, first + a)] + lane, ins[a]);
        add_to(sums[REGRESSION_OUT(ODD_POWERS, first + a)] + lane, outs[a]);
        UNROLLED
        for (int b = 0; b < ODD_POWERS; b++)
            add_to(sums[REGRESSION_OUT_IN(ODD_POWERS, first + a, b)] + lane, products[a][b]);
    }
}

/* Of a whole block. */
ALWAYS_INLINE void tally_odd_powers(struct hall_workspace *workspace, struct features *features,
                                    int32_t *bins, lane_sums *sums) {
    uint32_t *counts = workspace->counts + workspace->bins / 2;
    describe_block(workspace, ODD_POWERS, true, features, bins);
    sums[REGRESSION_COUNT][0] += BLOCK;
    for (int lane = 0; lane < BUNDLE; lane += LANES_32) {
        add_odd_inputs(features, lane, bins, counts, sums);
        UNROLLED
        for (int first = 0; first < ODD_POWERS; first += OUTPUTS_AT_ONCE)
            add_odd_outputs(features, lane, first, bins, counts, sums);
    }
}

ALWAYS_INLINE void tally_all_powers(struct hall_workspace *workspace, struct features *features,
                                    int32_t *bins, int samples, lane_sums *sums) {
    uint32_t *counts = workspace->counts + workspace->bins / 2;
    describe_block(workspace, POWERS, false, features, bins);
    for (int i = 0; i < samples; i += LANES_32) {
        vf32 out[POWERS];
        take_powers(vf32_load(features->u + i), POWERS, false, out);
        UNROLLED
        for (int a = 0; a < POWERS; a++)
            vf32_store(features->out[a] + i, out[a]);
    }
    count_all_bins(counts, bins, samples);
    add_features(features, POWERS, samples, sums);
}

/* Of a whole block. */
ALWAYS_INLINE void tally_histogram(struct hall_workspace *workspace, int32_t *bins) {
    const struct binning binning = binning_of(workspace);
    for (size_t i = 0; i < BLOCK; i += LANES_32)
        find_bins(binning, workspace->block.z + i, bins + i);
    count_all_bins(workspace->counts + workspace->bins / 2, bins, BLOCK);
}

void SIMD_NAME(hall_sample)(struct hall_workspace *workspace, struct random *random,
                            uint64_t samples, tally_entry *tally) {
    _Alignas(64) struct features features;
    _Alignas(64) lane_sums sums[TALLY_HISTOGRAM] = {{0}};
    _Alignas(64) int32_t bins[BLOCK];
    for (uint64_t block = 0; block * BLOCK < samples; block++) {
        uint64_t left = samples - block * BLOCK;
        int count = left < BLOCK ? (int)left : BLOCK;
        draw_offsets(&workspace->block, random);
        SIMD_NAME(hall_bridge)(&workspace->pool, &workspace->block);
        take_heights(&workspace->block);
        if (block % FULL_BASIS_EVERY == 0 || count < BLOCK)
            tally_all_powers(workspace, &features, bins, count, sums + TALLY_FULL);
        else if (workspace->shifted)
            tally_histogram(workspace, bins);
        else
            tally_odd_powers(workspace, &features, bins, sums + TALLY_ODD);
        if ((block + 1) % BLOCKS_PER_SUM == 0 || left <= BLOCK) {
            add_odd_of_all_powers(sums);
            empty_sums(sums, tally);
        }
    }
}
