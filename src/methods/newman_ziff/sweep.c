/* Union-find with windings, after Newman and Ziff (2000).
 *
 * A site's node is the step to its parent (see torus.h). A root has 0 in the low half, and above
 * it the cluster's size; among bonds the size less 1, so that both models start from zeros. If the
 * ends of a bond lead to the same root with different windings, the cluster wraps.
 *
 * Done one element at a time, this waits on memory and on unpredictable branches. So a block of
 * elements passes through separate loops. `list` finds its pairs of joined sites. `sift` moves
 * each end a few hops towards its root and drops the pairs that are joined already. Neither
 * branches on the data, and their loads overlap. Only `merge` must go in order, and it mostly finds
 * that it has been handed two roots. */
#include "sweep.h"

#include "base/memory.h"

#include <string.h>
#include <sys/mman.h>

enum {
    /* A block is small beside the lattice, or its own merges outdate the sifted roots. */
    LEAST_BLOCK = 16,
    MOST_BLOCK = 256,
    SITES_PER_BLOCK_ELEMENT = 32,
    CACHED_SITES = 1 << 16,
    SHUFFLE_BLOCK = 64,
    COUNT_BLOCK = 16,
    POLL_EVERY = 1 << 20,
    HUGE_PAGE = 1 << 21,
};

static const uint64_t ONE_SITE = (uint64_t)1 << 32;

struct pair {
    uint64_t from, to;
};

struct progress {
    uint32_t largest, merges;
};

struct sweep {
    struct torus torus;
    uint32_t *order;
    uint64_t *nodes;
    uint32_t done, block; /* elements before the block, and in it */
    /* The block's first i elements make listed[i] pairs. Of the first i pairs kept[i] are kept,
     * and log[i] holds after the first i of those. */
    struct pair *pairs;
    uint32_t listed[MOST_BLOCK + 1], *kept;
    struct progress *log;
    struct sweep_wraps wraps;
    int wraps_awaited, first_windings[2];
};

static uint32_t least(uint32_t a, uint32_t b) {
    return a < b ? a : b;
}

