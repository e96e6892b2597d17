#include "occupation.h"

#include <string.h>

void hk_occupation_random(struct hk_occupation *occupation, double p, struct random_key key,
                          uint64_t chunk) {
    occupation->array = NULL;
    occupation->p = p;
    occupation->taken = HK_STOCK_WORDS;
    random_lanes_seed(&occupation->lanes, key, chunk, 0);
}

void hk_occupation_next_row(struct hk_occupation *occupation, const struct hk_grid *grid,
                            uint64_t *bits) {
    size_t count = grid->planes * grid->words;
    if (occupation->array) {
        memset(bits, 0, count * sizeof *bits);
        for (int64_t x = 0; x < grid->extent[0]; x++)
            bits[x / 64] |= (uint64_t)*occupation->array++ << x % 64;
        return;
    }
    for (size_t i = 0; i < count; i++) {
        if (occupation->taken == HK_STOCK_WORDS) {
            SIMD_SELECT(hk_draw)
            (&occupation->lanes, occupation->p, occupation->stock, HK_STOCK_WORDS);
            occupation->taken = 0;
        }
        bits[i] = occupation->stock[occupation->taken++];
    }
}
