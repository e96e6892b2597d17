/* The walk along a hull as a finite automaton. An element is a site or a bond, as the model has
 * it. In each state the walker examines one element, and what it finds gives the next state. */
#pragma once

#include "lattice/planar.h"

/* An element of the cell in some column (along the first lattice vector) and row. */
struct spot {
    int element, cell[2];
};

struct rule_move {
    int state;
    int cells[2]; /* from the cell of the examined element to that of the next */
};

struct rule_state {
    int dart, element;
    struct rule_move moves[2]; /* if empty, if occupied */
};

/* The element that a dart examines: the site it leads to, or its bond. */
struct rule_dart {
    int element;
    int cell[2]; /* of the element, from the cell of the dart's first site */
};

struct rule {
    const struct lattice *lattice;
    const struct planar *planar;
    enum lattice_model model;
    int element_count;
    /* Each element belongs to the cell in which it lies; a bond lies at its middle. Its height is
     * how far across its row that is, from 0 to 1. */
    double *heights;
    struct rule_dart *darts;
    /* State d, for each dart d, is a walker that remembers nothing. */
    int state_count;
    struct rule_state *states;
    /* +1 if the rows rise to the left of the first lattice vector, else -1. */
    int handedness;
    /* In units of sqrt(area per site). */
    double column_width, row_height;
    double unit; /* that length, in Cartesian units */
    /* A walk starts at the end of a wall: the columns before 0, occupied from rising row 0 up and
     * empty below. This is a state on the wall's endless edge, all of whose past is in the wall. */
    int start_dart;
    struct spot start;
};

/* Mirrors the rows of a left-handed cell, so that they rise to the left; its own inverse. */
static inline int64_t frontier_rising_row(const struct rule *rule, int64_t row) {
    return rule->handedness > 0 ? row : -1 - row;
}

/* The states remember as many of the latest elements as `most_states` allows, and pass over them
 * without a step. With 0 they remember none. `lattice` and `planar` must outlive the rule. */
struct rule *frontier_rule_create(const struct lattice *lattice, const struct planar *planar,
                                  enum lattice_model model, int most_states);
void frontier_rule_destroy(struct rule *rule);

/* The move of a walker that remembers nothing; the state is a dart. */
struct rule_move frontier_rule_turn(const struct rule *rule, int dart, bool occupied);
/* The largest height of a face, in rows: no walker gets farther into p < 0 or p > 1. */
double frontier_rule_tallest_face(const struct rule *rule);