/* In small pages, random access to a large array misses the cache of addresses each time. */
static void *allocate_large(size_t count, size_t size) {
#if defined(MADV_HUGEPAGE)
    size_t bytes = (count * size + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE;
    void *block = count * size >= HUGE_PAGE / 8 ? aligned_alloc(HUGE_PAGE, bytes) : NULL;
    if (block) {
        madvise(block, bytes, MADV_HUGEPAGE);
        return block;
    }
#endif
    return memory_zeroed(count, size);
}

double sweep_bytes(struct torus_counts counts) {
    return 4 * (counts.elements + counts.rows) +
           8 * (counts.sites + counts.steps + counts.elements / counts.rows);
}

struct sweep *sweep_create(const struct lattice *lattice, enum lattice_model model, int size) {
    struct sweep *sweep = memory_aligned(1, sizeof *sweep);
    sweep->torus = torus_create(lattice, model, size);
    size_t most_pairs = MOST_BLOCK * sweep->torus.degree + 1;
    sweep->order = allocate_large(sweep->torus.elements + COUNT_BLOCK, sizeof *sweep->order);
    sweep->nodes = allocate_large(sweep->torus.sites, sizeof *sweep->nodes);
    sweep->pairs = memory_aligned(most_pairs, sizeof *sweep->pairs);
    sweep->kept = memory_aligned(most_pairs, sizeof *sweep->kept);
    sweep->log = memory_aligned(most_pairs, sizeof *sweep->log);
    return sweep;
}

void sweep_destroy(struct sweep *sweep) {
    torus_free(&sweep->torus);
    free(sweep->order);
    free(sweep->nodes);
    free(sweep->pairs);
    free(sweep->kept);
    free(sweep->log);
    free(sweep);
}

uint32_t *sweep_order(struct sweep *sweep) {
    return sweep->order;
}

bool sweep_shuffle(struct sweep *sweep, uint32_t count, const struct chunk *chunk) {
    uint32_t *order = sweep->order, elements = sweep->torus.elements;
    for (size_t first = 0; first < elements; first += COUNT_BLOCK) {
        if (first % POLL_EVERY == 0 && chunk_cancelled(chunk))
            return false;
        for (uint32_t k = 0; k < COUNT_BLOCK; k++)
            order[first + k] = (uint32_t)first + k;
    }
    struct random random = random_create(chunk->key, chunk->index, 0);
    for (uint32_t first = 0; first < count; first += SHUFFLE_BLOCK) {
        if (chunk_cancelled(chunk))
            return false;
        uint32_t picks[SHUFFLE_BLOCK], block = least(count - first, SHUFFLE_BLOCK);
        for (uint32_t k = 0; k < block; k++) {
            picks[k] = first + k + (uint32_t)random_below(&random, elements - first - k);
            __builtin_prefetch(order + picks[k]);
        }
        for (uint32_t k = 0; k < block; k++) {
            uint32_t drawn = order[picks[k]];
            order[picks[k]] = order[first + k];
            order[first + k] = drawn;
        }
    }
    return true;
}

static void list_bonds(struct sweep *sweep) {
    const struct torus torus = sweep->torus;
    const uint32_t *order = sweep->order + sweep->done;
    const uint64_t *nodes = sweep->nodes;
    struct pair *pairs = sweep->pairs;
    for (uint32_t i = 0, count = sweep->block; i < count; i++) {
        uint64_t from, step = *torus_steps(&torus, order[i], &from);
        __builtin_prefetch(nodes + from);
        __builtin_prefetch(nodes + (uint32_t)(from + step));
        pairs[i] = (struct pair){from, from + step};
        sweep->listed[i + 1] = i + 1;
    }
}

/* Inlined, so that a constant degree unrolls the loops over the neighbours. */
static inline __attribute__((always_inline)) void list_sites(struct sweep *sweep, uint32_t degree) {
    const struct torus torus = sweep->torus;
    const uint32_t *order = sweep->order + sweep->done, count = sweep->block;
    uint64_t *nodes = sweep->nodes, site;
    for (uint32_t i = 0; torus.sites > CACHED_SITES && i < count; i++) {
        const uint64_t *steps = torus_steps(&torus, order[i], &site);
        __builtin_prefetch(nodes + site);
#pragma GCC unroll 6
        for (uint32_t k = 0; k < degree; k++)
            __builtin_prefetch(nodes + (uint32_t)(site + steps[k]));
    }
    struct pair *pairs = sweep->pairs;
    size_t listed = 0;
    for (uint32_t i = 0; i < count; i++) {
        const uint64_t *steps = torus_steps(&torus, order[i], &site);
#pragma GCC unroll 6
        for (uint32_t k = 0; k < degree; k++) {
            uint64_t to = site + steps[k];
            pairs[listed].from = site;
            pairs[listed].to = to;
            listed += nodes[(uint32_t)to] != 0;
        }
        nodes[site] = ONE_SITE;
        sweep->listed[i + 1] = (uint32_t)listed;
    }
}

static void list(struct sweep *sweep) {
    if (sweep->torus.model == MODEL_BOND)
        list_bonds(sweep);
    else if (sweep->torus.degree == 3)
        list_sites(sweep, 3);
    else if (sweep->torus.degree == 4)
        list_sites(sweep, 4);
    else if (sweep->torus.degree == 6)
        list_sites(sweep, 6);
    else
        list_sites(sweep, sweep->torus.degree);
}

/* To the parent; a root stays. By a mask, as compilers would branch on a condition. */
static inline uint64_t hop(const uint64_t *nodes, uint64_t place) {
    uint64_t node = nodes[(uint32_t)place];
    return place + (node & (uint64_t)(-(int64_t)(uint32_t)node >> 63));
}

static inline uint64_t hop_and_fetch(const uint64_t *nodes, uint64_t place) {
    place = hop(nodes, place);
    __builtin_prefetch(nodes + (uint32_t)place);
    return place;
}

static inline __attribute__((always_inline)) size_t sift(struct sweep *sweep, bool bonds) {
    const uint64_t *nodes = sweep->nodes;
    struct pair *pairs = sweep->pairs;
    size_t count = sweep->listed[sweep->block], kept = 0;
    for (int pass = sweep->torus.sites > CACHED_SITES / 4 ? 3 : 2; pass > 0; pass--)
        for (size_t i = 0; i < count; i++) {
            pairs[i].to = hop_and_fetch(nodes, pairs[i].to);
            if (bonds)
                pairs[i].from = hop_and_fetch(nodes, pairs[i].from);
        }
    uint32_t *kept_before = sweep->kept;
    uint64_t telling_bits = sweep->wraps_awaited ? UINT64_MAX : UINT32_MAX;
    uint64_t last_site = UINT64_MAX, last_root = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t start = pairs[i].from, to = hop(nodes, pairs[i].to);
        /* A new site has joined its previous neighbour by now, whose root can stand in for it. */
        uint64_t from = bonds ? hop(nodes, start)
                              : start ^ ((start ^ last_root) & -(uint64_t)(start == last_site));
        last_site = start;
        last_root = to;
        pairs[kept].from = from;
        pairs[kept].to = to;
        kept += ((from ^ to) & telling_bits) != 0;
        kept_before[i + 1] = (uint32_t)kept;
    }
    return kept;
}

static void note_wrap(struct sweep *sweep, uint32_t *wrap, size_t pair) {
    if (*wrap != SWEEP_NEVER)
        return;
    uint32_t elements = 0;
    while (sweep->kept[sweep->listed[elements]] <= pair)
        elements++;
    *wrap = sweep->done + elements;
    sweep->wraps_awaited--;
}

