/* Random streams. Philox4x64-10 (Salmon et al. 2011), keyed by seed, study and stage and counted
 * by chunk, seeds xoshiro256++ (Blackman and Vigna 2021), which draws the numbers. */
#pragma once

#include <stdint.h>

struct random_key {
    uint64_t words[2];
};

struct random_key random_key_create(uint64_t seed, const char *study, const char *stream);

struct random {
    uint64_t state[4];
};

/* `substream` tells apart several generators of one chunk. */
struct random random_create(struct random_key key, uint64_t chunk, uint64_t substream);

static inline uint64_t random_next(struct random *random) {
    uint64_t *s = random->state;
    uint64_t sum = s[0] + s[3], result = (sum << 23 | sum >> 41) + s[0], shifted = s[1] << 17;
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= shifted;
    s[3] = s[3] << 45 | s[3] >> 19;
    return result;
}

/* In [0, 1). */
static inline double random_uniform(struct random *random) {
    return (double)(int64_t)(random_next(random) >> 11) * 0x1p-53;
}

/* In [0, bound); no value is favoured by more than bound / 2^64. */
static inline uint64_t random_below(struct random *random, uint64_t bound) {
    return (uint64_t)((unsigned __int128)random_next(random) * bound >> 64);
}

/* Eight generators side by side, on every vector path; random_vector.h draws from them. Lane l
 * equals random_create(key, chunk, first_substream + l). */
enum { RANDOM_LANES = 8 };

struct random_lanes {
    uint64_t state[4][RANDOM_LANES];
};

void random_lanes_seed(struct random_lanes *lanes, struct random_key key, uint64_t chunk,
                       uint64_t first_substream);
