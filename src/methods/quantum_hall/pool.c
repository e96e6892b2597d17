#include "kernel.h"

#include <gsl/gsl_interp.h>
#include <math.h>
#include <string.h>

/* Fills in the bin of each of the rising quantiles. A bin's upper edge cuts one stratum, so one
 * comparison tells how many quantiles lie below it, and no branch depends on the draws. */
static void find_bins(const struct hall_input *input, const double *quantiles, uint32_t *bins) {
    memset(bins, 0, (POOL_SIZE + 1) * sizeof *bins);
    /* Most bins lie in the tails, beyond all quantiles. */
    const size_t top = input->bins - 1;
    const size_t first = gsl_interp_bsearch(input->cumulative, quantiles[0], 0, top);
    const size_t last = gsl_interp_bsearch(input->cumulative, quantiles[POOL_SIZE - 1], 0, top);
    for (uint32_t bin = (uint32_t)first; bin <= last; bin++) {
        double edge = input->cumulative[bin];
        int stratum = edge >= 0 && edge < 1 ? (int)(edge * POOL_SIZE) : POOL_SIZE - 1;
        bins[stratum + !(quantiles[stratum] >= edge)] = bin + 1;
    }
    for (uint32_t stratum = 0, bin = 0; stratum < POOL_SIZE; stratum++)
        bins[stratum] = bin = bins[stratum] > bin ? bins[stratum] : bin;
}

/* Inverts the distribution function. That is continuous in the distribution, which lets shifted
 * flows share their random numbers. */
static inline __attribute__((always_inline)) void draw(struct hall_pool *pool,
                                                       const struct hall_input *input,
                                                       struct random *random, bool infinite_edges) {
    const double *cumulative = input->cumulative;
    struct random local = *random;
    double quantiles[POOL_SIZE];
    uint32_t bins[POOL_SIZE + 1];
    uint16_t places[POOL_SIZE], jitters[POOL_SIZE];
    for (uint32_t stratum = 0; stratum < POOL_SIZE; stratum++) {
        uint64_t for_height = random_next(&local), for_rest = random_next(&local);
        uint64_t position = (uint64_t)stratum << (53 - POOL_BITS) | for_height >> (11 + POOL_BITS);
        quantiles[stratum] = (double)(int64_t)position * 0x1p-53;
        places[stratum] = (uint16_t)((for_rest >> 24) * (stratum + 1) >> 40);
        jitters[stratum] = for_rest & ((1U << (24 - POOL_BITS)) - 1);
    }
    *random = local;
    find_bins(input, quantiles, bins);
    for (uint32_t stratum = 0; stratum < POOL_SIZE; stratum++) {
        uint32_t bin = bins[stratum], place = places[stratum];
        double below = bin ? cumulative[bin - 1] : 0;
        double inside = (quantiles[stratum] - below) / (cumulative[bin] - below);
        pool->z[stratum] = pool->z[place];
        pool->turns[stratum] = pool->turns[place];
        pool->z[place] = (float)(input->low + input->width * (bin + inside));
        if (infinite_edges && (bin == 0 || bin + 1 == input->bins))
            pool->z[place] = bin ? INFINITY : -INFINITY;
        pool->turns[place] =
            (float)(int32_t)(stratum << (24 - POOL_BITS) | jitters[stratum]) * 0x1p-24f;
    }
    memcpy(pool->z + POOL_SIZE, pool->z, BLOCK * sizeof(float));
    memcpy(pool->turns + POOL_SIZE, pool->turns, BLOCK * sizeof(float));
}

void hall_pool_draw(struct hall_pool *pool, const struct hall_input *input, struct random *random) {
    draw(pool, input, random, false);
}

void hall_pool_draw_infinite(struct hall_pool *pool, const struct hall_input *input,
                             struct random *random) {
    draw(pool, input, random, true);
}
