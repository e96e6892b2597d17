#include "kernel.h"

#include <math.h>
#include <string.h>

/* The strata come in order, so one walk along the distribution function inverts it. That is
 * continuous in the distribution, which lets shifted flows share their random numbers. */
static inline __attribute__((always_inline)) void draw(struct hall_pool *pool,
                                                       const struct hall_input *input,
                                                       struct random *random, bool infinite_edges) {
    const double *cumulative = input->cumulative;
    struct random local = *random;
    size_t bin = 0;
    for (uint32_t stratum = 0; stratum < POOL_SIZE; stratum++) {
        uint64_t for_height = random_next(&local), for_rest = random_next(&local);
        uint64_t position = (uint64_t)stratum << (53 - POOL_BITS) | for_height >> (11 + POOL_BITS);
        double quantile = (double)(int64_t)position * 0x1p-53;
        while (bin + 4 < input->bins && cumulative[bin + 3] <= quantile)
            bin += 4;
        for (int look = 0; look < 4; look++)
            bin += cumulative[bin] <= quantile;
        double below = bin ? cumulative[bin - 1] : 0;
        double inside = (quantile - below) / (cumulative[bin] - below);

        uint32_t place = (uint32_t)((for_rest >> 24) * (stratum + 1) >> 40);
        pool->z[stratum] = pool->z[place];
        pool->turns[stratum] = pool->turns[place];
        pool->z[place] = (float)(input->low + input->width * ((double)(int64_t)bin + inside));
        if (infinite_edges && (bin == 0 || bin + 1 == input->bins))
            pool->z[place] = bin ? INFINITY : -INFINITY;
        uint32_t jitter = (uint32_t)for_rest & ((1U << (24 - POOL_BITS)) - 1);
        pool->turns[place] = (float)(int32_t)(stratum << (24 - POOL_BITS) | jitter) * 0x1p-24f;
    }
    memcpy(pool->z + POOL_SIZE, pool->z, BUNDLE * sizeof(float));
    memcpy(pool->turns + POOL_SIZE, pool->turns, BUNDLE * sizeof(float));
    *random = local;
}

void hall_pool_draw(struct hall_pool *pool, const struct hall_input *input, struct random *random) {
    draw(pool, input, random, false);
}

void hall_pool_draw_infinite(struct hall_pool *pool, const struct hall_input *input,
                             struct random *random) {
    draw(pool, input, random, true);
}
