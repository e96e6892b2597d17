/* The plan by which a large quantum cell is solved in dense blocks. The saddles round a vertex form
 * a star, whose scattering matrix has a closed form. Stars and the remaining saddles are the leaves
 * of a tree, which joins two regions at a time.
 *
 * A region's matrix has a row for each link that leaves it, and a column for each that enters. The
 * links that its next join closes come first, so that a join reads nothing but plain blocks. */
#pragma once

#include "network/network.h"

enum { LARGEST_STAR = 4 };

/* The leaves are the first nodes, and the root is the last. */
struct join_node {
    int children[2];
    int first, end; /* its leaves, in the order of a walk through the tree */
};

/* Searches for the tree with the fewest operations. `leaf_of` is per saddle. Returns 2 `leaves` - 1
 * nodes, to be released with free(). */
struct join_node *join_tree_create(const struct network *network, const int *leaf_of, int leaves);

/* A leaf's words are the ends at which its ring passes its saddles; a single saddle has its first
 * end. Then, and for a join at once, come the places of the rows that the step writes, and those of
 * the columns within a row. A join has A's rows before B's, and B's columns before A's. */
struct block_step {
    int saddles; /* of a leaf; 0 for a join */
    int phase;   /* a leaf's first: one for each row, and then that of its ring */
    /* A join closes the `forward` links from region A to B, and the `backward` ones from B to A. */
    int forward, backward;
    struct block_part {
        int rows, columns; /* that stay open */
        uint32_t place;
    } a, b;
};

struct block_plan {
    int phases, step_count;
    struct block_step *steps;
    uint32_t *words;
    uint32_t *counting;         /* 0, 1, 2, ...: the places of columns that stand in order */
    int *phase_link;            /* per phase */
    size_t amplitudes, scratch; /* how many the solver needs, and the place of its scratch space */
    size_t result;              /* the place of the whole cell's matrix */
    size_t updates;             /* complex multiply-adds per sample */
};

/* Places within the whole cell's matrix. */
enum { BLOCK_REFLECTED = 0, BLOCK_TRANSMITTED = 2 };

/* Needs a network without a decisive saddle. */
struct block_plan *block_plan_create(const struct network *network);
void block_plan_destroy(struct block_plan *plan);
