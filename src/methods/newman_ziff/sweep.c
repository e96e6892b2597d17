/* A block of elements is turned into a batch of pairs for the forest, by loops that do not branch
 * on the data. Flags are written and read in separate loops, or the processor would wait for each
 * element before it begins the next.
 *
 * Once all wraps are known and one cluster, the giant, holds over half of the sites, it stays the
 * largest and keeps its root. Sites that are known to be in it are flagged, and from then on most
 * elements never reach the forest. */
#include "sweep.h"

#include "base/memory.h"
#include "order.h"

#include <string.h>

/* A site's flag. Site i of the block has 2 i + 2 for a while, so one comparison tells whether a
 * neighbour came earlier and is to be joined. Only IN_GIANT is odd. */
enum { OCCUPIED = 0, EMPTY = 254, IN_GIANT = 255 };

enum {
    LEAST_BLOCK = 16,
    MOST_BLOCK = 256,
    MOST_NEW_SITES = EMPTY / 2 - 1,
    BLOCKS_PER_SWEEP = 10,
    CACHED_FLAGS = 1 << 18,
    /* Flagging passes over all sites, which pays if an eighth of the elements is still to come. */
    SHARE_WORTH_FLAGGING = 8,
    /* It also waits until at most an eighth of the occupied sites is outside the giant. */
    SHARE_OUTSIDE = 8,
    SHALLOW_SITES = 1 << 13, /* up to these, the giant's tree is a few hops deep */
    SHARE_DRAWN_AHEAD = 64,
    POLL_EVERY = 1 << 20,
};

struct sweep {
    struct torus torus;
    struct order order;
    struct forest *forest;
    const uint32_t *entries; /* the order's own, or its sorted ones */
    uint8_t *flags;
    bool is_dictated, has_nodes, has_giant;
    uint32_t giant, full_block;
    uint32_t done, block; /* elements before the block, and in it */
    /* The block's first i elements make listed[i] pairs. By then, grown[i] sites have joined the
     * giant without the forest's knowledge. */
    uint32_t listed[MOST_BLOCK + 1], grown[MOST_BLOCK + 1], counting[MOST_BLOCK + 1];
    uint32_t kept[MOST_BLOCK]; /* the block's bonds that are not within the giant */
};

static uint32_t least(uint32_t a, uint32_t b) {
    return a < b ? a : b;
}

double sweep_bytes(struct torus_counts counts, bool fills) {
    const double spare = 16; /* the most by which an array is padded */
    double order = (fills ? 2 : 1) * torus_array_bytes(counts.elements + spare, sizeof(uint32_t));
    double sizes = counts.sites <= FOREST_CACHED_SITES ? counts.sites + spare : 0;
    double forest = sizeof(struct forest) + torus_array_bytes(sizes, sizeof(uint32_t)) +
                    torus_array_bytes(counts.sites + spare, sizeof(uint64_t));
    double tables = 4 * counts.rows + 8 * counts.steps + 12 * counts.elements / counts.rows;
    return order + forest + tables + torus_array_bytes(counts.sites, 1);
}

struct sweep *sweep_create(const struct lattice *lattice, enum lattice_model model, int size) {
    struct sweep *sweep = memory_aligned(1, sizeof *sweep);
    sweep->torus = torus_create(lattice, model, size);
    sweep->order = order_create(&sweep->torus);
    sweep->forest = forest_create(&sweep->torus);
    sweep->flags = torus_array(sweep->torus.sites, 1);
    sweep->full_block = least(least(model == MODEL_BOND ? MOST_BLOCK : MOST_NEW_SITES,
                                    FOREST_MOST_PAIRS / sweep->torus.degree),
                              LEAST_BLOCK + sweep->torus.elements / BLOCKS_PER_SWEEP);
    for (uint32_t i = 0; i <= MOST_BLOCK; i++)
        sweep->counting[i] = i;
    return sweep;
}

void sweep_destroy(struct sweep *sweep) {
    forest_destroy(sweep->forest);
    order_free(&sweep->order);
    torus_free(&sweep->torus);
    free(sweep->flags);
    free(sweep);
}

uint32_t *sweep_dictate_order(struct sweep *sweep) {
    sweep->is_dictated = true;
    return order_dictate(&sweep->order);
}

static bool is_local(const struct sweep *sweep) {
    return sweep->entries == sweep->order.sorted;
}

ALWAYS_INLINE void list_bonds(struct sweep *sweep, bool coded, bool prefetch) {
    const struct torus torus = sweep->torus;
    const uint32_t *entries = sweep->entries + sweep->done;
    const int site_bits = sweep->order.site_bits;
    struct forest *forest = sweep->forest;
#pragma GCC unroll 2
    for (size_t i = 0, count = sweep->block; i < count; i++) {
        uint64_t from, step = *order_steps(&torus, site_bits, coded, entries[i], &from);
        forest->from[i] = from;
        forest->to[i] = from + step;
        if (prefetch) {
            __builtin_prefetch(forest->nodes + from);
            __builtin_prefetch(forest->nodes + (uint32_t)(from + step));
        }
    }
}

