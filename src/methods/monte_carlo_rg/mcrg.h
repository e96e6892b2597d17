/* monte-carlo-rg: what its files share. There is a stage per cell, then one for the blocking. */
#pragma once

#include "box.h"
#include "hull.h"
#include "kit/method.h"

enum { MOST_CELLS = 64 };

struct mcrg {
    struct keys keys;
    struct lattice *lattice;
    enum lattice_model model;
    struct integers cell; /* b, rising */
    uint64_t samples;
    enum spanning_rule spanning;
    struct reals p;
    /* Repeated blocking of a whole lattice. Step 0 is the lattice itself. */
    size_t blocking_samples, block, blocking_steps, blocking_size;
    bool picture;
    struct reals blocking_p; /* rising */
};

/* The arguments of a cell's stage. Its tally counts the realizations that first span at each of
 * 2^level_bits levels of p, and then those that never do. */
struct mcrg_cell {
    size_t b;
    int level_bits;
    enum hull_shape shape; /* for hull walks */
};

struct mcrg_results {
    struct results all;
    struct result cell, p, recursion, p_star, lambda, cell_nu, cell_to_cell_p, cell_to_cell_nu,
        threshold_mean, threshold_width, pc, nu, pc_from_p_star, nu_from_lambda, blocking_p,
        blocking_step, blocking_occupation, blocking_spanning, blocking_gained, blocking_lost,
        blocking_changed, picture_step, picture_position, picture_end, picture_state, picture_label,
        picture_spans;
};

extern const struct key mcrg_keys[];
extern const struct result_spec mcrg_result_specs[];

void mcrg_analyse(const void *mcrg, const struct history *history, void *results);
