/* Compares 512 uniform numbers with p at once, one binary digit a round, from the top. Each round
 * decides half of those that are left, so a site costs about 12 random bits instead of 64. */
#include "occupation.h"

#include "numeric/random_vector.h"

enum { VECTORS = RANDOM_LANES / LANES_64, ROUNDS_PER_TEST = 4 };

ALWAYS_INLINE bool any_bit(const vu64 *vectors) {
    vu64 all = vectors[0];
    for (int v = 1; v < VECTORS; v++)
        all |= vectors[v];
    uint64_t bits = 0;
    for (int lane = 0; lane < LANES_64; lane++)
        bits |= all[lane];
    return bits;
}

void SIMD_NAME(hk_draw)(struct random_lanes *lanes, double p, uint64_t *words, size_t count) {
    if (p >= 1) {
        memset(words, 0xFF, count * sizeof *words);
        return;
    }
    struct random_vector random[VECTORS];
    for (int v = 0; v < VECTORS; v++)
        random[v] = random_vector_load(lanes, v * LANES_64);
    for (size_t i = 0; i < count; i += RANDOM_LANES) {
        vu64 below[VECTORS] = {0}, undecided[VECTORS];
        for (int v = 0; v < VECTORS; v++)
            undecided[v] = ~below[v];
        for (uint64_t digits = (uint64_t)(p * 0x1p64); digits && any_bit(undecided);)
            for (int round = 0; round < ROUNDS_PER_TEST; round++, digits <<= 1) {
                uint64_t digit = -(digits >> 63);
#pragma GCC unroll 4
                for (int v = 0; v < VECTORS; v++) {
                    vu64 differs = random_vector_next(&random[v]);
                    below[v] |= undecided[v] & differs & digit;
                    undecided[v] &= ~differs;
                }
            }
        for (int v = 0; v < VECTORS; v++)
            vu64_store(words + i + v * LANES_64, below[v]);
    }
    for (int v = 0; v < VECTORS; v++)
        random_vector_store(lanes, v * LANES_64, &random[v]);
}
