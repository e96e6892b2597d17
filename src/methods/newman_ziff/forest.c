/* If the ends of a pair lead to the same root with different windings, the cluster wraps.
 *
 * A plain union-find waits on memory and on unpredictable branches. Here the ends of a pair climb a
 * fixed number of hops, some pairs before their turn, and are then joined without a branch. Only
 * the few pairs that have not reached two roots by then, or that wrap, take the plain way. */
#include "forest.h"

#include "base/memory.h"

#include <string.h>

enum {
    /* The further ahead the ends climb, the more joins can outdate their roots meanwhile. */
    NEAR = 2,
    FAR = 6,
    FEW_SITES = 512,
    /* Trees are shallow while all clusters are small. */
    SMALL_CLUSTER = 32,
    ISOLATED_AT_ONCE = 16,
    POLL_EVERY = 1 << 20,
};

/* A constant, for which the loop over the pairs is compiled. */
struct way {
    bool sites, packed;
    int hops;
    size_t ahead;
};

struct forest *forest_create(const struct torus *torus) {
    struct forest *forest = memory_aligned(1, sizeof *forest);
    size_t room = torus->sites + ISOLATED_AT_ONCE;
    forest->torus = torus;
    forest->nodes = torus_array(room, sizeof *forest->nodes);
    if (torus->sites <= FOREST_CACHED_SITES)
        forest->sizes = torus_array(room, sizeof *forest->sizes);
    for (size_t i = 0; torus->model == MODEL_SITE && i < FOREST_ROOM; i++)
        forest->from[i] = FOREST_AS_BEFORE;
    return forest;
}

void forest_destroy(struct forest *forest) {
    free(forest->nodes);
    free(forest->sizes);
    free(forest);
}

void forest_restart(struct forest *forest) {
    for (int axis = 0; axis < LATTICE_MAX_DIMENSION; axis++)
        forest->wraps.along[axis] = SWEEP_NEVER;
    forest->wraps.twice = SWEEP_NEVER;
    forest->wraps_awaited = forest->torus->dimension + (forest->torus->dimension == 2);
    forest->first_windings[0] = forest->first_windings[1] = 0;
    forest->largest[0] = 1;
    forest->merges[0] = 0;
}

bool forest_isolate(struct forest *forest, const struct chunk *chunk) {
    size_t sites = forest->torus->sites;
    uint64_t *nodes = forest->nodes;
    uint32_t *sizes = forest->sizes;
    if (sizes) {
        memset(nodes, 0, sites * sizeof *nodes);
        for (size_t first = 0; first < sites; first += ISOLATED_AT_ONCE)
#pragma GCC unroll 16
            for (size_t k = 0; k < ISOLATED_AT_ONCE; k++)
                sizes[first + k] = 1;
        return true;
    }
    for (size_t first = 0; first < sites; first += ISOLATED_AT_ONCE) {
        if (first % POLL_EVERY == 0 && chunk_cancelled(chunk))
            return false;
#pragma GCC unroll 16
        for (size_t k = 0; k < ISOLATED_AT_ONCE; k++)
            nodes[first + k] = FOREST_PACKED_SITE;
    }
    return true;
}

/* To the parent; a root stays. */
ALWAYS_INLINE uint64_t hop(const uint64_t *nodes, uint64_t place, bool may_be_packed) {
    uint64_t node = nodes[(uint32_t)place];
    return may_be_packed ? if_below((uint32_t)node, 1, place, place + node) : place + node;
}

/* Halves the path on its way. */
static inline uint64_t find(uint64_t *nodes, uint64_t place) {
    while ((uint32_t)nodes[(uint32_t)place]) {
        uint64_t above = hop(nodes, place + nodes[(uint32_t)place], true);
        nodes[(uint32_t)place] = above - place;
        place = above;
    }
    return place;
}

uint32_t forest_root(struct forest *forest, uint32_t site, uint32_t *size) {
    uint32_t root = (uint32_t)find(forest->nodes, site);
    *size = forest->sizes ? forest->sizes[root] : (uint32_t)(forest->nodes[root] >> 32);
    return root;
}

static void note_wrap(struct forest *forest, uint32_t *wrap, const struct forest_batch *batch,
                      size_t pair) {
    if (*wrap != SWEEP_NEVER)
        return;
    uint32_t elements = 0;
    while (batch->listed[elements] <= pair)
        elements++;
    *wrap = batch->first + elements;
    forest->wraps_awaited--;
}

static void note_loop(struct forest *forest, uint64_t loop, const struct forest_batch *batch,
                      size_t pair) {
    int windings[LATTICE_MAX_DIMENSION] = {0}, *first = forest->first_windings;
    torus_windings(forest->torus, loop, windings);
    for (int axis = 0; axis < forest->torus->dimension; axis++)
        if (windings[axis])
            note_wrap(forest, &forest->wraps.along[axis], batch, pair);
    if (!first[0] && !first[1])
        memcpy(first, windings, sizeof forest->first_windings);
    if (forest->torus->dimension == 2 && first[0] * windings[1] != first[1] * windings[0])
        note_wrap(forest, &forest->wraps.twice, batch, pair);
}

/* Turns a pair into two roots with no loop between them. */
ALWAYS_INLINE void settle(struct forest *forest, const struct forest_batch *batch, size_t pair) {
    uint64_t a = find(forest->nodes, forest->from[pair]), b = find(forest->nodes, forest->to[pair]);
    if ((uint32_t)a == (uint32_t)b && a != b) {
        if (forest->wraps_awaited)
            note_loop(forest, a - b, batch, pair);
        b = a;
    }
    forest->from[pair] = a;
    forest->to[pair] = b;
}

