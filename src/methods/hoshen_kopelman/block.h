/* The labels of 64 cells, and what the bits of a word do to them. For *.simd.c files. With AVX2 and
 * AVX-512 a block stays in registers and nothing branches on the bits. Generic vectors cannot move
 * their lanes by a mask, so there the same operations visit the set bits one by one.
 * `cells` is a constant: 64, or 16 if the rest of the block does not matter. */
#pragma once

#include "forest.h"

#include "base/memory.h"
#include "numeric/vector.h"

ALWAYS_INLINE uint64_t bits_below(size_t count) {
    return count < 64 ? (1ULL << count) - 1 : ~0ULL;
}

#if defined(SIMD_BUILD_AVX512) || defined(SIMD_BUILD_AVX2)

struct block {
    vu32 parts[64 / LANES_32];
};

#define FOR_EACH_PART(part, cells)                                                                 \
    _Pragma("GCC unroll 8") for (int part = 0; part < cells / LANES_32; part++)

ALWAYS_INLINE unsigned part_of(uint64_t bits, int part) {
    return bits >> part * LANES_32 & ((1U << LANES_32) - 1);
}

#if defined(SIMD_BUILD_AVX512)

static const vu32 LANE = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};

ALWAYS_INLINE vu32 lanes_select(unsigned bits, vu32 yes, vu32 no) {
    return (vu32)_mm512_mask_mov_epi32((__m512i)no, bits, (__m512i)yes);
}

ALWAYS_INLINE unsigned lanes_differing(unsigned bits, vu32 a, vu32 b) {
    return _mm512_mask_cmpneq_epi32_mask(bits, (__m512i)a, (__m512i)b);
}

/* Moves the chosen lanes to the front. */
ALWAYS_INLINE vu32 lanes_pack(unsigned bits, vu32 v) {
    return (vu32)_mm512_mask_compress_epi32((__m512i)v, bits, (__m512i)v);
}

/* In each chosen lane, how many are chosen below it. */
ALWAYS_INLINE vu32 lanes_rank(unsigned bits) {
    return (vu32)_mm512_mask_expand_epi32((__m512i)LANE, bits, (__m512i)LANE);
}

/* Starts with the first lane of v, and goes on to the next at each bit above bit 0. */
ALWAYS_INLINE vu32 lanes_spread(unsigned bits, vu32 v) {
    vu32 start = 31 ^ (vu32)_mm512_lzcnt_epi32((__m512i)((bits | 1) & ((2 << LANE) - 1)));
    return (vu32)_mm512_permutexvar_epi32(
        (__m512i)start, _mm512_mask_expand_epi32((__m512i)v, bits | 1, (__m512i)v));
}

#else

static const vu32 LANE = {0, 1, 2, 3, 4, 5, 6, 7};

/* Tables by the eight bits of a part, with a byte for each lane. */
#define BIT(bits, lane) ((uint64_t)((bits) >> (lane)&1))
#define BELOW(bits, lane) __builtin_popcount((bits) & ((1 << (lane)) - 1))
#define CHOSEN(bits, lane) (BIT(bits, lane) * (lane) << 8 * BELOW(bits, lane))
#define RANK(bits, lane) ((uint64_t)BELOW(bits, lane) << 8 * (lane))
#define ENTRY(f, i) (f(i, 0) | f(i, 1) | f(i, 2) | f(i, 3) | f(i, 4) | f(i, 5) | f(i, 6) | f(i, 7))
#define ENTRIES_4(f, i) ENTRY(f, i), ENTRY(f, (i) + 1), ENTRY(f, (i) + 2), ENTRY(f, (i) + 3)
#define ENTRIES_16(f, i)                                                                           \
    ENTRIES_4(f, i), ENTRIES_4(f, (i) + 4), ENTRIES_4(f, (i) + 8), ENTRIES_4(f, (i) + 12)
#define ENTRIES_64(f, i)                                                                           \
    ENTRIES_16(f, i), ENTRIES_16(f, (i) + 16), ENTRIES_16(f, (i) + 32), ENTRIES_16(f, (i) + 48)
#define TABLE(f)                                                                                   \
    { ENTRIES_64(f, 0), ENTRIES_64(f, 64), ENTRIES_64(f, 128), ENTRIES_64(f, 192) }
static const uint64_t CHOSEN_LANES[256] = TABLE(CHOSEN), RANKS[256] = TABLE(RANK);

ALWAYS_INLINE __m256i lanes_of_bytes(const uint64_t *bytes) {
    return _mm256_cvtepu8_epi32(_mm_loadl_epi64((const __m128i *)bytes));
}

ALWAYS_INLINE vu32 lanes_select(unsigned bits, vu32 yes, vu32 no) {
    return (vu32)_mm256_blendv_ps((__m256)no, (__m256)yes, (__m256)(bits << (31 - LANE)));
}

ALWAYS_INLINE unsigned lanes_differing(unsigned bits, vu32 a, vu32 b) {
    return bits & ~(unsigned)_mm256_movemask_ps((__m256)(a == b));
}

ALWAYS_INLINE vu32 lanes_pack(unsigned bits, vu32 v) {
    return (vu32)_mm256_permutevar8x32_epi32((__m256i)v, lanes_of_bytes(&CHOSEN_LANES[bits]));
}

ALWAYS_INLINE vu32 lanes_rank(unsigned bits) {
    return (vu32)lanes_of_bytes(&RANKS[bits]);
}

ALWAYS_INLINE vu32 lanes_spread(unsigned bits, vu32 v) {
    return (vu32)_mm256_permutevar8x32_epi32((__m256i)v, (__m256i)lanes_rank(bits >> 1));
}

#endif

