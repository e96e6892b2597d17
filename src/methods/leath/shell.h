/* One step of Leath growth, for *.simd.c files: shell l + 1 is the occupied neighbours of shell l
 * that are new.
 *
 * A site or bond is decided by a hash of its word, so asking twice gives the same answer. Hence
 * empty sites need no memory, and an occupied neighbour of shell l can only lie in shell l - 1, l
 * or l + 1. The table holds just those: it stays in the cache, and its entries expire by their
 * stamps, so nothing is ever cleared. The decisions are made in vector lanes, and the only branch
 * that depends on the disorder is a rare collision in the table. */
#pragma once

#include "kernel.h"

#include "base/memory.h"
#include "numeric/vector.h"

enum { CACHED_TABLE_BITS = 15 };
enum { BATCH = 1024, FIRST_TABLE_BITS = 11, SLOTS_PER_SITE = 64, SHELLS_KEPT = 3 };

/* A site's disorder, given that of its cluster or of the first in its brood. */
ALWAYS_INLINE struct leath_disorder disorder_at(const struct leath_brood *brood,
                                                struct leath_disorder disorder, uint64_t site) {
    if (brood)
        disorder.salt = brood->salts[site >> BROOD_SHIFT];
    return disorder;
}

/* Appends, in their order, the neighbours `site + to_site[k]` for which `site + to_word[k]` is
 * occupied, and returns the new end. */
ALWAYS_INLINE uint64_t *append_occupied(struct leath_disorder disorder, uint64_t site,
                                        const uint64_t *to_site, const uint64_t *to_word,
                                        int degree, uint64_t *end) {
#if defined(SIMD_BUILD_AVX512)
    const __m512i threshold = _mm512_set1_epi64((long long)disorder.threshold);
    int k = 0;
    do {
        __m512i neighbours = (__m512i)(site + vu64_load(to_site + k));
        vu64 x = site + vu64_load(to_word + k) + disorder.salt;
        LEATH_MIX(x);
        __mmask8 inside = (__mmask8)_bzhi_u32(0xFF, (unsigned)(degree - k));
        __mmask8 open = _mm512_mask_cmplt_epu64_mask(inside, (__m512i)(x >> 1), threshold);
        vu64_store(end, (vu64)_mm512_mask_compress_epi64(neighbours, open, neighbours));
        end += __builtin_popcount(open);
    } while ((k += LANES_64) < degree);
#else
    /* Narrower vectors have no 64-bit multiplication. */
    for (int k = 0; k < degree; k++) {
        *end = site + to_site[k];
        end += leath_is_occupied(disorder, site + to_word[k]);
    }
#endif
    return end;
}

#if defined(SIMD_BUILD_AVX512)
ALWAYS_INLINE vu64 two_halves(uint64_t low, uint64_t high) {
    return (vu64)_mm512_mask_set1_epi64(_mm512_set1_epi64((long long)low), 0xF0, (long long)high);
}

ALWAYS_INLINE vu64 first_four_twice(const uint64_t *words) {
    return (vu64)_mm512_broadcast_i64x4(_mm256_loadu_si256((const __m256i *)words));
}

/* The same for an even count of sites with up to four neighbours, two sites to a vector. */
ALWAYS_INLINE uint64_t *append_in_pairs(const struct leath_code *code, bool bonds,
                                        const struct leath_brood *brood,
                                        struct leath_disorder disorder, const uint64_t *sites,
                                        size_t count, uint64_t *end) {
    const __m512i threshold = _mm512_set1_epi64((long long)disorder.threshold);
    const vu64 to_site = first_four_twice(code->to_site), to_bond = first_four_twice(code->to_bond);
    const __mmask8 inside = (__mmask8)(0x11 * ((1 << code->degree[0]) - 1));
    for (const uint64_t *site = sites; site < sites + count; site += 2) {
        vu64 pair = two_halves(site[0], site[1]), neighbours = pair + to_site;
        vu64 x = bonds ? pair + to_bond : neighbours;
        x += brood ? two_halves(disorder_at(brood, disorder, site[0]).salt,
                                disorder_at(brood, disorder, site[1]).salt)
                   : (vu64){0} + disorder.salt;
        LEATH_MIX(x);
        __mmask8 open = _mm512_mask_cmplt_epu64_mask(inside, (__m512i)(x >> 1), threshold);
        vu64_store(
            end, (vu64)_mm512_mask_compress_epi64((__m512i)neighbours, open, (__m512i)neighbours));
        end += __builtin_popcount(open);
    }
    return end;
}
#endif

/* Returns how many occupied neighbours it has written to `found`. */
ALWAYS_INLINE size_t find_occupied(const struct leath_code *code, bool bonds,
                                   const struct leath_brood *brood, struct leath_disorder disorder,
                                   const uint64_t *sites, size_t count, uint64_t *found) {
    const uint64_t *to_site = code->to_site, *to_word = bonds ? code->to_bond : to_site;
    const uint64_t mask = code->place_mask, row = code->row;
    const int *degrees = code->degree, degree = degrees[0];
    uint64_t *end = found;
#if defined(SIMD_BUILD_AVX512)
    if (!mask && degree <= LANES_64 / 2) {
        end = append_in_pairs(code, bonds, brood, disorder, sites, count - count % 2, end);
        sites += count - count % 2;
        count %= 2;
    }
#endif
    /* The common case, in a loop whose inner one the compiler can drop. */
    if (!mask && degree <= LEATH_BLOCK) {
        for (size_t i = 0; i < count; i++)
            end = append_occupied(disorder_at(brood, disorder, sites[i]), sites[i], to_site,
                                  to_word, degree, end);
        return (size_t)(end - found);
    }
    for (size_t i = 0; i < count; i++) {
        uint64_t place = sites[i] & mask;
        end = append_occupied(disorder_at(brood, disorder, sites[i]), sites[i],
                              to_site + place * row, to_word + place * row, degrees[place], end);
    }
    return (size_t)(end - found);
}

