/* The frontier walk's inner loop. A step reads the fate of one element, decides it if it is new
 * (occupied if draw < level), and looks up the next place and state. It has no branch, and eight
 * walkers take turns, so that one's loads overlap with the others'. Gathers and scatters are
 * slower than this. Vectors only draw for the steps ahead and sum those behind, in the same
 * loop, where their units would otherwise be idle. */
#include "walk.h"

#include "numeric/random_vector.h"

#define UNROLLED _Pragma("GCC unroll 8")

/* In steps. A vector cannot be loaded quickly from words that have only just been stored. */
enum { LAG = 4 };
enum { PARTS = WALKERS / LANES_64 };
/* In windows up to so many bytes, prefetches cost more than they save. */
enum { CACHED_WINDOW = 1 << 19 };
/* A sum of levels counts its terms in the bits from here up. */
enum { COUNT_SHIFT = 48 };
/* The levels are summed with this added, which rounds them for their squares. */
enum { ROUNDING = 1 << (SQUARE_SHIFT - 1) };

/* For two steps: uniform levels for p in [0, 1), above a lower half of ones, so that no address
 * can tip a comparison. */
ALWAYS_INLINE void draw_levels(struct walk *walk, struct random_vector *random, ptrdiff_t step) {
    const uint64_t fixed_bits = (uint64_t)LEVEL_ONE << 32 | UINT32_MAX;
    UNROLLED for (int part = 0; part < PARTS; part++) {
        vu64 bits = random_vector_next(&random[part]);
        vu64_store(walk->draws[step] + part * LANES_64, bits >> 2 | fixed_bits);
        vu64_store(walk->draws[step + 1] + part * LANES_64, (bits << 30 & INT64_MAX) | fixed_bits);
    }
}

ALWAYS_INLINE void take_steps(struct walk *walk, uint8_t *fates, uint64_t mask, ptrdiff_t step,
                              bool prefetch) {
    const ptrdiff_t nearby = walk->nearby[step];
    UNROLLED for (int walker = 0; walker < WALKERS; walker++, fates += mask + 1) {
        uint64_t place = walk->places[step][walker];
        uint8_t *fate = fates + (place & mask);
        uint64_t entry = *fate;
        if (prefetch)
            __builtin_prefetch(fate + nearby, 1, 3);
        entry += walk->draws[step][walker] < place;
        entry += walk->successors[walk->entries[step][walker]];
        walk->entries[step + 1][walker] = entry;
        walk->places[step + 1][walker] = place + walk->shifts[entry];
        *fate = entry & FATE_OCCUPIED;
    }
}

/* Of the lower halves of the lanes, as signed numbers. */
ALWAYS_INLINE vu64 square(vu64 x) {
#if defined(SIMD_BUILD_AVX512)
    return (vu64)_mm512_mul_epi32((__m512i)x, (__m512i)x);
#elif defined(SIMD_BUILD_AVX2)
    return (vu64)_mm256_mul_epi32((__m256i)x, (__m256i)x);
#elif defined(__x86_64__)
    vi32 sign = (vi32)x >> 31;
    __m128i size = (__m128i)(((vi32)x ^ sign) - sign);
    return (vu64)_mm_mul_epu32(size, size);
#else
    for (int lane = 0; lane < LANES_64; lane++)
        x[lane] = (uint64_t)((int64_t)(int32_t)x[lane] * (int32_t)x[lane]);
    return x;
#endif
}

ALWAYS_INLINE int64_t sum_lanes(vu64 v) {
    uint64_t sum = 0;
    for (int lane = 0; lane < LANES_64; lane++)
        sum += v[lane];
    return (int64_t)sum;
}

struct sums {
    vu64 levels, occupied_levels, squares;
    vu32 farthest; /* from the floors */
};

ALWAYS_INLINE vu32 greater(vu32 a, vu32 b) {
#if defined(SIMD_BUILD_AVX512)
    return (vu32)_mm512_max_epu32((__m512i)a, (__m512i)b);
#elif defined(SIMD_BUILD_AVX2)
    return (vu32)_mm256_max_epu32((__m256i)a, (__m256i)b);
#else
    return (vu32)vi32_select(a > b, (vi32)a, (vi32)b);
#endif
}

