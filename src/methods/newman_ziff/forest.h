/* Union-find with windings, after Newman and Ziff (2000). It is handed pairs of places to join, a
 * batch at a time, and logs the state after each.
 *
 * A site's node is the step to its parent (see torus.h), with 0 in the low half at a root. While
 * the torus fits the cache, instructions count: a root's node is then all 0, so that a hop is a
 * bare addition, and the sizes stand apart. Beyond that, loads count, and a root packs its
 * cluster's size into the high half. */
#pragma once

#include "kit/chunk.h"
#include "torus.h"

#define ALWAYS_INLINE static inline __attribute__((always_inline))

/* a < b ? yes : no. Compilers for x86 would often branch. */
ALWAYS_INLINE uint64_t if_below(uint64_t a, uint64_t b, uint64_t yes, uint64_t no) {
#if defined(__x86_64__)
    __asm__("cmp %2, %1; cmovb %3, %0" : "+r"(no) : "r"(a), "re"(b), "r"(yes) : "cc");
    return no;
#else
    return a < b ? yes : no;
#endif
}

static const uint32_t SWEEP_NEVER = UINT32_MAX;

/* The numbers of occupied elements at which some cluster first wrapped, or SWEEP_NEVER. */
struct sweep_wraps {
    uint32_t along[LATTICE_MAX_DIMENSION];
    uint32_t twice; /* in two dimensions: with two independent windings */
};

/* The spare room lets the joins look ahead, and keeps the arrays apart in the cache. */
enum { FOREST_MOST_PAIRS = 2048, FOREST_ROOM = FOREST_MOST_PAIRS + 136 };
enum { FOREST_CACHED_SITES = 1 << 16 };

static const uint64_t FOREST_PACKED_SITE = (uint64_t)1 << 32;
static const uint64_t FOREST_AS_BEFORE = UINT64_MAX;

struct forest {
    const struct torus *torus;
    uint64_t *nodes;
    uint32_t *sizes; /* NULL if they are packed */
    struct sweep_wraps wraps;
    int wraps_awaited, first_windings[2];

    /* The batch. Among sites, only the first pair of a new site has a `from`, which must be a root.
     * The others have FOREST_AS_BEFORE, and the join leaves that in all. */
    uint64_t from[FOREST_ROOM], to[FOREST_ROOM];
    /* The logs: entry i holds after i pairs. */
    uint64_t largest[FOREST_ROOM], merges[FOREST_ROOM];
};

/* Element `first` + i of the sweep makes the pairs from listed[i] up to listed[i + 1]. */
struct forest_batch {
    size_t pairs;
    uint32_t first;
    const uint32_t *listed;
    bool is_local; /* its sites lie close together */
};

struct forest *forest_create(const struct torus *torus);
void forest_destroy(struct forest *forest);
/* Forgets the wraps and the logs, but not the nodes. */
void forest_restart(struct forest *forest);
/* Makes each site a cluster of its own. False if cancelled. */
bool forest_isolate(struct forest *forest, const struct chunk *chunk);
void forest_join(struct forest *forest, const struct forest_batch *batch);
/* The root of a site's cluster, and the sites in that. */
uint32_t forest_root(struct forest *forest, uint32_t site, uint32_t *size);

/* Begins the next batch's logs where those of `pairs` ended. */
static inline void forest_carry_over(struct forest *forest, size_t pairs) {
    forest->largest[0] = forest->largest[pairs];
    forest->merges[0] = forest->merges[pairs];
}
