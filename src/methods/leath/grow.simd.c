/* Leath growth, shell by shell: shell l + 1 is the occupied neighbours of shell l that are new.
 *
 * A site or bond is decided by a hash of its word, so asking twice gives the same answer. Hence
 * empty sites need no memory, and an occupied neighbour of shell l can only lie in shell l - 1, l
 * or l + 1. The table holds just those: it stays in the cache, and its entries expire by their
 * stamps, so nothing is ever cleared. The decisions are made in vector lanes, and the only branch
 * that depends on the disorder is a rare collision in the table. */
#include "kernel.h"

#include "base/memory.h"
#include "numeric/vector.h"

enum { BATCH = 1024, FIRST_TABLE_BITS = 10, SLOTS_PER_SITE = 32, SHELLS_KEPT = 3 };

struct batch {
    uint64_t neighbours[BATCH + LEATH_BLOCK], bonds[BATCH + LEATH_BLOCK];
};

ALWAYS_INLINE void add_row(uint64_t *to, uint64_t site, const uint64_t *row, int degree) {
    int k = 0;
    do
        vu64_store(to + k, site + vu64_load(row + k));
    while ((k += LANES_64) < degree);
}

ALWAYS_INLINE size_t list_neighbours(const struct leath_code *code, bool bonds,
                                     const uint64_t *sites, size_t count, struct batch *batch) {
    const uint64_t *to_site = code->to_site, *to_bond = code->to_bond, mask = code->place_mask;
    const int *degrees = code->degree;
    size_t listed = 0, row = code->row;
    for (size_t i = 0; i < count; i++) {
        uint64_t site = sites[i], place = site & mask;
        int degree = degrees[place];
        add_row(batch->neighbours + listed, site, to_site + place * row, degree);
        if (bonds)
            add_row(batch->bonds + listed, site, to_bond + place * row, degree);
        listed += (size_t)degree;
    }
    return listed;
}

/* Keeps, in their order, the neighbours whose word is occupied. */
ALWAYS_INLINE size_t keep_occupied(struct leath_disorder disorder, const uint64_t *words,
                                   uint64_t *neighbours, size_t count) {
    size_t kept = 0;
#if defined(SIMD_BUILD_AVX512)
    const __m512i threshold = _mm512_set1_epi64((long long)disorder.threshold);
    for (size_t i = 0; i < count; i += LANES_64) {
        vu64 x = vu64_load(words + i) + disorder.salt;
        LEATH_MIX(x);
        __mmask8 inside = (__mmask8)_bzhi_u32(0xFF, count - i < 8 ? (unsigned)(count - i) : 8);
        __mmask8 open = _mm512_mask_cmplt_epu64_mask(inside, (__m512i)(x >> 1), threshold);
        __m512i sites = (__m512i)vu64_load(neighbours + i);
        vu64_store(neighbours + kept, (vu64)_mm512_mask_compress_epi64(sites, open, sites));
        kept += (size_t)__builtin_popcount(open);
    }
#else
    /* Narrower vectors have no 64-bit multiplication. */
    for (size_t i = 0; i < count; i++) {
        bool open = leath_is_occupied(disorder, words[i]);
        neighbours[kept] = neighbours[i];
        kept += open;
    }
#endif
    return kept;
}

/* Appends the sites that the table lacks, and returns the new end. A slot is alive for SHELLS_KEPT
 * ticks. Every slot that a search passes is stamped anew, so no gap opens before a live site. */
ALWAYS_INLINE uint64_t *append_new(struct leath_recent *table, int bits, uint64_t now,
                                   const uint64_t *sites, size_t count, uint64_t *end) {
    const uint64_t oldest = now - (SHELLS_KEPT - 1), mask = (UINT64_C(1) << bits) - 1;
    for (size_t i = 0; i < count; i++) {
        uint64_t site = sites[i], vacant;
        size_t slot = leath_slot(site, 64 - bits);
        for (;; slot = (slot + 1) & mask) {
            vacant = table[slot].stamp < oldest;
            table[slot].stamp = now;
            if (__builtin_expect(((table[slot].site ^ site) & (vacant - 1)) == 0, 1))
                break;
        }
        table[slot].site = site;
        *end = site;
        end += vacant;
    }
    return end;
}

static void reserve_sites(struct leath_growth *growth, size_t count) {
    size_t old = growth->capacity;
    growth->capacity = count + count / 2;
    uint64_t *sites = memory_zeroed(growth->capacity + LEATH_BLOCK, sizeof *sites);
    if (old)
        memcpy(sites, growth->sites, old * sizeof *sites);
    free(growth->sites);
    growth->sites = sites;
}