/* An element was undecided if its entry is odd without a lucky draw, or even with one. */
ALWAYS_INLINE void add_decided(struct sums *sums, vu64 place, vu64 draw, vu64 entry, vu64 level) {
#if defined(SIMD_BUILD_AVX512)
#define ADD_IF(mask, sum, x)                                                                       \
    (vu64) _mm512_mask_add_epi64((__m512i)(sum), mask, (__m512i)(sum), (__m512i)(x))
    __mmask8 lucky = _mm512_cmplt_epu64_mask((__m512i)draw, (__m512i)place);
    __mmask8 is_new = _mm512_test_epi64_mask((__m512i)entry, _mm512_set1_epi64(1)) ^ lucky;
#else
#define ADD_IF(mask, sum, x) ((sum) + ((x) & (mask)))
    vu64 carry = ((draw >> 32) - (place >> 32)) >> 63;
    vu64 lucky = -carry, is_new = -((entry ^ carry) & 1);
#endif
    sums->levels = ADD_IF(is_new, sums->levels, level);
    sums->occupied_levels = ADD_IF(is_new & lucky, sums->occupied_levels, level);
    sums->squares = ADD_IF(is_new, sums->squares, square(level >> SQUARE_SHIFT));
}

ALWAYS_INLINE void add_steps(const struct walk *walk, struct sums *sums, const vu32 *floors,
                             uint64_t offset, ptrdiff_t step) {
    UNROLLED for (int part = 0; part < PARTS; part++) {
        vu64 place = vu64_load(walk->places[step] + part * LANES_64);
        sums->farthest = greater(sums->farthest, (vu32)place - floors[part]);
        add_decided(sums, place, vu64_load(walk->draws[step] + part * LANES_64),
                    vu64_load(walk->entries[step + 1] + part * LANES_64), (place >> 32) + offset);
    }
}

ALWAYS_INLINE void tally_levels(vu64 sums, tally_entry *counts, tally_entry *levels) {
    const int64_t one = INT64_C(1) << COUNT_SHIFT;
    int64_t sum = sum_lanes(sums), count = (sum + one / 2) >> COUNT_SHIFT;
    *counts += count;
    *levels += sum - count * (one + ROUNDING);
}

ALWAYS_INLINE bool block(struct walk *walk, tally_entry *tally, bool prefetch) {
    const uint64_t mask = walk->window.bytes - 1;
    const uint64_t offset = (UINT64_C(1) << COUNT_SHIFT) + ROUNDING - walk->slope.centre;
    vu32 floors[PARTS];
    struct random_vector random[PARTS];
    UNROLLED for (int part = 0; part < PARTS; part++) {
        floors[part] = (vu32)vu64_load(walk->floors + part * LANES_64);
        random[part] = random_vector_load(&walk->random, part * LANES_64);
    }
    uint8_t *const fates = walk->fates;
    struct sums sums = {0};
    for (int step = 0; step < LAG; step += 2)
        draw_levels(walk, random, step);
    for (ptrdiff_t step = 0; step < BLOCK_STEPS; step++) {
        if (step % 2 == 0 && step + LAG < BLOCK_STEPS)
            draw_levels(walk, random, step + LAG);
        take_steps(walk, fates, mask, step, prefetch);
        if (step >= LAG)
            add_steps(walk, &sums, floors, offset, step - LAG);
    }
    for (int step = BLOCK_STEPS - LAG; step < BLOCK_STEPS; step++)
        add_steps(walk, &sums, floors, offset, step);
    UNROLLED for (int part = 0; part < PARTS; part++) {
        random_vector_store(&walk->random, part * LANES_64, &random[part]);
    }
    tally_levels(sums.levels, &tally[WALK_DECIDED], &tally[WALK_LEVEL]);
    tally_levels(sums.occupied_levels, &tally[WALK_OCCUPIED], &tally[WALK_OCCUPIED_LEVEL]);
    tally[WALK_LEVEL_SQUARED] += sum_lanes(sums.squares);
    const uint64_t range = (uint64_t)walk->window.level_range << 32 | walk->window.bytes;
    return !sum_lanes((vu64)(sums.farthest >= (vu32)((vu64){0} + range)) & 0x100000001);
}

bool SIMD_NAME(frontier_block)(struct walk *walk, tally_entry *tally) {
    return walk->window.bytes > CACHED_WINDOW ? block(walk, tally, true)
                                              : block(walk, tally, false);
}
