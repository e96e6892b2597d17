/* The shuffle of Fisher and Yates, from the front. */
#include "order.h"

#include "base/memory.h"

#include <string.h>

enum { CACHED_ELEMENTS = 1 << 17, PREFETCHED = 64, POLL_EVERY = 1 << 16 };
/* A strip fits the cache, and so do the places to which the sort writes. */
enum { LEAST_STRIP_BITS = 12, MOST_STRIPS = 1 << 9, WRITTEN_AHEAD = 16 };

/* Entries are written four at a time, and so up to three beyond the end. */
enum { QUAD = 4 };
typedef uint32_t quad __attribute__((vector_size(QUAD * sizeof(uint32_t))));

static int bits_below(uint32_t count) {
    return 32 - __builtin_clz((count - 1) | 1);
}

struct order order_create(const struct torus *torus) {
    struct order order = {torus, torus_array(torus->elements + QUAD, sizeof(uint32_t))};
    int site_bits = bits_below(torus->sites);
    if (site_bits + bits_below(torus->step_count) > 32)
        return order;
    order.column_codes = memory_zeroed(torus->elements_per_row + QUAD, sizeof(uint32_t));
    for (uint32_t i = 0; i < torus->elements_per_row; i++)
        order.column_codes[i] = torus->columns[i].site | torus->columns[i].first_step << site_bits;
    return order;
}

void order_free(struct order *order) {
    free(order->entries);
    free(order->column_codes);
    free(order->sorted);
}

uint32_t *order_dictate(struct order *order) {
    order->site_bits = 0;
    order->drawn = order->torus->elements;
    return order->entries;
}

static bool write_numbers(uint32_t *entries, size_t count, const struct chunk *chunk) {
    quad numbers = {0, 1, 2, 3};
    for (size_t i = 0; i < count;) {
        if (chunk_cancelled(chunk))
            return false;
        size_t end = count - i < POLL_EVERY ? count : i + POLL_EVERY;
#pragma GCC unroll 4
        for (; i < end; i += QUAD, numbers += QUAD)
            memcpy(entries + i, &numbers, sizeof numbers);
    }
    return true;
}

static bool write_codes(const struct order *order, const struct chunk *chunk) {
    const struct torus torus = *order->torus;
    const uint32_t *column_codes = order->column_codes, *first_step = torus.row_first_step;
    uint32_t *entries = order->entries;
    for (uint32_t site = 0; site < torus.sites; site += torus.sites_per_row) {
        if (chunk_cancelled(chunk))
            return false;
        uint32_t row_code = site | *first_step++ << order->site_bits;
        for (size_t i = 0; i < torus.elements_per_row; i += QUAD) {
            quad codes;
            memcpy(&codes, column_codes + i, sizeof codes);
            codes += row_code;
            memcpy(entries + i, &codes, sizeof codes);
        }
        entries += torus.elements_per_row;
    }
    return true;
}

bool order_begin(struct order *order, const struct chunk *chunk) {
    order->random = random_create(chunk->key, chunk->index, 0);
    order->drawn = 0;
    order->site_bits = order->column_codes ? bits_below(order->torus->sites) : 0;
    return order->site_bits ? write_codes(order, chunk)
                            : write_numbers(order->entries, order->torus->elements, chunk);
}

static inline void swap(uint32_t *a, uint32_t *b) {
    uint32_t held = *b;
    *b = *a;
    *a = held;
}

static void draw_cached(struct order *order, uint32_t count) {
    struct random random = order->random;
    uint32_t *next = order->entries + order->drawn, *end = order->entries + count;
#pragma GCC unroll 2
    for (uint64_t left = order->torus->elements - order->drawn; next < end; next++, left--) {
        __asm__("" : "+r"(left)); /* or gcc counts it down in 128 bits */
        swap(next, next + random_below(&random, left));
    }
    order->random = random;
}

static void draw_prefetched(struct order *order, uint32_t count) {
    struct random random = order->random;
    uint32_t *entries = order->entries, elements = order->torus->elements;
    for (uint32_t first = order->drawn; first < count; first += PREFETCHED) {
        uint32_t picks[PREFETCHED], block = count - first < PREFETCHED ? count - first : PREFETCHED;
        for (uint32_t k = 0; k < block; k++) {
            picks[k] = first + k + (uint32_t)random_below(&random, elements - first - k);
            __builtin_prefetch(entries + picks[k]);
        }
        for (uint32_t k = 0; k < block; k++)
            swap(entries + first + k, entries + picks[k]);
    }
    order->random = random;
}

bool order_draw(struct order *order, uint32_t count, const struct chunk *chunk) {
    while (order->drawn < count) {
        if (chunk_cancelled(chunk))
            return false;
        uint32_t end = count - order->drawn < POLL_EVERY ? count : order->drawn + POLL_EVERY;
        (order->torus->elements <= CACHED_ELEMENTS ? draw_cached : draw_prefetched)(order, end);
        order->drawn = end;
    }
    return true;
}

bool order_sort(struct order *order, uint32_t count, const struct chunk *chunk) {
    const struct torus *torus = order->torus;
    if (!order->sorted)
        order->sorted = torus_array(torus->elements + WRITTEN_AHEAD, sizeof *order->sorted);
    int bits = order->site_bits ? order->site_bits : bits_below(torus->elements);
    int shift = bits - bits_below(MOST_STRIPS);
    shift = shift < LEAST_STRIP_BITS ? LEAST_STRIP_BITS : shift;
    const uint32_t *entries = order->entries, mask = (1U << bits) - 1;
    uint32_t next[MOST_STRIPS + 1] = {0}, *sorted = order->sorted;
    for (size_t i = 0; i < count;) {
        if (chunk_cancelled(chunk))
            return false;
        for (size_t end = count - i < POLL_EVERY ? count : i + POLL_EVERY; i < end; i++)
            next[((entries[i] & mask) >> shift) + 1]++;
    }
    for (size_t strip = 1; strip < MOST_STRIPS; strip++)
        next[strip] += next[strip - 1];
    for (size_t i = 0; i < count;) {
        if (chunk_cancelled(chunk))
            return false;
        for (size_t end = count - i < POLL_EVERY ? count : i + POLL_EVERY; i < end; i++) {
            uint32_t *place = sorted + next[(entries[i] & mask) >> shift]++;
            *place = entries[i];
            __builtin_prefetch(place + WRITTEN_AHEAD);
        }
    }
    return true;
}
