/* The clusters of a torus by breadth-first search, with each site's cell unwrapped. */
#pragma once

#include "lattice/lattice.h"

struct twin_torus_clusters {
    uint32_t largest, clusters;
    bool wraps_along[LATTICE_MAX_DIMENSION];
    bool wraps_twice; /* in the first two axes, by one cluster or by several */
};

/* `occupied` has a flag for each site, or each bond, by cell with axis 0 fastest. */
struct twin_torus_clusters twin_torus_clusters(const struct lattice *lattice,
                                               enum lattice_model model, int size,
                                               const bool *occupied);