ALWAYS_INLINE void list_bonds_outside_giant(struct sweep *sweep, bool coded) {
    const struct torus torus = sweep->torus;
    const uint32_t *entries = sweep->entries + sweep->done;
    const int site_bits = sweep->order.site_bits;
    struct forest *forest = sweep->forest;
    uint8_t *flags = sweep->flags;
    uint32_t *kept = sweep->kept, giant = sweep->giant;
    size_t count = 0;
#pragma GCC unroll 2
    for (size_t i = 0, block = sweep->block; i < block; i++) {
        uint32_t entry = entries[i];
        uint64_t from, step = *order_steps(&torus, site_bits, coded, entry, &from);
        kept[count] = entry;
        count += (flags[from] & flags[(uint32_t)(from + step)]) == 0;
        sweep->listed[i + 1] = (uint32_t)count;
    }
    for (size_t i = 0; i < count; i++) {
        uint64_t from, step = *order_steps(&torus, site_bits, coded, kept[i], &from);
        uint32_t to = (uint32_t)(from + step);
        uint8_t flag_from = flags[from], flag_to = flags[to];
        forest->from[i] = if_below(flag_from, IN_GIANT, from, giant);
        forest->to[i] = if_below(flag_to, IN_GIANT, to, giant);
        flags[from] = flags[to] = flag_from | flag_to;
        __builtin_prefetch(forest->nodes + forest->from[i]);
        __builtin_prefetch(forest->nodes + forest->to[i]);
    }
}

struct new_sites {
    uint64_t site[MOST_BLOCK];
    const uint64_t *steps[MOST_BLOCK];
    uint8_t flags_around[MOST_BLOCK];
};

ALWAYS_INLINE void flag_new_sites(struct sweep *sweep, struct new_sites *new, bool coded,
                                  bool prefetch) {
    const struct torus torus = sweep->torus;
    const uint32_t *entries = sweep->entries + sweep->done;
    const int site_bits = sweep->order.site_bits;
    uint8_t *flags = sweep->flags;
    for (size_t i = 0, count = sweep->block; i < count; i++) {
        uint64_t site;
        const uint64_t *steps = order_steps(&torus, site_bits, coded, entries[i], &site);
        new->site[i] = site;
        new->steps[i] = steps;
        flags[site] = (uint8_t)(2 * i + 2);
        if (!prefetch)
            continue;
        __builtin_prefetch(sweep->forest->nodes + site);
        for (uint32_t k = 0; torus.sites > CACHED_FLAGS && k < torus.degree; k++)
            __builtin_prefetch(flags + (uint32_t)(site + steps[k]));
    }
}

/* A constant degree unrolls the loop over the neighbours. */
ALWAYS_INLINE void list_neighbours(struct sweep *sweep, struct new_sites *new, uint32_t degree,
                                   bool has_giant) {
    const uint8_t *flags = sweep->flags;
    uint64_t *ends = sweep->forest->to;
    size_t listed = 0;
    for (size_t i = 0, count = sweep->block; i < count; i++) {
        const uint64_t site = new->site[i], *steps = new->steps[i];
        uint8_t around = 0, own = (uint8_t)(2 * i + 2);
#pragma GCC unroll 12
        for (uint32_t k = 0; k < degree; k++) {
            uint64_t to = site + steps[k];
            uint8_t flag = flags[(uint32_t)to];
            ends[listed] = to;
            listed += flag < own;
            around |= flag;
        }
        sweep->listed[i + 1] = (uint32_t)listed;
        if (has_giant)
            new->flags_around[i] = around;
    }
}

ALWAYS_INLINE void plant_new_sites(struct sweep *sweep, const struct new_sites *new,
                                   bool has_giant) {
    struct forest *forest = sweep->forest;
    uint64_t *nodes = forest->nodes, giant = sweep->giant;
    uint32_t *sizes = forest->sizes, grown = sweep->grown[0];
    const uint64_t alone = sizes ? 0 : FOREST_PACKED_SITE;
    uint8_t *flags = sweep->flags;
    size_t count = sweep->block;
    for (size_t i = 0; i < count; i++) {
        uint64_t site = new->site[i], joins = has_giant &&new->flags_around[i] & 1;
        uint64_t root = has_giant ? if_below(joins, 1, site, giant) : site;
        flags[site] = (uint8_t)-joins;
        nodes[site] = has_giant ? if_below(joins, 1, alone, giant - site) : alone;
        if (sizes)
            sizes[site] = 1;
        /* A site without pairs is overwritten by the next. */
        forest->from[sweep->listed[i]] = root;
        if (has_giant)
            sweep->grown[i + 1] = grown += (uint32_t)joins;
    }
    forest->from[sweep->listed[count]] = FOREST_AS_BEFORE;
}

