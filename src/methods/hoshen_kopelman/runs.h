/* The path for hypercubic lattices and images, with a label for each run of joined sites within a
 * word. It finds the same clusters as the general one. It is the faster where rows are short or
 * runs are long, as it does nothing for each cell. */
#pragma once

#include "scan.h"

struct hk_word {
    uint64_t starts; /* of the runs */
    uint64_t joined; /* sites that belong to the run of the site before */
    size_t first;    /* its first run's place among the slab's labels */
};

struct hk_runs {
    struct hk_word *words[2]; /* of the even and of the odd slabs */
    uint32_t *site_labels;    /* of one row */
    /* Parts of a run's moments: by twice the place of its middle in the word, and by its length. */
    _Alignas(32) double of_middle[128][4];
    _Alignas(32) double of_length[64][4];
    double middle[128], length[64];
};

struct hk_runs *hk_runs_create(const struct hk_grid *grid);
void hk_runs_destroy(struct hk_runs *runs);
double hk_runs_bytes(const struct hk_grid *grid);
SIMD_DECLARE(hk_row_kernel, hk_label_runs);
