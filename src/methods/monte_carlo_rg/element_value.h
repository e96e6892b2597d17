/* The random value of an element (a site or bond), as a function of its number and a 64-bit key.
 * The element is occupied at p if its value is below p 2^32. A realization is thus its key alone,
 * and can be visited again and again, in any order, without being stored.
 *
 * A Weyl step spreads the number, and two rounds of shift and multiply mix it, with the
 * constants of the lowbias32 hash; only high bits are read. Adding the Weyl step again makes the
 * map a random function: a permutation would draw without replacement, and narrow the thresholds of
 * huge cells.
 */
#pragma once

#include "numeric/random.h"
#include "numeric/vector.h"

struct element_key {
    uint32_t inner, outer;
};

static inline struct element_key element_key_draw(struct random *random) {
    uint64_t word = random_next(random);
    return (struct element_key){(uint32_t)word, (uint32_t)(word >> 32)};
}

ALWAYS_INLINE vu32 element_values(vu32 numbers, vu32 inner, vu32 outer) {
    vu32 spread = (numbers ^ inner) * 0x9E3779B9U;
    vu32 x = (spread ^ spread >> 16 ^ outer) * 0x7FEB352DU;
    return (x ^ x >> 15) * 0x846CA68BU + spread;
}