ALWAYS_INLINE void list_sites(struct sweep *sweep, struct new_sites *new, bool has_giant) {
    switch (sweep->torus.degree) {
    case 3:
        list_neighbours(sweep, new, 3, has_giant);
        break;
    case 4:
        list_neighbours(sweep, new, 4, has_giant);
        break;
    case 6:
        list_neighbours(sweep, new, 6, has_giant);
        break;
    default:
        list_neighbours(sweep, new, sweep->torus.degree, has_giant);
    }
    plant_new_sites(sweep, new, has_giant);
}

static void batch_sites(struct sweep *sweep) {
    struct new_sites new;
    bool prefetch = !sweep->forest->sizes;
    if (!sweep->order.site_bits)
        flag_new_sites(sweep, &new, false, prefetch);
    else if (prefetch)
        flag_new_sites(sweep, &new, true, true);
    else
        flag_new_sites(sweep, &new, true, false);
    if (sweep->has_giant)
        list_sites(sweep, &new, true);
    else
        list_sites(sweep, &new, false);
    for (size_t i = 0; prefetch && i < sweep->listed[sweep->block]; i++)
        __builtin_prefetch(sweep->forest->nodes + (uint32_t)sweep->forest->to[i]);
}

static void batch_bonds(struct sweep *sweep) {
    bool prefetch = !sweep->forest->sizes;
    if (sweep->has_giant && sweep->order.site_bits)
        list_bonds_outside_giant(sweep, true);
    else if (sweep->has_giant)
        list_bonds_outside_giant(sweep, false);
    else if (!sweep->order.site_bits)
        list_bonds(sweep, false, prefetch);
    else if (prefetch)
        list_bonds(sweep, true, true);
    else
        list_bonds(sweep, true, false);
}

/* Occupies the next block, which ends by `last`. Returns the counts of pairs, as in `listed`. */
static const uint32_t *occupy_block(struct sweep *sweep, uint32_t last) {
    bool sites = sweep->torus.model == MODEL_SITE;
    sweep->block = least(last - sweep->done, sweep->full_block);
    (sites ? batch_sites : batch_bonds)(sweep);
    const uint32_t *listed = sites || sweep->has_giant ? sweep->listed : sweep->counting;
    forest_join(sweep->forest,
                &(struct forest_batch){listed[sweep->block], sweep->done, listed, is_local(sweep)});
    return listed;
}

static void leave_block(struct sweep *sweep, const uint32_t *listed) {
    forest_carry_over(sweep->forest, listed[sweep->block]);
    sweep->grown[0] = sweep->grown[sweep->block];
    sweep->done += sweep->block;
}

/* Sites that lie deeper in the giant stay without the flag, which only costs time. */
ALWAYS_INLINE void flag_sites(struct sweep *sweep, size_t first, size_t end, bool bonds, int hops) {
    const uint64_t *nodes = sweep->forest->nodes;
    uint8_t *flags = sweep->flags;
    uint32_t giant = sweep->giant;
#pragma GCC unroll 2
    for (size_t site = first; site < end; site++) {
        uint32_t reached = (uint32_t)site, flag = bonds ? OCCUPIED : flags[site];
#pragma GCC unroll 8
        for (int k = 0; k < hops; k++)
            reached += (uint32_t)nodes[reached];
        flags[site] = (uint8_t)(flag | -(uint32_t)(((reached ^ giant) | flag) == 0));
    }
}

static bool flag_giant(struct sweep *sweep, const struct chunk *chunk) {
    uint32_t sites = sweep->torus.sites;
    bool bonds = sweep->torus.model == MODEL_BOND;
    for (uint32_t site = 0, size = 0; size <= sites / 2; site++)
        if (bonds || sweep->flags[site] == OCCUPIED)
            sweep->giant = forest_root(sweep->forest, site, &size);
    for (uint32_t first = 0; first < sites; first += POLL_EVERY) {
        if (chunk_cancelled(chunk))
            return false;
        size_t end = least(first + POLL_EVERY, sites);
        if (sites > SHALLOW_SITES)
            flag_sites(sweep, first, end, bonds, 5);
        else if (bonds)
            flag_sites(sweep, first, end, true, 3);
        else
            flag_sites(sweep, first, end, false, 3);
    }
    sweep->has_giant = true;
    return true;
}

