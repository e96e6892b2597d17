/* An RG cell: a graph with terminals and a scale factor b. It becomes one site or bond of the
 * next lattice, which is occupied if the cell spans. All RG methods share this description. */
#pragma once

#include "base/memory.h"
#include "lattice/lattice.h"

/* A terminal is a set of vertices. The cell spans the given direction if one cluster holds a
 * vertex of LEFT and one of RIGHT, and the cross direction likewise for BOTTOM and TOP. */
enum rg_cell_terminal {
    TERMINAL_LEFT = 1,
    TERMINAL_RIGHT = 2,
    TERMINAL_BOTTOM = 4,
    TERMINAL_TOP = 8,
    GIVEN_TERMINALS = TERMINAL_LEFT | TERMINAL_RIGHT,
    CROSS_TERMINALS = TERMINAL_BOTTOM | TERMINAL_TOP,
};

/* Which directions must be spanned. For BOTH, two different clusters may do it. */
enum spanning_rule { SPANNING_GIVEN, SPANNING_EITHER, SPANNING_BOTH };
extern const char *const SPANNING_RULES[]; /* NULL-ended */

struct rg_cell_vertex {
    double position[2]; /* Cartesian; bonds are straight lines between them */
    unsigned terminals; /* those of enum rg_cell_terminal that it belongs to */
};

struct rg_cell_bond {
    uint32_t from, to; /* never equal; two bonds may join the same pair */
};

struct rg_cell {
    enum lattice_model model; /* its "elements": every vertex, terminals too, or every bond */
    double scale;             /* b */
    size_t vertex_count, bond_count;
    struct rg_cell_vertex *vertices;
    struct rg_cell_bond *bonds;
    bool has_positions;
    bool has_cross_terminals; /* without them only SPANNING_GIVEN makes sense */
};

/* The self-dual square bond cell, b >= 1; b = 2 is the five-bond bridge. Take the points x = 0..b,
 * y = 0..b-1, and merge column 0 into vertex 0 (LEFT) and column b into the last vertex (RIGHT).
 * Any other point is vertex 1 + (x-1) b + y. The elements are the b^2 bonds (x, y)-(x+1, y) and
 * the (b-1)^2 bonds (x, y)-(x, y+1) with 0 < x < b, listed column by column from the left. The
 * terminals lie at (0, (b-1)/2) and (b, (b-1)/2), so no bonds cross. No cross terminals. */
struct rg_cell *rg_cell_square_bond(size_t b) NEVER_NULL;

/* The elements are the b^2 sites x, y = 0..b-1, vertex x b + y, with free sides. LEFT is x = 0,
 * RIGHT x = b-1, BOTTOM y = 0, TOP y = b-1. Neighbours differ by (1, 0) or (0, 1). */
struct rg_cell *rg_cell_square_site(size_t b) NEVER_NULL;
/* The same, with neighbours (1, -1) too: a rhombus on the vectors (1, 0) and (1/2, sqrt(3)/2). */
struct rg_cell *rg_cell_triangular_site(size_t b) NEVER_NULL;

enum { RG_CELL_MOST_VERTICES = 4096, RG_CELL_MOST_BONDS = 8192 };

/* The user's own graph, here the bridge. Vertices count from 0.
 *
 *   cell = { scale = 2;
 *            bonds = ([0, 1], [0, 2], [1, 2], [1, 3], [2, 3]);
 *            terminals = [0, 3];                 # or sets of vertices: ([0, 1], [4, 5])
 *            cross_terminals = [1, 2];           # optional
 *            positions = ([0, 0], [1, 1], [1, -1], [2, 0]); };  # optional, one per vertex
 *
 * Every vertex is joined to a terminal, and the full cell spans. In a bond cell opposite terminals
 * share no vertex. Returns NULL if it refuses `graph`. */
struct rg_cell *rg_cell_read(const struct value *graph, enum lattice_model model,
                             struct error *error);
/* For the help of a `cell` key. */
#define RG_CELL_GRAPH_HELP                                                                         \
    "{ scale = 2; bonds = ([0, 1], [0, 2], [1, 2], [1, 3], [2, 3]); terminals = [0, 3]; }, where " \
    "a terminal may be a list of vertices; optional are cross_terminals, for a second direction, " \
    "and positions, one [x, y] per vertex"

/* With all vertices and bonds zeroed. */
struct rg_cell *rg_cell_create(enum lattice_model model, double scale, size_t vertex_count,
                               size_t bond_count) NEVER_NULL;
void rg_cell_destroy(struct rg_cell *cell);

size_t rg_cell_element_count(const struct rg_cell *cell);
/* The index of the terminal's vertex if it has exactly one, else -1. */
int64_t rg_cell_sole_vertex(const struct rg_cell *cell, enum rg_cell_terminal terminal);

/* Refuses, at `key`, a rule that needs cross terminals which the cell lacks. */
bool rg_cell_check_rule(const struct rg_cell *cell, enum spanning_rule rule,
                        const struct value *key, struct error *error);

static inline bool rg_cell_rule_holds(enum spanning_rule rule, bool given, bool cross) {
    return rule == SPANNING_EITHER ? given || cross : given && (rule == SPANNING_GIVEN || cross);
}

/* Plain and slow. `occupied` has one entry per element; NULL stands for the full cell.
 * These two give for each vertex one vertex that stands for its cluster, and the terminals that
 * the cluster holds. The caller frees them. */
uint32_t *rg_cell_clusters(const struct rg_cell *cell, const bool *occupied) NEVER_NULL;
unsigned *rg_cell_reach(const struct rg_cell *cell, const bool *occupied) NEVER_NULL;
bool rg_cell_spans(const struct rg_cell *cell, enum spanning_rule rule, const bool *occupied);
