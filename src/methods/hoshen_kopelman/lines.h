/* The general path, for any lattice. A row has one line for each site of the cell: that site in all
 * of the row's cells. The lines are labelled one after the other, with a label for each run, which
 * is a stretch of sites that are each joined to the one before. If no bond joins a site to itself
 * in the next cell, its runs are single sites. */
#pragma once

#include "scan.h"

/* 64 cells of a line. Every line has an empty word before it and behind it. */
struct hk_line_word {
    uint64_t occupied; /* in the bond model all, or all but isolated ones */
    uint64_t joined;   /* sites that belong to the run of the site before */
};

/* A line that the row at hand reads: one of its own, or one of an earlier row. */
struct hk_view {
    int site;
    int offset[HK_AXES]; /* of its row; entry 0 is unused */
    ptrdiff_t row_step;  /* the same within a slab */
    const struct hk_line_word *words;
    uint32_t *labels; /* one a cell, with margins. That of an empty site means nothing */
};

/* A link, seen from the line that is labelled later. */
struct hk_tie {
    const struct hk_view *other;
    int shift;       /* the other end lies so many cells further along the row */
    size_t plane;    /* in the bond model, the first word of its bits */
    int plane_shift; /* and the same shift to the cell that holds the bit */
    /* All ones if the site before is sure to be tied to the same other end, or this site to the
     * one before the other end, when these are occupied. */
    uint64_t shares_other, shares_site;
};

/* Where the bit of one of a site's bonds lies. */
struct hk_bond_bit {
    size_t rows_ahead, plane;
    int shift;
};

struct hk_line {
    const struct hk_view *view;
    int run_bond; /* the bond along which runs grow; negative if there is none */
    bool is_read; /* by a later row */
    /* The first `giving` ties lead to earlier lines, and the others back into this one. */
    const struct hk_tie *ties;
    int giving, tie_count;
    const struct hk_bond_bit *bond_bits; /* one for each neighbour */
    double position[HK_PADDED_AXES];     /* from the origin of its cell */
};

struct hk_lines {
    struct hk_line *order; /* of labelling */
    struct hk_tie *ties;
    struct hk_bond_bit *bond_bits;
    struct hk_view *views; /* first those of the row's own sites */
    int view_count;

    /* By slab, as in hk_scan.slabs, and then by row and site. */
    struct hk_line_word *words[HK_MOST_SLABS];
    size_t *first_run[HK_MOST_SLABS]; /* among the slab's labels */
    struct hk_line_word *no_words;    /* stands for a line outside the lattice */

    /* Of the line at hand. */
    uint64_t *open;           /* [word][tie]: the links along which two labels may meet */
    uint32_t *firsts, *lasts; /* [run]: its cells */
    uint32_t *site_labels;    /* of the row, in the order of the sites */
};

/* Vectors read and write up to so many labels before and behind those that count. */
enum { HK_MARGIN = 16 };

struct hk_lines *hk_lines_create(const struct hk_scan *scan);
void hk_lines_destroy(struct hk_lines *lines);
double hk_lines_bytes(const struct hk_grid *grid);

SIMD_DECLARE(hk_row_kernel, hk_label_lines);
