/* One Newman-Ziff sweep: occupies the elements of a torus one by one, and follows the clusters. */
#pragma once

#include "forest.h"

struct sweep_state {
    uint32_t largest, clusters;
};

struct sweep;

struct sweep *sweep_create(const struct lattice *lattice, enum lattice_model model, int size);
void sweep_destroy(struct sweep *sweep);
double sweep_bytes(struct torus_counts counts, bool fills);

/* Sweeps take the random order of their chunk, until this is called. From then on they take the
 * elements that the caller has written here. */
uint32_t *sweep_dictate_order(struct sweep *sweep);
/* states[k] describes the torus with stops[k] elements occupied. The stops do not fall, and the
 * sweep ends at the last. False if cancelled, as below. */
bool sweep_run(struct sweep *sweep, const uint32_t *stops, size_t count, struct sweep_state *states,
               struct sweep_wraps *wraps, const struct chunk *chunk);
/* The same wraps, of a sweep that ends at `last`, but sooner: it stops when it has them all. It
 * also labels the first `filled` elements strip by strip, which stays in the cache, and begins
 * again in their proper order only if they wrap. */
bool sweep_find_wraps(struct sweep *sweep, uint32_t filled, uint32_t last,
                      struct sweep_wraps *wraps, const struct chunk *chunk);