static __attribute__((noinline)) void note_loop(struct sweep *sweep, uint64_t loop, size_t pair) {
    int windings[LATTICE_MAX_DIMENSION] = {0}, *first = sweep->first_windings;
    torus_windings(&sweep->torus, loop, windings);
    for (int axis = 0; axis < sweep->torus.dimension; axis++)
        if (windings[axis])
            note_wrap(sweep, &sweep->wraps.along[axis], pair);
    if (!first[0] && !first[1])
        memcpy(first, windings, sizeof sweep->first_windings);
    if (sweep->torus.dimension == 2 && first[0] * windings[1] != first[1] * windings[0])
        note_wrap(sweep, &sweep->wraps.twice, pair);
}

/* Halves the path on its way. */
static inline uint64_t find(uint64_t *nodes, uint64_t place) {
    while ((uint32_t)nodes[(uint32_t)place]) {
        uint64_t above = hop(nodes, place + nodes[(uint32_t)place]);
        nodes[(uint32_t)place] = above - place;
        place = above;
    }
    return place;
}

static __attribute__((noinline)) void merge(struct sweep *sweep, size_t count) {
    uint64_t *nodes = sweep->nodes, uncounted = sweep->torus.model == MODEL_BOND ? ONE_SITE : 0;
    const struct pair *pairs = sweep->pairs;
    struct progress *log = sweep->log, now = log[0];
    for (size_t i = 0; i < count; i++) {
        uint64_t a = pairs[i].from, b = pairs[i].to;
        if (__builtin_expect((uint32_t)(nodes[(uint32_t)a] | nodes[(uint32_t)b]) != 0, 0)) {
            a = find(nodes, a);
            b = find(nodes, b);
        }
        if (__builtin_expect((uint32_t)a != (uint32_t)b, 1)) {
            /* Both nodes are written, so that no address waits for the comparison. */
            uint64_t root_a = nodes[(uint32_t)a], root_b = nodes[(uint32_t)b];
            uint64_t joined = root_a + root_b + uncounted, a_stays = -(uint64_t)(root_a > root_b);
            nodes[(uint32_t)a] = (joined & a_stays) | ((b - a) & ~a_stays);
            nodes[(uint32_t)b] = (joined & ~a_stays) | ((a - b) & a_stays);
            uint32_t size = (uint32_t)((joined + uncounted) >> 32);
            now.largest = size > now.largest ? size : now.largest;
            now.merges++;
        } else if (a != b && sweep->wraps_awaited) {
            note_loop(sweep, a - b, i);
        }
        log[i + 1] = now;
    }
}

static bool clear(struct sweep *sweep, const struct chunk *chunk) {
    const struct torus *torus = &sweep->torus;
    for (uint32_t first = 0; first < torus->sites; first += POLL_EVERY) {
        if (chunk_cancelled(chunk))
            return false;
        memset(sweep->nodes + first, 0, least(torus->sites - first, POLL_EVERY) * sizeof(uint64_t));
    }
    for (int axis = 0; axis < LATTICE_MAX_DIMENSION; axis++)
        sweep->wraps.along[axis] = SWEEP_NEVER;
    sweep->wraps.twice = SWEEP_NEVER;
    sweep->wraps_awaited = torus->dimension + (torus->dimension == 2);
    sweep->first_windings[0] = sweep->first_windings[1] = 0;
    sweep->log[0] = (struct progress){.largest = 1};
    sweep->done = 0;
    return true;
}

bool sweep_run(struct sweep *sweep, const uint32_t *stops, size_t count, struct sweep_state *states,
               struct sweep_wraps *wraps, const struct chunk *chunk) {
    if (!clear(sweep, chunk))
        return false;
    bool bonds = sweep->torus.model == MODEL_BOND;
    uint32_t sites = sweep->torus.sites, share = sites / SITES_PER_BLOCK_ELEMENT;
    uint32_t full_block = share < LEAST_BLOCK ? LEAST_BLOCK : least(share, MOST_BLOCK);
    for (size_t k = 0; k < count; sweep->done += sweep->block) {
        if (chunk_cancelled(chunk))
            return false;
        sweep->block = least(stops[count - 1] - sweep->done, full_block);
        list(sweep);
        size_t kept = bonds ? sift(sweep, true) : sift(sweep, false);
        merge(sweep, kept);
        for (uint32_t done = sweep->done, end = done + sweep->block; k < count && stops[k] <= end;
             k++) {
            struct progress then = sweep->log[sweep->kept[sweep->listed[stops[k] - done]]];
            uint32_t present = bonds ? sites : stops[k];
            states[k] = (struct sweep_state){least(then.largest, present), present - then.merges};
        }
        sweep->log[0] = sweep->log[kept];
    }
    *wraps = sweep->wraps;
    return true;
}
