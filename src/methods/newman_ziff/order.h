/* The order in which a sweep occupies the elements of a torus. A random one is drawn only as far as
 * it is needed. */
#pragma once

#include "kit/chunk.h"
#include "torus.h"

/* An entry is an element's number, or else its code: the site at which its steps begin, and above
 * that the index of the first. Codes spare the sweep a division and two tables. */
struct order {
    const struct torus *torus;
    uint32_t *entries;
    uint32_t drawn;
    int site_bits;          /* of a code; 0 if the entries are numbers */
    uint32_t *column_codes; /* NULL if codes do not fit in an entry */
    struct random random;
    uint32_t *sorted; /* see order_sort; made when first needed */
};

struct order order_create(const struct torus *torus);
void order_free(struct order *order);
/* Begins the chunk's random order, with codes if they fit. False if cancelled, as below. */
bool order_begin(struct order *order, const struct chunk *chunk);
/* Makes sure of the first `count` entries. */
bool order_draw(struct order *order, uint32_t count, const struct chunk *chunk);
/* Copies the first `count` entries to `sorted`, one strip of the torus after another. Within a
 * strip they keep their order. */
bool order_sort(struct order *order, uint32_t count, const struct chunk *chunk);
/* For an order that is not random: the caller writes the elements' numbers here. */
uint32_t *order_dictate(struct order *order);

/* As torus_steps. `coded` is a constant, so that each caller's loop is compiled for both. */
static inline const uint64_t *order_steps(const struct torus *torus, int site_bits, bool coded,
                                          uint32_t entry, uint64_t *site) {
    if (!coded)
        return torus_steps(torus, entry, site);
    *site = entry & ((1U << site_bits) - 1);
    return torus->steps + (entry >> site_bits);
}
