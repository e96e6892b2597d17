/* Eight independent walkers, each on a frontier of its own, in a window that moves with it.
 *
 * A level is an occupation probability in fixed point: (p + 1) * LEVEL_ONE, for p from -1 to 3.
 * It rises with the height, to the left of the first lattice vector, along which the walk goes.
 * An address counts elements: column by column, and row by row within a column. A place is a
 * level in the upper half of a word and an address in the lower, so one addition moves both. */
#pragma once

#include "rule.h"

#include "kit/chunk.h"
#include "numeric/simd.h"

enum { WALKERS = RANDOM_LANES, BLOCK_STEPS = 64, LEVEL_ONE = 1 << 30 };
/* Rounding then changes a gradient by 1 % at most; the rounded one is used throughout. */
enum { LEAST_ROW_RISE = 50 };
/* Squares of levels drop this many bits from each factor, so that they add up in 64 bits. */
enum { SQUARE_SHIFT = 7 };
/* A window's bytes. Adding 1 for a lucky draw and keeping the bit of value 2 decides an undecided
 * element, and leaves the others as they are. */
enum { FATE_EMPTY = 0, FATE_UNDECIDED = 1, FATE_OCCUPIED = 2 };

/* What is summed over the decided elements. Levels count from the slope's centre. */
enum walk_tally {
    WALK_DECIDED,
    WALK_OCCUPIED,
    WALK_LEVEL,
    WALK_OCCUPIED_LEVEL,
    WALK_LEVEL_SQUARED,
    WALK_COLUMNS, /* that the walkers advanced */
    WALK_STEPS,
    WALK_ESCAPES,   /* walks that left their window, and were repeated in a larger one */
    WALK_ABANDONED, /* walks that left the largest window */
    WALK_TALLIES,
};

/* A lattice in a gradient. Row 0 starts at the level `centre`, which should be near p_c. */
struct slope {
    const struct rule *rule;
    double gradient;
    uint32_t centre;
    int64_t row_rise;
};

struct slope frontier_slope(const struct rule *rule, double gradient, double centre);
/* As the levels have it, after rounding. */
double frontier_true_gradient(const struct slope *slope);
/* The decided elements after which a walker has forgotten its start. */
uint64_t frontier_transient(const struct slope *slope);
/* Of one walker's window after one escape, which must be allowed for; infinite if addresses cannot
 * cover it. */
double frontier_window_bytes(const struct slope *slope);

static inline double frontier_p_of_level(double level) {
    return level / LEVEL_ONE - 1;
}

struct window {
    int64_t half_rows; /* it holds the rows from -half_rows to half_rows - 1 */
    uint32_t column_bytes;
    uint32_t bytes; /* a power of two: an address is taken modulo this */
    uint32_t lead;  /* the addresses ahead of a walker that are wiped before a block */
    uint32_t lowest_level, level_range;
};

/* A state for every dart of the largest cell. */
enum { MOST_RULE_STATES = 2 * LATTICE_MAX_BONDS };

struct walk {
    /* Step t examined places[t] and wrote entries[t + 1]. Row 0 continues the block before. An
     * entry is 4 * state + the fate that was found, plus 1 if draw < place. So it has the bit
     * FATE_OCCUPIED if the element is occupied. */
    _Alignas(64) uint64_t places[BLOCK_STEPS + 1][WALKERS];
    uint64_t entries[BLOCK_STEPS + 1][WALKERS];
    uint64_t draws[BLOCK_STEPS][WALKERS];
    struct random_lanes random;
    /* The least address and level that are valid. Addresses from there on cover window.bytes. */
    uint64_t floors[WALKERS];
    uint8_t *fates; /* the walkers' windows, one after the other */
    /* In a large window, each step fetches the fates this far from its own into the cache. */
    int32_t nearby[BLOCK_STEPS];
    /* What was taken off each address, to keep it within 32 bits. */
    int64_t rebased[WALKERS];
    struct window window;
    struct slope slope;
    uint8_t *memory;
    size_t memory_bytes;
    /* By entry: 4 times the next state, and the change of place. */
    uint32_t successors[4 * MOST_RULE_STATES + 1];
    uint64_t shifts[];
};

/* Makes BLOCK_STEPS steps with every walker and adds to the first five tallies. False if a walker
 * left its window, which spoils the walk. */
typedef bool frontier_block_kernel(struct walk *walk, tally_entry *tally);
SIMD_DECLARE(frontier_block_kernel, frontier_block);

struct walk *frontier_walk_create(const struct slope *slope);
void frontier_walk_destroy(struct walk *walk);

struct walk_plan {
    /* Decided elements, of all walkers together: first discarded, then counted. */
    uint64_t transient, length;
    /* The first window's sides are 2^this times the usual ones. No sum depends on it. */
    int doublings;
    /* Optional: called after every block, also in the transient, with which a repeated walk
     * starts again. */
    void (*observe)(const struct walk *walk, bool counted, void *context);
    void *context;
};

/* Adds a whole walk to `tally`, or else only to WALK_ABANDONED. */
void frontier_walk_run(struct walk *walk, const struct walk_plan *plan, const struct chunk *chunk,
                       tally_entry *tally);

/* What a walker examined in a step of the latest block. */
struct sighting {
    int64_t column, row;
    int element, dart;
    double p;
    bool is_new, occupied;
};

struct sighting frontier_walk_sighting(const struct walk *walk, int step, int walker);
/* The Cartesian positions of the site on which the walker stood, and of the one it looked at. */
void frontier_sighting_ends(const struct rule *rule, const struct sighting *sighting,
                            double from[2], double to[2]);
int64_t frontier_walk_column(const struct walk *walk, int step, int walker);

/* For walk.c: lays out the window, puts up the wall behind the start and places the walkers.
 * False if the window would be too large. */
bool frontier_walk_start(struct walk *walk, int doublings);
/* For walk.c: moves the windows on after a block. */
void frontier_walk_follow(struct walk *walk);

/* A rough threshold from short walks in steep gradients, to centre the slopes on. */
double frontier_pilot(const struct rule *rule);
/* The steepest gradient at which every level that a walker can reach is valid. */
double frontier_steepest_gradient(const struct rule *rule);
