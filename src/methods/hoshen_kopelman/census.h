/* What is counted of each finished cluster, and where it stands in a stage's tally. */
#pragma once

#include "grid.h"

#include "numeric/tally.h"

/* A cluster's moments: sites, the sum of r^2, and the sum of r. They are whole numbers on the
 * hypercubic lattices, so that below 2^51 the order of their additions does not matter. */
enum { MOMENT_SITES, MOMENT_SQUARE, MOMENT_FIRST };

/* Sums over lattices. A cluster is "infinite" if it spans, or on a torus wraps along any axis. */
enum {
    TALLY_LATTICES,
    TALLY_SPANNING,
    TALLY_CLUSTERS,
    TALLY_LARGEST,
    TALLY_INFINITE_SITES,
    TALLY_FINITE_SITES,
    /* Over finite clusters: s^2, and the squared distances of all pairs. Each has two entries, for
     * the low and the high 64 bits of one lattice's sum. */
    TALLY_SQUARES,
    TALLY_SPREAD = TALLY_SQUARES + 2,
    TALLY_BINS = TALLY_SPREAD + 2, /* finite clusters by size; optional outputs follow */
};

/* Sizes below 16 have a bin each, whose index is the size. Then eight bins share an octave. */
static inline size_t hk_bin_of(uint64_t size) {
    int shift = 60 - __builtin_clzll(size | 8);
    return 8 * (size_t)shift + (size >> shift);
}

static inline uint64_t hk_bin_start(size_t bin) {
    return bin < 8 ? bin : (8 + bin % 8) << (bin / 8 - 1);
}

/* Of one lattice. */
struct hk_census {
    int64_t clusters, largest, infinite_sites, finite_sites;
    bool spans;
    tally_entry squares, spread, spread_high; /* the last in units of 2^64 */
    tally_entry *bins;
};

/* The spread is counted in whole units of 1 / scale, so the order of clusters is immaterial. */
#define HK_SPREAD_SCALE 0x1p24
/* How many lattices a tally is sure to hold. */
double hk_census_capacity(const struct hk_grid *grid);
void hk_census_add_infinite(struct hk_census *census, const double *moments);
void hk_census_tally(const struct hk_census *census, tally_entry *tally);

/* The squared distances of all pairs of a cluster's sites, in units of 1 / HK_SPREAD_SCALE. Of a
 * single site far from the middle, the difference would leave a rounding error. */
static inline double hk_spread(const double *moments, int stride) {
    double centre = moments[MOMENT_FIRST] * moments[MOMENT_FIRST];
#pragma GCC unroll 4
    for (int i = MOMENT_FIRST + 1; i < stride; i++)
        centre += moments[i] * moments[i];
    double sites = moments[MOMENT_SITES];
    static const double SCALES[] = {0, HK_SPREAD_SCALE}; /* a branch would be a coin toss */
    return (sites * moments[MOMENT_SQUARE] - centre) * SCALES[sites > 1];
}

/* Finite clusters of one size, without their spread. */
static inline void hk_census_add_sizes(struct hk_census *census, int64_t size, int64_t count) {
    census->clusters += count;
    census->largest = size > census->largest ? size : census->largest;
    census->finite_sites += size * count;
    census->squares += (tally_entry)(size * count) * size;
    census->bins[hk_bin_of((uint64_t)size)] += count;
}

static inline void hk_census_add_finite(struct hk_census *census, const double *moments,
                                        int stride) {
    double spread = hk_spread(moments, stride);
    if (spread < 0x1p62) {
        census->spread += (int64_t)spread;
    } else {
        double high = __builtin_floor(spread * 0x1p-64);
        census->spread_high += (tally_entry)high;
        census->spread += (uint64_t)(spread - high * 0x1p64);
    }
    hk_census_add_sizes(census, (int64_t)moments[MOMENT_SITES], 1);
}
