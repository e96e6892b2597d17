/* exact-rg: what its files share. */
#pragma once

#include "residues.h"
#include "transfer.h"

enum { MOST_CELLS = 32 };

/* One cell, and one stage. */
struct exact_cell {
    double scale;
    struct plan plan;
    struct residue_layout layout;
    /* Of a user's graph, whose size is known only once it is built. NULL for the others: each
     * thread builds its own when the stage begins. */
    struct transfer *transfer;
    double most_states, total_states, stored_states; /* as in struct transfer, or estimates */
    double keyed_states; /* those whose keys a thread holds at once, while it builds */
};

enum exact_kind { EXACT_SIZES, EXACT_MAJORITY, EXACT_GRAPH };

struct exact {
    const struct value *parameters;
    enum exact_kind kind;
    size_t count;
    struct exact_cell cells[MOST_CELLS]; /* by rising scale */
};

extern const struct parameter exact_parameters[];
extern const struct result_spec exact_results[];

/* Fills in the kind and the cells from the parameters. */
bool exact_read_cells(struct exact *exact, struct error *error);
bool exact_analyse(const void *model, const struct history *history, struct results *results,
                   struct error *error);
