/* Whether a label is a root, and whether a root is still held, is close to a coin toss. So the
 * passes sort labels into lists without branching, and then work through each list. */
#include "block.h"
#include "roster.h"

/* One step of Rem's algorithm for every meeting: both labels get the lower of their parents, and
 * the parents meet in their place. No address waits for a load, so the steps overlap. Drops the
 * meetings that are settled, and returns how many are left. */
static size_t climb(uint32_t *parent, uint32_t *meetings, size_t count) {
    for (uint32_t *at = meetings; at < meetings + count; at++) {
        uint32_t first = at[0], second = at[HK_PARTNER], a = parent[first], b = parent[second];
        uint32_t low = a < b ? a : b;
        parent[first] = parent[second] = low;
        at[0] = a == first ? low : a;
        at[HK_PARTNER] = b == second ? low : b;
    }
    uint32_t *left = meetings;
    for (size_t i = 0; i < count; i += 64)
        left = block_meet(left, bits_below(count - i), meetings + i, meetings + i + HK_PARTNER, 64);
    return (size_t)(left - meetings);
}

void SIMD_NAME(hk_forest_unite)(struct hk_forest *forest, size_t most_left) {
    size_t count = (size_t)(forest->next_meeting - forest->meetings);
    while (count > most_left)
        count = climb(forest->parent, forest->meetings, count);
    forest->next_meeting = forest->meetings + count;
}

ALWAYS_INLINE void add_moments(double *to, const double *from, size_t stride) {
    *(hk_quad *)to += *(const hk_quad *)from;
    for (size_t i = 4; i < stride; i += 2)
        *(hk_pair *)(to + i) += *(const hk_pair *)(from + i);
}

/* Points every label at its root and moves its moments there. Lists the roots, in order. */
ALWAYS_INLINE uint32_t gather_at_roots(struct hk_forest *forest, size_t stride) {
    uint32_t *parent = forest->parent, *roots = forest->list, *others = forest->number;
    for (uint32_t first = 1, end = forest->count; first < end; first += 64) {
        uint64_t all = bits_below(end - first),
                 are_roots = all & block_matches(parent + first, first, 1);
        roots = block_list_cells(roots, are_roots, first, 64);
        others = block_list_cells(others, all ^ are_roots, first, 64);
    }
    double *moments = forest->moments;
    for (const uint32_t *other = forest->number; other < others; other++) {
        uint32_t label = *other, root = parent[label] = parent[parent[label]];
        add_moments(moments + root * stride, moments + label * stride, stride);
    }
    return (uint32_t)(roots - forest->list);
}

/* Gives the held roots their new `number`, and lists the others. Returns how many are held. */
static uint32_t number_held(struct hk_forest *forest, const struct hk_held *held, int held_count) {
    uint32_t *number = forest->number, *finished = forest->list, *parent = forest->parent;
    memset(number, 0, forest->count * sizeof *number);
    for (int k = 0; k < held_count; k++)
        for (uint32_t *label = held[k].labels, *end = label + held[k].count; label < end; label++)
            number[ *label = parent[*label]] = 1;
    number[0] = 0;
    /* The parents have served: their place takes the old label of each new number. */
    uint32_t kept = 0, anchored = 1;
    for (uint32_t first = 1, end = forest->count; first < end; first += 64) {
        uint64_t all = bits_below(end - first),
                 are_held = all & block_matches(number + first, 1, 0);
        uint64_t are_roots = all & block_matches(parent + first, first, 1);
        finished = block_list_cells(finished, are_roots ^ are_held, first, 64);
        block_list_cells(parent + 1 + kept, are_held, first, 64);
        struct block numbers;
        block_number(&numbers, are_held, 1 + kept, 64);
        block_store(number + first, &numbers, 64);
        kept += (uint32_t)__builtin_popcountll(are_held);
        if (first < forest->anchored)
            anchored +=
                (uint32_t)__builtin_popcountll(are_held & bits_below(forest->anchored - first));
    }
    forest->anchored = anchored;
    for (int k = 0; k < held_count; k++)
        for (uint32_t *label = held[k].labels, *end = label + held[k].count; label < end; label++)
            *label = number[*label];
    return kept;
}

/* Most clusters are small. Of many, it pays to count those by size first. */
ALWAYS_INLINE void count_finished(const struct hk_forest *forest, uint32_t count,
                                  struct hk_census *census, size_t stride) {
    enum { SMALL = 128 };
    const uint32_t *root = forest->list, *end = root + count;
    const double *all = forest->moments;
    if (count < 2 * SMALL) {
        struct hk_census counted = *census;
        for (; root < end; root++)
            hk_census_add_finite(&counted, all + *root * stride, (int)stride);
        *census = counted;
        return;
    }
    uint32_t of_size[SMALL] = {0};
    tally_entry spread = 0;
    for (; root < end; root++) {
        const double *moments = all + *root * stride;
        int64_t size = (int64_t)moments[MOMENT_SITES];
        double own = hk_spread(moments, (int)stride);
        if (__builtin_expect(size < SMALL && own < 0x1p62, 1)) {
            of_size[size]++;
            spread += (int64_t)own;
        } else {
            hk_census_add_finite(census, moments, (int)stride);
        }
    }
    census->spread += spread;
    for (int size = 1; size < SMALL; size++)
        if (of_size[size])
            hk_census_add_sizes(census, size, of_size[size]);
}

ALWAYS_INLINE void collect(struct hk_forest *forest, const struct hk_held *held, int held_count,
                           struct hk_census *census, size_t stride) {
    uint32_t root_count = gather_at_roots(forest, stride);
    if (forest->roster)
        hk_roster_gather(forest->roster, forest, root_count);
    uint32_t kept = number_held(forest, held, held_count);
    if (forest->roster)
        hk_roster_renumber(forest->roster, forest, root_count - kept, kept);
    count_finished(forest, root_count - kept, census, stride);
    double *moments = forest->moments;
    uint32_t *parent = forest->parent;
    for (uint32_t label = 1; label <= kept; label++) {
        const double *from = moments + parent[label] * stride;
        *(hk_quad *)(moments + label * stride) = *(const hk_quad *)from;
        for (size_t i = 4; i < stride; i += 2)
            *(hk_pair *)(moments + label * stride + i) = *(const hk_pair *)(from + i);
    }
    for (uint32_t first = 0, end = forest->count + 64; first < end; first += 64)
        for (uint32_t i = 0; i < 64; i++)
            (parent + first)[i] = first + i;
    memset(moments + (kept + 1) * stride, 0, (forest->count - kept - 1) * stride * sizeof *moments);
    forest->count = kept + 1;
}

void SIMD_NAME(hk_forest_collect)(struct hk_forest *forest, const struct hk_held *held,
                                  int held_count, struct hk_census *census) {
    SIMD_NAME(hk_forest_unite)(forest, 0);
    if (forest->stride == 4)
        collect(forest, held, held_count, census, 4);
    else if (forest->stride == 6)
        collect(forest, held, held_count, census, 6);
    else
        collect(forest, held, held_count, census, (size_t)forest->stride);
}
