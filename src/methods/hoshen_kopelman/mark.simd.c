/* Compares 64 values at a time in their own type, in loops of a fixed length that the compiler
 * turns into vector code, and packs the answers into a word. */
#include "sieve.h"

#include "numeric/vector.h"

#include <math.h>

#define MARK(type, bound_type, from, to)                                                           \
    for (size_t w = 0; w < words; w++) {                                                           \
        const bound_type first = (bound_type)(from), last = (bound_type)(to);                      \
        uint8_t flags[64];                                                                         \
        for (size_t i = 0; i < 64; i++) {                                                          \
            bound_type value = (bound_type)((const type *)values)[64 * w + i];                     \
            flags[i] = (value >= first) & (value <= last);                                         \
        }                                                                                          \
        bits[w] |= bits_of_flags(flags);                                                           \
    }

/* The part of the range that a type of up to 32 bits can hold. */
static struct hk_range clamp(struct hk_range range, enum array_type type) {
    double span = (double)(1ULL << 8 * array_type_size(type)), least = type % 2 ? -span / 2 : 0;
    return (struct hk_range){fmax(ceil(range.low), least),
                             fmin(floor(range.high), least + span - 1)};
}

static void mark(enum array_type type, const void *values, size_t words, double low, double high,
                 uint64_t *bits) {
    switch (type) {
    case ARRAY_UINT8:
        MARK(uint8_t, uint8_t, low, high) break;
    case ARRAY_INT8:
        MARK(int8_t, int8_t, low, high) break;
    case ARRAY_UINT16:
        MARK(uint16_t, uint16_t, low, high) break;
    case ARRAY_INT16:
        MARK(int16_t, int16_t, low, high) break;
    case ARRAY_UINT32:
        MARK(uint32_t, uint32_t, low, high) break;
    case ARRAY_INT32:
        MARK(int32_t, int32_t, low, high) break;
    case ARRAY_UINT64:
        MARK(uint64_t, double, low, high) break;
    case ARRAY_INT64:
        MARK(int64_t, double, low, high) break;
    case ARRAY_FLOAT32:
        MARK(float, double, low, high) break;
    case ARRAY_FLOAT64:
        MARK(double, double, low, high) break;
    }
}

size_t SIMD_NAME(hk_mark)(enum array_type type, const void *values, size_t count,
                          struct hk_range range, uint64_t *bits) {
    size_t words = (count + 63) / 64, marked = 0;
    if (type <= ARRAY_INT32)
        range = clamp(range, type);
    if (range.low <= range.high)
        mark(type, values, words, range.low, range.high, bits);
    if (count % 64)
        bits[words - 1] &= (1ULL << count % 64) - 1;
    for (size_t w = 0; w < words; w++)
        marked += (size_t)__builtin_popcountll(bits[w]);
    return marked;
}
