/* Grows a brood as one cluster with many seeds, and then takes it apart. Growth keeps the order of
 * the sites, so in every shell those of one cluster follow each other as if it had grown alone. */
#include "shell.h"

/* With so many sites in its last shell, the clusters of a brood grow as fast alone. */
enum { MOST_WIDTH = 6 * BROOD_CLUSTERS };
/* Sites are taken from a brood so many at a time, which may overrun both lists. */
enum { TAKEN = 16 };

ALWAYS_INLINE bool has_grid(const struct leath_code *code) {
    return code->dimension == 2 && code->place_bits <= GRID_MOST_PLACE_BITS;
}

static void next_mark(struct leath_brood *brood) {
    size_t bytes = (size_t)BROOD_CLUSTERS << (2 * GRID_SIDE_BITS + brood->all.code->place_bits);
    if (!brood->grid)
        brood->grid = memory_zeroed(bytes, 1);
    if (brood->mark == UINT8_MAX) {
        memset(brood->grid, 0, bytes);
        brood->mark = 0;
    }
    brood->mark++;
}

/* Adding this moves a cluster's seed into the middle of its own range of words. On a grid, it also
 * keeps the clusters from crowding into the same sets of the cache. */
ALWAYS_INLINE uint64_t shift_of(const struct leath_code *code, uint64_t cluster) {
    uint64_t aside = has_grid(code) ? (cluster << code->field_bits | 32) << code->place_bits : 0;
    return (cluster << BROOD_SHIFT) + (UINT64_C(1) << (BROOD_SHIFT - 1)) + aside - code->origin;
}

/* Within so many steps, no cluster leaves its range of words or grows on from the boundary. */
static size_t safe_steps(const struct leath_code *code) {
    int last_field = code->place_bits + (code->dimension - 1) * code->field_bits;
    int side_bits = has_grid(code) ? GRID_SIDE_BITS : BROOD_SHIFT - last_field;
    int64_t cells = (INT64_C(1) << (side_bits - 1)) - 1;
    int64_t steps = (cells < code->below ? cells : code->below) / code->reach;
    return steps < BROOD_MOST_STEPS ? (size_t)steps : BROOD_MOST_STEPS;
}

ALWAYS_INLINE void grow_brood(struct leath_brood *brood, bool bonds, size_t most_sites) {
    struct leath_growth *all = &brood->all;
    const size_t batch_sites = BATCH / (unsigned)all->code->most_neighbours;
    const size_t most_steps = safe_steps(all->code);
    for (size_t cluster = 0; cluster < brood->count; cluster++) {
        all->sites[cluster] = brood->seeds[cluster] + shift_of(all->code, cluster);
        brood->salts[cluster] = brood->disorders[cluster].salt - shift_of(all->code, cluster);
    }
    const struct leath_disorder disorder = brood->disorders[0];
    struct leath_shell shell = {.end = brood->count};
    if (has_grid(all->code)) {
        next_mark(brood);
        append_unmarked(all->code, brood->grid, brood->mark, all->sites, brood->count, all->sites);
    }
    int bits = 0;
    for (size_t previous = 0;;) {
        brood->steps = shell.step;
        brood->begins[shell.step] = shell.begin;
        brood->ends[shell.step] = shell.end;
        size_t width = shell.end - shell.begin;
        if (!width || width > MOST_WIDTH || shell.end >= most_sites || shell.step == most_steps)
            return;
        size_t end = grow_shell(all, bonds, brood, disorder, &bits, previous, shell, batch_sites);
        previous = shell.begin;
        shell = (struct leath_shell){shell.end, end, shell.step + 1};
    }
}

void SIMD_NAME(leath_brood_grow)(struct leath_brood *brood, const struct leath_growth *growth,
                                 size_t most_sites) {
    brood->all.code = growth->code;
    brood->taken = 0;
    leath_growth_reserve(&brood->all, BROOD_CLUSTERS);
    if (growth->model == MODEL_BOND)
        grow_brood(brood, true, most_sites);
    else
        grow_brood(brood, false, most_sites);
    size_t sites = brood->ends[brood->steps];
    leath_growth_reserve(&brood->all, sites + TAKEN);
    brood->site_steps = memory_resize(brood->site_steps, brood->all.capacity, 1);
}

/* Copies the cluster's sites from the front of a shell, moved back and with their step, and returns
 * how many they are. */
ALWAYS_INLINE size_t take_sites(const uint64_t *sites, size_t most, uint64_t cluster,
                                uint64_t shift, uint64_t *to, uint8_t step, uint8_t *steps) {
    size_t count = 0;
#if defined(SIMD_BUILD_AVX512)
    const __m512i last = _mm512_set1_epi64((long long)(((cluster + 1) << BROOD_SHIFT) - 1));
    for (size_t own = TAKEN; own == TAKEN && count < most; count += own) {
        vu64 low = vu64_load(sites + count), high = vu64_load(sites + count + LANES_64);
        vu64_store(to + count, low - shift);
        vu64_store(to + count + LANES_64, high - shift);
        memset(steps + count, step, TAKEN);
        unsigned mask = _mm512_kunpackb(_mm512_cmple_epu64_mask((__m512i)high, last),
                                        _mm512_cmple_epu64_mask((__m512i)low, last));
        own = (size_t)__builtin_ctz(~mask);
    }
    return count < most ? count : most;
#else
    for (; count < most && sites[count] >> BROOD_SHIFT == cluster; count++) {
        to[count] = sites[count] - shift;
        steps[count] = step;
    }
    return count;
#endif
}

enum leath_fate SIMD_NAME(leath_brood_take)(struct leath_brood *brood, struct leath_growth *growth,
                                            const struct chunk *chunk) {
    const size_t cluster = brood->taken++, steps = brood->steps;
    const uint64_t shift = shift_of(growth->code, cluster), *from = brood->all.sites;
    if (growth->capacity < brood->all.capacity)
        leath_growth_reserve(growth, brood->all.capacity);
    uint64_t *sites = growth->sites;
    struct leath_shell shell = {0}, shells[BROOD_MOST_STEPS + 1];
    uint8_t *site_steps = brood->site_steps;
    size_t step = 0;
    for (; step <= steps; step++) {
        size_t begin = brood->begins[step];
        size_t width = take_sites(from + begin, brood->ends[step] - begin, cluster, shift,
                                  sites + shell.end, (uint8_t)step, site_steps + shell.end);
        if (!width)
            break;
        brood->begins[step] = begin + width;
        shells[step] = shell = (struct leath_shell){shell.end, shell.end + width, step};
    }
    if (shell.end >= growth->max_sites)
        shell = shells[site_steps[growth->max_sites - 1]];
    size_t rung = 0;
    for (; growth->rungs[rung] <= shell.end; rung++)
        growth->at_rung[rung] = shells[site_steps[growth->rungs[rung] - 1]];
    growth->rungs_reached = rung;
    growth->last = shell;
    if (shell.end >= growth->max_sites)
        return LEATH_AT_MAX_SITES;
    if (shell.step < steps)
        return LEATH_ENDED;
    return SIMD_NAME(leath_grow_on)(growth, shell.step ? shells[shell.step - 1].begin : 0,
                                    brood->disorders[cluster], chunk);
}
