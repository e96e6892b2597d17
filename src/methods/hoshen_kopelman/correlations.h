/* The outputs that need every site's label. Each adds, for every distance or box, the numerator and
 * then the denominator of its ratio. Both return early if the chunk is cancelled. */
#pragma once

#include "sweep.h"

#include "methods/method.h"

/* Distance i is hk_bin_start(i) cells along the last axis. */
size_t hk_distance_count(const struct hk_grid *grid);
/* Pairs in one cluster, and the occupied sites that have a partner at this distance. */
void hk_tally_pairs(const struct hk_grid *grid, const struct hk_labels *labels,
                    const struct chunk *chunk, tally_cell *cells);

/* Box i has a side of 2^i cells. */
size_t hk_box_count(const struct hk_grid *grid);
/* In uint32_t. */
size_t hk_box_scratch(const struct hk_grid *grid);
/* The sums of m^2 and of m over the whole boxes, where m counts sites of the largest cluster. */
void hk_tally_boxes(const struct hk_grid *grid, const struct hk_labels *labels, uint32_t *scratch,
                    const struct chunk *chunk, tally_cell *cells);
