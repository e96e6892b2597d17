/* The Hoshen-Kopelman scan (Phys. Rev. B 14, 3438): labels a lattice row by row, and keeps only
 * the slabs that a link can still reach. */
#pragma once

#include "occupation.h"
#include "seams.h"

#include <stdatomic.h>

enum { HK_MOST_SLABS = LATTICE_MAX_OFFSET + 1 };

/* Every site's cluster, for the outputs that need it. */
struct hk_labels {
    uint32_t *of_site; /* 0 if empty; clusters count from 1 in the order of their first sites */
    uint32_t count;
    int64_t *sizes; /* [cluster]; entry 0 is unused */
    /* [cluster]: a bit for each axis along which it wraps; if the last axis is open, its bit if
     * the cluster spans. */
    uint8_t *infinite;
};

struct hk_scan;
/* Labels the row. Returns the labels of its sites: all, or with `whole` false at least those of the
 * first and last cells within the lattice's reach. */
typedef const uint32_t *hk_row_kernel(struct hk_scan *scan, bool whole);

struct hk_scan {
    struct hk_grid grid;
    struct hk_link *links;
    struct hk_forest forest;
    struct hk_seams seams;

    /* The row at hand. */
    int64_t cell[HK_AXES];
    size_t row;                    /* within its slab */
    double origin[HK_PADDED_AXES]; /* of its cell 0, from the middle of the lattice */
    const uint64_t *bits;
    /* The bits of the row at hand and of `rows_ahead` more, in a ring. */
    uint64_t *ring;
    size_t rows_ahead, ring_place;
    /* In the bond model many sites have no open bond. Unless their labels are wanted, or they lie
     * at a face, the general path only counts them. For that it reads the rows ahead. */
    bool skips_isolated; /* in the row at hand */
    int64_t isolated;
    /* slabs[k] lies k slabs back, and holds a label for each run that is still needed. */
    struct hk_held slabs[HK_MOST_SLABS];
    hk_row_kernel *label_row;
    struct hk_lines *lines; /* the general path's own state, or */
    struct hk_runs *runs;   /* that of the path for hypercubic lattices */

    struct hk_labels labels; /* of the last lattice, if they are kept */
};

/* An upper bound on the labels that are in use at once. It must stay below HK_MOST_LABELS. */
#define HK_MOST_LABELS 2.5e9
double hk_scan_most_labels(const struct hk_grid *grid, bool keep_labels);
double hk_scan_bytes(const struct hk_grid *grid, double p, bool keep_labels);
/* The same grid, on the path that is the faster for random lattices at this p. */
struct hk_grid hk_scan_choose_path(const struct hk_grid *grid, double p);

struct hk_scan *hk_scan_create(const struct hk_grid *grid, bool keep_labels);
void hk_scan_destroy(struct hk_scan *scan);
/* Adds one lattice to the first hk_scan_entries of `tally`. False if cancelled, which may be NULL.
 */
bool hk_scan_run(struct hk_scan *scan, struct hk_occupation *occupation,
                 const atomic_bool *cancelled, tally_entry *tally);
/* For the labels alone. */
const struct hk_labels *hk_scan_label(struct hk_scan *scan, struct hk_occupation *occupation);

/* `ahead` is at most `rows_ahead`. */
static inline uint64_t *hk_scan_bits(const struct hk_scan *scan, size_t ahead) {
    size_t place = scan->ring_place + ahead;
    place -= place > scan->rows_ahead ? scan->rows_ahead + 1 : 0;
    return scan->ring + place * scan->grid.planes * scan->grid.words;
}

static inline size_t hk_scan_entries(const struct hk_grid *grid) {
    return TALLY_BINS + hk_bin_of(grid->sites) + 1;
}