static bool is_time_to_flag(const struct sweep *sweep, uint32_t last) {
    uint64_t largest = sweep->forest->largest[0];
    uint32_t present = sweep->torus.model == MODEL_BOND ? sweep->torus.sites : sweep->done;
    return !sweep->has_giant && !sweep->forest->wraps_awaited && largest > sweep->torus.sites / 2 &&
           present - largest < present / SHARE_OUTSIDE &&
           last - sweep->done > sweep->torus.elements / SHARE_WORTH_FLAGGING;
}

/* Among sites, a node is written when its site is occupied. Until then any old one will do. */
static bool begin_empty(struct sweep *sweep, const struct chunk *chunk) {
    sweep->entries = sweep->order.entries;
    sweep->done = 0;
    if (sweep->has_giant)
        memset(sweep->grown, 0, sizeof sweep->grown);
    sweep->has_giant = false;
    forest_restart(sweep->forest);
    bool bonds = sweep->torus.model == MODEL_BOND;
    if ((bonds || !sweep->has_nodes) && !forest_isolate(sweep->forest, chunk))
        return false;
    sweep->has_nodes = true;
    for (uint32_t first = 0, sites = bonds ? 0 : sweep->torus.sites; first < sites;
         first += POLL_EVERY) {
        if (chunk_cancelled(chunk))
            return false;
        memset(sweep->flags + first, EMPTY, least(sites - first, POLL_EVERY));
    }
    return true;
}

/* The clusters do not depend on the order of their elements, but the time of a wrap does. */
static bool begin_filled(struct sweep *sweep, uint32_t filled, const struct chunk *chunk) {
    if (!order_draw(&sweep->order, filled, chunk) || !order_sort(&sweep->order, filled, chunk) ||
        !begin_empty(sweep, chunk))
        return false;
    sweep->entries = sweep->order.sorted;
    for (int awaited = sweep->forest->wraps_awaited; sweep->done < filled;) {
        if (chunk_cancelled(chunk))
            return false;
        leave_block(sweep, occupy_block(sweep, filled));
        if (sweep->forest->wraps_awaited < awaited)
            return begin_empty(sweep, chunk);
    }
    sweep->entries = sweep->order.entries;
    return true;
}

/* Fills in the states of the stops from k on that the block has reached, and returns the next. */
ALWAYS_INLINE size_t read_block(const struct sweep *sweep, const uint32_t *listed,
                                const uint32_t *stops, size_t k, size_t count,
                                struct sweep_state *states, bool bonds) {
    const struct forest *forest = sweep->forest;
    const uint32_t done = sweep->done, block = sweep->block, sites = sweep->torus.sites;
    for (; k < count && stops[k] - done <= block; k++) {
        uint32_t stop = stops[k], pairs = listed[stop - done];
        uint32_t grown = bonds ? 0 : sweep->grown[stop - done];
        uint32_t largest = (uint32_t)forest->largest[pairs] + grown;
        states[k].largest = bonds ? largest : least(largest, stop);
        states[k].clusters = (bonds ? sites : stop) - (uint32_t)forest->merges[pairs] - grown;
    }
    return k;
}

bool sweep_run(struct sweep *sweep, const uint32_t *stops, size_t count, struct sweep_state *states,
               struct sweep_wraps *wraps, const struct chunk *chunk) {
    const struct forest *forest = sweep->forest;
    const uint32_t last = stops[count - 1];
    if ((!sweep->is_dictated && !order_begin(&sweep->order, chunk)) ||
        !order_draw(&sweep->order, last, chunk) || !begin_empty(sweep, chunk))
        return false;
    for (size_t k = 0; k < count;) {
        if (chunk_cancelled(chunk) || (is_time_to_flag(sweep, last) && !flag_giant(sweep, chunk)))
            return false;
        const uint32_t *listed = occupy_block(sweep, last);
        k = sweep->torus.model == MODEL_BOND
                ? read_block(sweep, listed, stops, k, count, states, true)
                : read_block(sweep, listed, stops, k, count, states, false);
        leave_block(sweep, listed);
    }
    *wraps = forest->wraps;
    return true;
}

bool sweep_find_wraps(struct sweep *sweep, uint32_t filled, uint32_t last,
                      struct sweep_wraps *wraps, const struct chunk *chunk) {
    if ((!sweep->is_dictated && !order_begin(&sweep->order, chunk)) ||
        !(filled ? begin_filled(sweep, filled, chunk) : begin_empty(sweep, chunk)))
        return false;
    while (sweep->forest->wraps_awaited && sweep->done < last) {
        uint32_t needed = least(sweep->done + sweep->full_block, last);
        uint32_t ample = least(needed + sweep->torus.elements / SHARE_DRAWN_AHEAD, last);
        if (chunk_cancelled(chunk) ||
            (sweep->order.drawn < needed && !order_draw(&sweep->order, ample, chunk)))
            return false;
        leave_block(sweep, occupy_block(sweep, last));
    }
    *wraps = sweep->forest->wraps;
    return true;
}