ALWAYS_INLINE void climb_end(uint64_t *nodes, uint64_t *end, struct way way) {
    uint64_t start = *end, place = start;
#pragma GCC unroll 4
    for (int k = 0; k < way.hops; k++)
        place = hop(nodes, place, way.packed);
    /* Shortens the path of the next visit. */
    if (!way.packed && way.hops > 2)
        nodes[(uint32_t)start] = place - start;
    *end = place;
}

ALWAYS_INLINE void climb_pair(struct forest *forest, uint64_t *nodes, size_t pair, struct way way) {
    if (!way.sites)
        climb_end(nodes, &forest->from[pair], way);
    climb_end(nodes, &forest->to[pair], way);
}

/* Hangs the smaller root under the larger, and returns the one that remains. Between equals a goes
 * under b, so if they are one root, the last store restores it. */
ALWAYS_INLINE uint64_t unite(uint64_t *nodes, uint32_t *sizes, uint64_t a, uint64_t b, bool packed,
                             uint64_t *size) {
    uint64_t step = b - a, *node_a = nodes + (uint32_t)a, *node_b = nodes + (uint32_t)b;
    uint64_t size_a = packed ? *node_a : sizes[(uint32_t)a];
    uint64_t size_b = packed ? *node_b : sizes[(uint32_t)b];
    uint64_t joined = if_below((uint32_t)step, 1, size_a, size_a + size_b);
    if (packed) {
        *node_a = if_below(size_b, size_a, joined, step);
        *node_b = if_below(size_b, size_a, -step, joined);
        *size = joined >> 32;
        return size_b < size_a ? a : b;
    }
    uint64_t up = if_below(size_b, size_a, 0, step);
    *node_a = up;
    *node_b = up - step;
    sizes[(uint32_t)a] = sizes[(uint32_t)b] = (uint32_t)joined;
    *size = joined;
    return a + up;
}

/* Joins the pairs from i on, and returns the first that must be settled, or `count`. Free of calls,
 * the loop keeps its state in registers. */
ALWAYS_INLINE size_t join_roots(struct forest *forest, size_t i, size_t count, struct way way) {
    uint64_t *nodes = forest->nodes, largest = forest->largest[i], merges = forest->merges[i];
    uint64_t root = 0, loops_below = forest->wraps_awaited ? UINT32_MAX : 0;
    uint32_t *sizes = forest->sizes;
    for (; i < count; i++) {
        uint64_t a = forest->from[i], b = forest->to[i], size;
        if (way.sites)
            a = if_below(a, FOREST_AS_BEFORE, a, root);
        /* A loop has windings and no distance. */
        uint64_t step = b - a, distance_first = step << 32 | step >> 32;
        if (__builtin_expect((uint32_t)(nodes[(uint32_t)a] | nodes[(uint32_t)b]) != 0, 0) ||
            __builtin_expect(distance_first - 1 < loops_below, 0)) {
            forest->from[i] = a;
            break;
        }
        root = unite(nodes, sizes, a, b, way.packed, &size);
        forest->largest[i + 1] = largest = size > largest ? size : largest;
        forest->merges[i + 1] = merges += (uint32_t)step != 0;
        if (way.sites)
            forest->from[i] = FOREST_AS_BEFORE;
        climb_pair(forest, nodes, i + way.ahead, way);
    }
    return i;
}

/* What lies beyond the batch is left from earlier ones, and may climb too. */
ALWAYS_INLINE void join_all(struct forest *forest, const struct forest_batch *batch,
                            struct way way) {
    for (size_t i = 0; i < way.ahead; i++)
        climb_pair(forest, forest->nodes, i, way);
    size_t count = batch->pairs;
    for (size_t i = 0; (i = join_roots(forest, i, count, way)) < count;)
        settle(forest, batch, i);
}

/* One hop for all ends at a time, so that their loads overlap. */
ALWAYS_INLINE void fetch(struct forest *forest, size_t count, bool sites, int hops) {
    uint64_t *nodes = forest->nodes;
    for (; hops > 0; hops--)
        for (size_t i = 0; i < count; i++) {
            climb_pair(forest, nodes, i, (struct way){sites, .packed = true, .hops = 1});
            if (!sites)
                __builtin_prefetch(nodes + (uint32_t)forest->from[i]);
            __builtin_prefetch(nodes + (uint32_t)forest->to[i]);
        }
}

ALWAYS_INLINE void join_as_suits(struct forest *forest, const struct forest_batch *batch,
                                 bool sites) {
    bool is_shallow = forest->largest[0] < SMALL_CLUSTER;
    if (!forest->sizes) {
        fetch(forest, batch->pairs, sites, is_shallow || batch->is_local ? 1 : 3);
        if (is_shallow || batch->is_local)
            join_all(forest, batch, (struct way){sites, .packed = true, .hops = 2, .ahead = FAR});
        else
            join_all(forest, batch, (struct way){sites, .packed = true, .hops = 1, .ahead = FAR});
    } else if (forest->torus->sites <= FEW_SITES) {
        join_all(forest, batch, (struct way){sites, .hops = 3, .ahead = NEAR});
    } else if (is_shallow) {
        join_all(forest, batch, (struct way){sites, .hops = 2, .ahead = FAR});
    } else {
        join_all(forest, batch, (struct way){sites, .hops = 4, .ahead = FAR});
    }
}

void forest_join(struct forest *forest, const struct forest_batch *batch) {
    if (forest->torus->model == MODEL_SITE)
        join_as_suits(forest, batch, true);
    else
        join_as_suits(forest, batch, false);
}
