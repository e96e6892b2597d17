/* The hull walk in its plainest form: Cartesian coordinates, angles, and a list of all that it
 * ever saw. It draws no random numbers: it is told what each new site or bond is. */
#pragma once

#include "lattice/lattice.h"

struct frontier_twin {
    const struct lattice *lattice;
    enum lattice_model model;
    int site;
    double at[2];
    int neighbour; /* of `site`, to be examined next */
    size_t count;
    struct frontier_twin_fact {
        double at[2];
        bool occupied;
    } * facts;
};

/* It stands on `site` at `from`, and looks at `to`. The caller frees `facts`. */
struct frontier_twin frontier_twin_start(const struct lattice *lattice, enum lattice_model model,
                                         int site, const double from[2], const double to[2]);
/* What it knows of the site, or the middle of a bond, at this point; NULL if nothing. */
const struct frontier_twin_fact *frontier_twin_recall(const struct frontier_twin *twin,
                                                      const double at[2]);
/* Walks on to the first site or bond that it does not know, and records it as given. */
const struct frontier_twin_fact *frontier_twin_decide(struct frontier_twin *twin, bool occupied);
