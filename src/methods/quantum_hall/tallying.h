/* From a block of samples to the histogram and the regressions, for *.simd.c files. Sums run in
 * BUNDLE separate lanes on every vector path, and are added up in a fixed order. */
#pragma once

#include "kernel.h"

#include "numeric/vector.h"

/* Single-precision sums stay short, so that their rounding is far below the noise. */
enum { BLOCKS_PER_SUM = 128 };

ALWAYS_INLINE vf32 basis_variable(vf32 z) {
    return z / vf32_sqrt(z * z + (float)(BASIS_SCALE * BASIS_SCALE));
}

struct features {
    float u[BLOCK];
    float in[POWERS][BLOCK], out[POWERS][BLOCK];
};

enum { BINS_AT_ONCE = 8 };

/* Reading the bins before the first increment keeps those loads from queueing behind stores on
 * processors that do not speculate past them. */
ALWAYS_INLINE void count_bins(uint32_t *counts, const int32_t *bins, int n) {
    int32_t held[BINS_AT_ONCE];
    UNROLLED
    for (int k = 0; k < n; k++)
        held[k] = ((const volatile int32_t *)bins)[k];
    UNROLLED
    for (int k = 0; k < n; k++)
        counts[held[k]]++;
}

ALWAYS_INLINE void count_all_bins(uint32_t *counts, const int32_t *bins, int samples) {
    int i = 0;
    for (; i + BINS_AT_ONCE <= samples; i += BINS_AT_ONCE)
        count_bins(counts, bins + i, BINS_AT_ONCE);
    for (; i < samples; i++)
        counts[bins[i]]++;
}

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
    count_all_bins(workspace->counts, bins, samples);
}

/* The first n powers of u, or with `odd` the first n odd ones. */
ALWAYS_INLINE void take_powers(vf32 u, int n, bool odd, vf32 *powers) {
    vf32 factor = odd ? u * u : u;
    powers[0] = u;
    UNROLLED
    for (int a = 1; a < n; a++)
        powers[a] = powers[a - 1] * factor;
}

typedef float lane_sums[BUNDLE];

ALWAYS_INLINE void add_to(float *sum, vf32 term) {
    vf32_store(sum, vf32_load(sum) + term);
}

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
        add_to(*sum + lane, total);
        UNROLLED
        for (int b = 0; b < count; b++)
            add_to(products[b] + lane, totals[b]);
    }
}

/* Adds the first `n` features of the block's first `samples`, and clears those of the rest. */
ALWAYS_INLINE void add_features(struct features *features, int n, int samples, lane_sums *sums) {
    for (int a = 0; a < n && samples < BLOCK; a++)
        for (int i = samples; i < BLOCK; i++)
            features->in[a][i] = features->out[a][i] = 0;
    sums[REGRESSION_COUNT][0] += (float)samples;
    UNROLLED
    for (int a = 0; a < n; a++) {
        add_row(features->out[a], features, n, sums + REGRESSION_OUT(n, a),
                sums + REGRESSION_OUT_IN(n, a, 0));
        add_row(features->in[a], features, a + 1, sums + REGRESSION_IN(n, a),
                sums + REGRESSION_IN_IN(n, a, 0));
    }
}

static inline void add_lanes(float *sum, const float *term) {
    for (int lane = 0; lane < BUNDLE; lane += LANES_32)
        add_to(sum + lane, vf32_load(term + lane));
}

/* Adds the odd powers' part of the full regression to the odd one. */
static inline void add_odd_of_all_powers(lane_sums *sums) {
    lane_sums *odd = sums + TALLY_ODD, *all = sums + TALLY_FULL;
    add_lanes(odd[REGRESSION_COUNT], all[REGRESSION_COUNT]);
    for (int a = 0; a < ODD_POWERS; a++) {
        add_lanes(odd[REGRESSION_IN(ODD_POWERS, a)], all[REGRESSION_IN(POWERS, 2 * a)]);
        add_lanes(odd[REGRESSION_OUT(ODD_POWERS, a)], all[REGRESSION_OUT(POWERS, 2 * a)]);
        for (int b = 0; b < ODD_POWERS; b++)
            add_lanes(odd[REGRESSION_OUT_IN(ODD_POWERS, a, b)],
                      all[REGRESSION_OUT_IN(POWERS, 2 * a, 2 * b)]);
        for (int b = 0; b <= a; b++)
            add_lanes(odd[REGRESSION_IN_IN(ODD_POWERS, a, b)],
                      all[REGRESSION_IN_IN(POWERS, 2 * a, 2 * b)]);
    }
}

static inline void empty_sums(lane_sums *sums, tally_entry *tally) {
    for (int entry = 0; entry < TALLY_HISTOGRAM; entry++) {
        double total = 0;
        for (int lane = 0; lane < BUNDLE; lane++)
            total += sums[entry][lane];
        tally[entry] += tally_fixed(total);
    }
    memset(sums, 0, TALLY_HISTOGRAM * sizeof *sums);
}
