/* xoshiro256++ in vector lanes, for *.simd.c files. */
#pragma once

#include "numeric/random.h"
#include "numeric/vector.h"

/* LANES_64 of the eight generators, held in registers. */
struct random_vector {
    vu64 state[4];
};

ALWAYS_INLINE struct random_vector random_vector_load(const struct random_lanes *lanes, int lane) {
    struct random_vector random;
    for (int word = 0; word < 4; word++)
        random.state[word] = vu64_load(&lanes->state[word][lane]);
    return random;
}

ALWAYS_INLINE void random_vector_store(struct random_lanes *lanes, int lane,
                                       const struct random_vector *random) {
    for (int word = 0; word < 4; word++)
        vu64_store(&lanes->state[word][lane], random->state[word]);
}

ALWAYS_INLINE vu64 random_vector_next(struct random_vector *random) {
    vu64 *s = random->state;
    vu64 sum = s[0] + s[3], result = (sum << 23 | sum >> 41) + s[0], shifted = s[1] << 17;
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= shifted;
    s[3] = s[3] << 45 | s[3] >> 19;
    return result;
}

/* words[i] comes from lane i % RANDOM_LANES; `count` is a multiple of RANDOM_LANES. */
ALWAYS_INLINE void random_lanes_fill(struct random_lanes *lanes, uint64_t *words, size_t count) {
    for (int lane = 0; lane < RANDOM_LANES; lane += LANES_64) {
        struct random_vector random = random_vector_load(lanes, lane);
        for (size_t i = 0; i < count; i += RANDOM_LANES)
            vu64_store(words + i + lane, random_vector_next(&random));
        random_vector_store(lanes, lane, &random);
    }
}