ALWAYS_INLINE void block_store(uint32_t *to, const struct block *block, int cells) {
    FOR_EACH_PART(part, cells)
    vu32_store(to + part * LANES_32, block->parts[part]);
}

/* Starts a block: the chosen cells get the labels from `first` on. */
ALWAYS_INLINE void block_number(struct block *block, uint64_t bits, uint32_t first, int cells) {
    FOR_EACH_PART(part, cells) {
        block->parts[part] = first + lanes_rank(part_of(bits, part));
        first += (uint32_t)__builtin_popcount(part_of(bits, part));
    }
}

ALWAYS_INLINE void block_take(struct block *block, uint64_t bits, const uint32_t *from, int cells) {
    FOR_EACH_PART(part, cells)
    block->parts[part] =
        lanes_select(part_of(bits, part), vu32_load(from + part * LANES_32), block->parts[part]);
}

/* Lists the labels of the chosen cells. */
ALWAYS_INLINE uint32_t *block_pack(uint32_t *list, const struct block *block, uint64_t bits,
                                   int cells) {
    FOR_EACH_PART(part, cells) {
        vu32_store(list, lanes_pack(part_of(bits, part), block->parts[part]));
        list += __builtin_popcount(part_of(bits, part));
    }
    return list;
}

/* Lists the chosen cells, of which the word's first is `first`. */
ALWAYS_INLINE uint32_t *block_list_cells(uint32_t *list, uint64_t bits, uint32_t first, int cells) {
    struct block places;
    FOR_EACH_PART(part, cells)
    places.parts[part] = first + (LANE + part * LANES_32);
    return block_pack(list, &places, bits, cells);
}

/* Gives each cell the label of the last run that starts at or before it. `list` begins with the
 * first run that starts in this word. */
ALWAYS_INLINE void block_spread(uint32_t *to, const uint32_t *list, uint64_t starts, int cells) {
    FOR_EACH_PART(part, cells) {
        unsigned bits = part_of(starts, part);
        vu32_store(to + part * LANES_32, lanes_spread(bits, vu32_load(list + (bits & 1) - 1)));
        list += __builtin_popcount(bits);
    }
}

/* The cells i whose label is first + i * step. */
ALWAYS_INLINE uint64_t block_matches(const uint32_t *labels, uint32_t first, uint32_t step) {
    uint64_t differing = 0;
    FOR_EACH_PART(part, 64)
    differing |=
        (uint64_t)lanes_differing(part_of(~0ULL, part), vu32_load(labels + part * LANES_32),
                                  first + step * (LANE + part * LANES_32))
        << part * LANES_32;
    return ~differing;
}

/* Notes a meeting for each chosen cell in which the labels differ. */
ALWAYS_INLINE uint32_t *block_meet(uint32_t *meeting, uint64_t bits, const uint32_t *first,
                                   const uint32_t *second, int cells) {
    FOR_EACH_PART(part, cells) {
        vu32 a = vu32_load(first + part * LANES_32), b = vu32_load(second + part * LANES_32);
        unsigned differing = lanes_differing(part_of(bits, part), a, b);
        vu32_store(meeting, lanes_pack(differing, a));
        vu32_store(meeting + HK_PARTNER, lanes_pack(differing, b));
        meeting += __builtin_popcount(differing);
    }
    return meeting;
}

#else

struct block {
    uint32_t labels[64];
};

ALWAYS_INLINE void block_store(uint32_t *to, const struct block *block, int cells) {
    memcpy(to, block, (size_t)cells * sizeof *to);
}

ALWAYS_INLINE void block_number(struct block *block, uint64_t bits, uint32_t first,
                                UNUSED int cells) {
    for (; bits; bits &= bits - 1)
        block->labels[__builtin_ctzll(bits)] = first++;
}

ALWAYS_INLINE void block_take(struct block *block, uint64_t bits, const uint32_t *from,
                              UNUSED int cells) {
    for (; bits; bits &= bits - 1)
        block->labels[__builtin_ctzll(bits)] = from[__builtin_ctzll(bits)];
}

ALWAYS_INLINE uint32_t *block_pack(uint32_t *list, const struct block *block, uint64_t bits,
                                   UNUSED int cells) {
    for (; bits; bits &= bits - 1)
        *list++ = block->labels[__builtin_ctzll(bits)];
    return list;
}

ALWAYS_INLINE uint32_t *block_list_cells(uint32_t *list, uint64_t bits, uint32_t first,
                                         UNUSED int cells) {
    for (; bits; bits &= bits - 1)
        *list++ = first + (uint32_t)__builtin_ctzll(bits);
    return list;
}

ALWAYS_INLINE void block_spread(uint32_t *to, const uint32_t *list, uint64_t starts, int cells) {
    list--;
#pragma GCC unroll 8
    for (int cell = 0; cell < cells; cell++, starts >>= 1)
        to[cell] = *(list += starts & 1);
}

ALWAYS_INLINE uint64_t block_matches(const uint32_t *labels, uint32_t first, uint32_t step) {
    uint8_t flags[64];
    for (uint32_t cell = 0; cell < 64; cell++)
        flags[cell] = labels[cell] == first + step * cell;
    return bits_of_flags(flags);
}

ALWAYS_INLINE uint32_t *block_meet(uint32_t *meeting, uint64_t bits, const uint32_t *first,
                                   const uint32_t *second, UNUSED int cells) {
    for (; bits; bits &= bits - 1) {
        uint32_t a = first[__builtin_ctzll(bits)], b = second[__builtin_ctzll(bits)];
        meeting[0] = a;
        meeting[HK_PARTNER] = b;
        meeting += a != b;
    }
    return meeting;
}

#endif