/* Appends the sites that the table lacks, and returns the new end. A slot is alive for SHELLS_KEPT
 * ticks. Every slot that a search passes is stamped anew, so no gap opens before a live site. */
ALWAYS_INLINE uint64_t *append_new(struct leath_recent *table, int bits, uint64_t now,
                                   const uint64_t *sites, size_t count, uint64_t *end) {
    const uint64_t oldest = now - (SHELLS_KEPT - 1), mask = (UINT64_C(1) << bits) - 1;
    /* A collision's wrong branch would otherwise keep the cache misses from overlapping. */
    for (size_t i = 0; bits > CACHED_TABLE_BITS && i < count; i++)
        __builtin_prefetch(&table[leath_slot(sites[i], 64 - bits)], 1);
    for (size_t i = 0; i < count; i++) {
        uint64_t site = sites[i], vacant;
        size_t slot = leath_slot(site, 64 - bits);
        for (;; slot = (slot + 1) & mask) {
            vacant = table[slot].stamp < oldest;
            table[slot].stamp = now;
            if (__builtin_expect(((table[slot].site ^ site) & (vacant - 1)) == 0, 1))
                break;
        }
        table[slot].site = site;
        *end = site;
        end += vacant;
    }
    return end;
}

/* Lets all entries expire, and enters a stretch of the cluster into 2^bits slots. */
static void restart_table(struct leath_growth *growth, int bits, size_t begin, size_t end) {
    if (growth->table_capacity < (size_t)1 << bits) {
        free(growth->table);
        growth->table_capacity = (size_t)1 << bits;
        growth->table = memory_aligned(growth->table_capacity, sizeof *growth->table);
    }
    growth->clock += SHELLS_KEPT;
    uint64_t *sites = growth->sites + begin;
    append_new(growth->table, bits, growth->clock, sites, end - begin, sites);
}

/* The slots for the last two shells and the next. Small tables are kept sparse, against
 * collisions; large ones miss the cache anyway. */
ALWAYS_INLINE size_t slots_needed(size_t recent, size_t most_new) {
    enum { SPARSE_UP_TO = 1 << 15 };
    size_t sparse = recent * SLOTS_PER_SITE, safe = 6 * recent + most_new + most_new / 4;
    sparse = sparse < SPARSE_UP_TO ? sparse : SPARSE_UP_TO;
    return sparse > safe ? sparse : safe;
}

/* As append_new, with a brood's grid in place of the table. */
ALWAYS_INLINE uint64_t *append_unmarked(const struct leath_code *code, uint8_t *grid, uint8_t mark,
                                        const uint64_t *sites, size_t count, uint64_t *end) {
    const int row_bits = code->place_bits + GRID_SIDE_BITS,
              second = code->place_bits + code->field_bits;
    const uint64_t in_row = (UINT64_C(1) << row_bits) - 1, side = (1 << GRID_SIDE_BITS) - 1;
    for (size_t i = 0; i < count; i++) {
        uint64_t site = sites[i];
#if defined(SIMD_BUILD_AVX512)
        size_t at = _pext_u64(site, in_row | side << second | UINT64_MAX << BROOD_SHIFT);
#else
        size_t row = (site >> BROOD_SHIFT << GRID_SIDE_BITS) + (site >> second & side);
        size_t at = (row << row_bits) + (site & in_row);
#endif
        uint8_t old = grid[at];
        grid[at] = mark;
        *end = site;
        end += old < mark;
    }
    return end;
}

/* Returns the end of the next shell. `brood` is NULL for a single cluster. The table has 2^*bits
 * slots, and holds the sites from `previous` on; with *bits = 0 it is yet to be started. */
ALWAYS_INLINE size_t grow_shell(struct leath_growth *growth, bool bonds,
                                const struct leath_brood *brood, struct leath_disorder disorder,
                                int *bits, size_t previous, struct leath_shell shell,
                                size_t batch_sites) {
    const struct leath_code *code = growth->code;
    const bool on_grid = brood && brood->grid;
    size_t most_new = (shell.end - shell.begin) * (size_t)code->most_neighbours;
    size_t slots = slots_needed(shell.end - previous, most_new);
    if (!on_grid && slots > (size_t)1 << *bits) {
        *bits = slots > 1 << FIRST_TABLE_BITS ? 64 - __builtin_clzll(slots - 1) : FIRST_TABLE_BITS;
        restart_table(growth, *bits, previous, shell.end);
    }
    uint64_t batch[BATCH + LEATH_BLOCK], now = ++growth->clock;
    size_t end = shell.end;
    for (size_t i = shell.begin; i < shell.end; i += batch_sites) {
        if (end + BATCH > growth->capacity)
            leath_growth_reserve(growth, end + BATCH);
        uint64_t *sites = growth->sites;
        size_t count = shell.end - i < batch_sites ? shell.end - i : batch_sites;
        count = find_occupied(code, bonds, brood, disorder, sites + i, count, batch);
        uint64_t *last =
            on_grid ? append_unmarked(code, brood->grid, brood->mark, batch, count, sites + end)
                    : append_new(growth->table, *bits, now, batch, count, sites + end);
        end = (size_t)(last - sites);
    }
    return end;
}