/* Lets all entries expire, and enters a stretch of the cluster into 2^bits slots. */
static void restart_table(struct leath_growth *growth, int bits, size_t begin, size_t end) {
    if (growth->table_capacity < (size_t)1 << bits) {
        free(growth->table);
        growth->table_capacity = (size_t)1 << bits;
        growth->table = memory_aligned(growth->table_capacity, sizeof *growth->table);
    }
    growth->clock += SHELLS_KEPT;
    uint64_t *sites = growth->sites + begin;
    append_new(growth->table, bits, growth->clock, sites, end - begin, sites);
}

/* The slots for the last two shells and the next. Small tables are kept sparse, against
 * collisions; large ones miss the cache anyway. */
ALWAYS_INLINE size_t slots_needed(size_t recent, size_t most_new) {
    enum { SPARSE_UP_TO = 1 << 15 };
    size_t sparse = recent * SLOTS_PER_SITE, safe = 6 * recent + most_new + most_new / 4;
    sparse = sparse < SPARSE_UP_TO ? sparse : SPARSE_UP_TO;
    return sparse > safe ? sparse : safe;
}

ALWAYS_INLINE size_t grow_shell(struct leath_growth *growth, bool bonds, int bits,
                                struct leath_disorder disorder, struct leath_shell shell,
                                size_t batch_sites, struct batch *batch) {
    size_t end = shell.end;
    uint64_t now = ++growth->clock;
    for (size_t i = shell.begin; i < shell.end; i += batch_sites) {
        if (end + BATCH > growth->capacity)
            reserve_sites(growth, end + BATCH);
        uint64_t *sites = growth->sites;
        size_t count = shell.end - i < batch_sites ? shell.end - i : batch_sites;
        count = list_neighbours(growth->code, bonds, sites + i, count, batch);
        count = keep_occupied(disorder, bonds ? batch->bonds : batch->neighbours, batch->neighbours,
                              count);
        end = (size_t)(append_new(growth->table, bits, now, batch->neighbours, count, sites + end) -
                       sites);
    }
    return end;
}

ALWAYS_INLINE enum leath_fate grow(struct leath_growth *growth, bool bonds,
                                   struct leath_disorder disorder, const struct chunk *chunk) {
    const struct leath_code *code = growth->code;
    const size_t neighbours = (size_t)code->most_neighbours;
    const size_t batch_sites = BATCH / (unsigned)neighbours;
    struct batch batch __attribute__((aligned(64)));
    struct leath_shell shell = {0, 1, 0};
    size_t previous = 0;
    int bits = FIRST_TABLE_BITS;
    restart_table(growth, bits, 0, 1);
    for (;;) {
        growth->last = shell;
        if (growth->shell_ends)
            buffer_append(growth->shell_ends, &growth->last.end, sizeof shell.end);
        while (shell.end >= growth->marks[growth->marks_reached])
            growth->at_mark[growth->marks_reached++] = shell;
        size_t width = shell.end - shell.begin;
        if (shell.end >= growth->max_sites)
            return LEATH_AT_MAX_SITES;
        if ((int64_t)shell.step * code->reach >= code->below &&
            leath_code_touches_boundary(code, growth->sites + shell.begin, width))
            return LEATH_AT_BOUNDARY;
        if (chunk && chunk_cancelled(chunk))
            return LEATH_CANCELLED;
        size_t slots = slots_needed(shell.end - previous, width * neighbours);
        if (slots > (size_t)1 << bits) {
            bits = 64 - __builtin_clzll(slots - 1);
            restart_table(growth, bits, previous, shell.end);
        }
        size_t end = grow_shell(growth, bonds, bits, disorder, shell, batch_sites, &batch);
        if (end == shell.end)
            return LEATH_ENDED;
        previous = shell.begin;
        shell = (struct leath_shell){shell.end, end, shell.step + 1};
    }
}

enum leath_fate SIMD_NAME(leath_grow)(struct leath_growth *growth, uint64_t seed,
                                      struct leath_disorder disorder, const struct chunk *chunk) {
    if (!growth->capacity)
        reserve_sites(growth, BATCH);
    growth->sites[0] = seed;
    growth->marks_reached = 0;
    return growth->model == MODEL_BOND ? grow(growth, true, disorder, chunk)
                                       : grow(growth, false, disorder, chunk);
}
