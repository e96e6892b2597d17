/* Plain growth: grows a cluster and tallies it. */
#include "leath.h"

/* Larger clusters gain nothing in a brood, and one thread should not put many of them aside. */
enum { BROOD_UP_TO_MEAN_SITES = 200 };

struct workspace {
    const struct leath_setup *setup;
    double p;
    struct leath_growth growth;
    /* The clusters that are put aside, and the last one's chunk, to see if they are cancelled. */
    struct leath_brood brood;
    struct chunk chunk;
    /* So far. They choose the way to grow, which changes no tally. */
    uint64_t clusters_grown, clusters_cut, sites_grown;
    leath_grow_kernel *grow;
    leath_radii_kernel *tally_radii;
    leath_rings_kernel *add_rings;
    uint64_t *ring_counts[RING_ENTRIES];
};

uint64_t leath_draw_seed(const struct leath_setup *setup, struct random *random) {
    return setup->code.origin + random_below(random, (uint64_t)setup->code.cell_sites);
}

struct leath_disorder leath_draw_disorder(double p, struct random *random) {
    return (struct leath_disorder){random_next(random), (uint64_t)(p * 0x1p63)};
}

static void *create(const struct stage *stage, UNUSED const struct buffer *input) {
    const struct leath_setup *setup = stage->setup;
    struct workspace *work = memory_aligned(1, sizeof *work);
    *work = (struct workspace){
        .setup = setup,
        .p = ((const struct leath_target *)stage->arguments)->p,
        .growth = {&setup->code, setup->model, setup->max_sites, setup->rungs},
        .grow = SIMD_SELECT(leath_grow),
        .tally_radii = SIMD_SELECT(leath_tally_radii),
        .add_rings = SIMD_SELECT(leath_rings_add),
    };
    for (int kind = 0; kind < RING_ENTRIES; kind++)
        work->ring_counts[kind] = memory_aligned(setup->rings * LEATH_BLOCK, sizeof(uint64_t));
    return work;
}

static void destroy(void *workspace) {
    struct workspace *work = workspace;
    leath_growth_free(&work->growth);
    leath_brood_free(&work->brood);
    for (int kind = 0; kind < RING_ENTRIES; kind++)
        free(work->ring_counts[kind]);
    free(work);
}

static void count_rings(const struct workspace *work, int kind, size_t begin, size_t end) {
    const uint64_t *sites = work->growth.sites;
    if (begin < end)
        work->add_rings(&work->setup->code, sites[0], sites + begin, end - begin,
                        work->setup->rings, work->ring_counts[kind]);
}

static void tally_cluster(struct workspace *work, enum leath_fate fate, tally_entry *tally) {
    const struct leath_setup *setup = work->setup;
    if (fate == LEATH_CANCELLED)
        return;
    bool ended = fate == LEATH_ENDED;
    size_t size = work->growth.last.end, step = work->growth.last.step;
    work->clusters_grown++;
    work->clusters_cut += !ended;
    work->sites_grown += size;
    work->tally_radii(setup, &work->growth, ended, tally);
    if (!ended)
        tally[leath_bin(setup, size) * BIN_ENTRIES + BIN_CUT]++;
    if (step)
        tally[leath_bin(setup, step) * BIN_ENTRIES +
              (ended ? BIN_LAST_STEP_ENDED : BIN_LAST_STEP_CUT)]++;
    if (setup->rings && ended) {
        count_rings(work, RING_ENDED, 1, size);
    } else if (setup->rings) {
        count_rings(work, RING_EARLY, 1, 1 + size / 4);
        count_rings(work, RING_LATE, 1 + size / 4, size);
    }
}

static void tally_brood(struct workspace *work, tally_entry *tally) {
    struct leath_brood *brood = &work->brood;
    /* A brood does not stop a cluster at max_sites, so it should break up before one gets there. */
    size_t usual = brood->count * work->sites_grown / work->clusters_grown;
    bool seldom_cut = work->clusters_cut * 4 * BROOD_CLUSTERS < work->clusters_grown;
    SIMD_SELECT(leath_brood_grow)(brood, &work->growth, seldom_cut ? 2 * usual : usual / 2);
    leath_take_kernel *take = SIMD_SELECT(leath_brood_take);
    for (size_t cluster = 0; cluster < brood->count; cluster++)
        tally_cluster(work, take(brood, &work->growth, &work->chunk), tally);
    brood->count = 0;
}

static void run(void *workspace, const struct chunk *chunk, tally_entry *tally) {
    struct workspace *work = workspace;
    struct random random = random_create(chunk->key, chunk->index, 0);
    uint64_t seed = leath_draw_seed(work->setup, &random);
    struct leath_disorder disorder = leath_draw_disorder(work->p, &random);
    if (work->clusters_grown < BROOD_CLUSTERS ||
        work->sites_grown > BROOD_UP_TO_MEAN_SITES * work->clusters_grown) {
        tally_cluster(work, work->grow(&work->growth, seed, disorder, chunk), tally);
        return;
    }
    struct leath_brood *brood = &work->brood;
    work->chunk = *chunk;
    brood->seeds[brood->count] = seed;
    brood->disorders[brood->count++] = disorder;
    if (brood->count == BROOD_CLUSTERS)
        tally_brood(work, tally);
}

static void flush(void *workspace, tally_entry *tally) {
    struct workspace *work = workspace;
    if (work->brood.count)
        tally_brood(work, tally);
    tally_entry *rings = tally + work->setup->edge_count * BIN_ENTRIES;
    for (int kind = 0; kind < RING_ENTRIES; kind++)
        for (size_t ring = 0; ring < work->setup->rings; ring++) {
            uint64_t *lanes = work->ring_counts[kind] + ring * LEATH_BLOCK, sum = 0;
            for (int lane = 0; lane < LEATH_BLOCK; lane++) {
                sum += lanes[lane];
                lanes[lane] = 0;
            }
            rings[ring * RING_ENTRIES + (size_t)kind] += sum;
        }
}

const struct kernel LEATH_PLAIN = {run, create, destroy, flush};
