/* The memory of growing clusters. */
#include "kernel.h"

#include "base/memory.h"

#include <string.h>

void leath_growth_reserve(struct leath_growth *growth, size_t count) {
    size_t old = growth->capacity;
    if (count <= old)
        return;
    growth->capacity = count + count / 2;
    uint64_t *sites = memory_zeroed(growth->capacity + LEATH_BLOCK, sizeof *sites);
    if (old)
        memcpy(sites, growth->sites, old * sizeof *sites);
    free(growth->sites);
    growth->sites = sites;
}

void leath_growth_free(struct leath_growth *growth) {
    free(growth->sites);
    free(growth->table);
}

void leath_brood_free(struct leath_brood *brood) {
    leath_growth_free(&brood->all);
    free(brood->grid);
    free(brood->site_steps);
}
