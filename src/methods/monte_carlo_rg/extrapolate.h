#pragma once

#include "curve.h"
#include "mcrg.h"

struct cell_estimates {
    double b;
    struct curve curve;
    double p_star[REPLICAS], lambda[REPLICAS];
};

/* pc and nu, in the limit of large b. */
void mcrg_extrapolate(const struct mcrg *mcrg, const struct cell_estimates *cells, size_t count,
                      struct results *results);
