#include "paths.h"

#include "base/memory.h"

#include <math.h>

/* New labels between two collections, at least: few enough to stay in the cache. */
enum { FEWEST_NEW_LABELS = 2048 };

bool hk_sweep_is_fast(const struct hk_grid *grid) {
    return grid->lattice->is_hypercubic && grid->lattice->dimension > 1;
}

/* The fast path clears a word's worth of labels ahead. */
static size_t slab_labels(const struct hk_grid *grid) {
    return hk_sweep_is_fast(grid) ? grid->rows * grid->row_sites + 64 : hk_sites_per_slab(grid);
}

/* A collection costs time for each label that is held, so it waits for new ones in proportion. */
static size_t next_collection(size_t count, size_t seams) {
    return 2 * count + seams / 2 + FEWEST_NEW_LABELS;
}

/* Per site: how many can hold a label of their own, and how many take a new one. */
struct shares {
    double held, fresh;
};

static double labels_in_use(const struct hk_grid *grid, struct shares shares, bool keep_labels) {
    double slab = shares.held * (double)(grid->rows * grid->row_sites);
    double all = shares.fresh * (double)grid->sites;
    size_t seams = hk_seam_count(grid);
    double held = fmin(all, grid->depth * slab + shares.held * 2 * (double)seams);
    double recycled = (double)next_collection((size_t)held, seams) + slab;
    return (keep_labels ? all : fmin(all, recycled)) + (double)grid->row_sites;
}

double hk_sweep_most_labels(const struct hk_grid *grid, bool keep_labels) {
    return labels_in_use(grid, (struct shares){1, 1}, keep_labels);
}

/* On a hypercubic lattice a run starts where a site has no link along axis 0, and needs a new label
 * only if it has none along any axis. */
static struct shares expected_shares(const struct hk_grid *grid, double p) {
    double occupied = grid->model == MODEL_SITE ? p : 1;
    struct shares shares = {occupied, occupied};
    for (int axis = 0; hk_sweep_is_fast(grid) && axis < grid->axes; axis++) {
        shares.fresh *= 1 - p * (1 - 1 / (double)grid->extent[axis]);
        if (axis == 0)
            shares.held = shares.fresh;
    }
    return shares;
}

double hk_sweep_bytes(const struct hk_grid *grid, double p, bool keep_labels) {
    double labels = labels_in_use(grid, expected_shares(grid, p), keep_labels);
    double label_bytes = hk_stride(grid->axes) * sizeof(double) + 3 * sizeof(uint32_t);
    double slab_bytes = (double)(slab_labels(grid) * sizeof(uint32_t) +
                                 grid->rows * grid->words * sizeof(struct hk_word));
    return sizeof(struct hk_sweep) + 2 * labels * label_bytes + (grid->depth + 2) * slab_bytes +
           hk_seams_bytes(grid, labels) +
           (keep_labels ? (double)grid->sites * sizeof(uint32_t) + 9 * labels : 0);
}

struct hk_sweep *hk_sweep_create(const struct hk_grid *grid, bool keep_labels) {
    struct hk_sweep *sweep = memory_aligned(1, sizeof *sweep);
    sweep->grid = *grid;
    sweep->links = memory_zeroed((size_t)grid->lattice->bond_count, sizeof *sweep->links);
    for (int bond = 0; bond < grid->lattice->bond_count; bond++)
        sweep->links[bond] = hk_grid_link(grid, bond);
    sweep->forest.stride = hk_stride(grid->axes);
    hk_seams_init(&sweep->seams, &sweep->grid, sweep->links);
    sweep->bits = memory_aligned(grid->planes * grid->words, sizeof *sweep->bits);
    for (int k = 0; k <= grid->depth; k++)
        sweep->slabs[k].labels = memory_zeroed(slab_labels(grid), sizeof(uint32_t));
    if (hk_sweep_is_fast(grid)) {
        sweep->runs = hk_runs_create(grid);
        sweep->label_row = SIMD_SELECT(hk_label_runs);
    } else {
        sweep->sites = hk_sites_create(sweep);
        sweep->label_row = hk_label_sites;
    }
    if (keep_labels)
        sweep->labels.of_site = memory_zeroed(grid->sites, sizeof(uint32_t));
    return sweep;
}

void hk_sweep_destroy(struct hk_sweep *sweep) {
    hk_forest_free(&sweep->forest);
    hk_seams_free(&sweep->seams);
    hk_runs_destroy(sweep->runs);
    hk_sites_destroy(sweep->sites);
    for (int k = 0; k < HK_MOST_SLABS; k++)
        free(sweep->slabs[k].labels);
    free(sweep->labels.of_site);
    free(sweep->labels.sizes);
    free(sweep->labels.infinite);
    free(sweep->links);
    free(sweep->bits);
    free(sweep);
}

static bool is_near_face(const struct hk_sweep *sweep) {
    int reach = sweep->grid.lattice->reach;
    bool near = false;
    for (int axis = 1; axis < sweep->grid.axes; axis++)
        near |= sweep->cell[axis] < reach || sweep->cell[axis] >= sweep->grid.extent[axis] - reach;
    return near;
}

static void label_row(struct hk_sweep *sweep, struct hk_occupation *occupation) {
    const struct hk_grid *grid = &sweep->grid;
    for (int axis = 0; axis < grid->axes; axis++) {
        double origin = 0;
        for (int k = 0; k < grid->axes; k++)
            origin += (double)(sweep->cell[k] - (grid->extent[k] >> 1)) * grid->vectors[k][axis];
        sweep->origin[axis] = origin;
    }
    hk_occupation_next_row(occupation, grid, sweep->bits);
    hk_forest_reserve(&sweep->forest, grid->row_sites);
    uint32_t *kept = sweep->labels.of_site;
    const uint32_t *labels =
        sweep->label_row(sweep, kept || (grid->periodic && is_near_face(sweep)));
    if (grid->periodic)
        hk_seams_add_row(&sweep->seams, sweep->cell, sweep->bits, labels);
    if (kept) {
        size_t row = (size_t)sweep->cell[grid->axes - 1] * grid->rows + sweep->row;
        memcpy(kept + row * grid->row_sites, labels, grid->row_sites * sizeof *labels);
    }
}

static void start_slab(struct hk_sweep *sweep) {
    uint32_t *oldest = sweep->slabs[sweep->grid.depth].labels;
    for (int k = sweep->grid.depth; k > 0; k--)
        sweep->slabs[k] = sweep->slabs[k - 1];
    sweep->slabs[0] = (struct hk_held){oldest, 0};
}

static void collect(struct hk_sweep *sweep, struct hk_census *census) {
    struct hk_held held[HK_MOST_SLABS + 2];
    int count = 0;
    for (int k = 0; k < sweep->grid.depth; k++)
        held[count++] = sweep->slabs[k];
    if (sweep->grid.periodic)
        held[count++] = (struct hk_held){sweep->seams.ends, 2 * sweep->seams.count};
    if (sweep->labels.of_site)
        held[count++] = (struct hk_held){sweep->labels.of_site, sweep->grid.sites};
    hk_forest_collect(&sweep->forest, held, count, census);
}

/* For each root of a forest just collected, what hk_labels.infinite says. */
static const uint32_t *find_infinite(struct hk_sweep *sweep) {
    struct hk_forest *forest = &sweep->forest;
    uint32_t *infinite = memset(forest->number, 0, forest->count * sizeof *infinite);
    if (sweep->grid.periodic)
        hk_seams_sew(&sweep->seams, forest, infinite);
    for (int k = 0; !sweep->grid.periodic && k < sweep->grid.depth; k++)
        for (size_t i = 0; i < sweep->slabs[k].count; i++) {
            uint32_t label = sweep->slabs[k].labels[i];
            infinite[label] = (uint32_t)(label < forest->anchored) << (sweep->grid.axes - 1);
        }
    return infinite;
}

static void export_labels(struct hk_sweep *sweep, const uint32_t *infinite) {
    const struct hk_forest *forest = &sweep->forest;
    struct hk_labels *labels = &sweep->labels;
    uint32_t *cluster_of = forest->list;
    labels->sizes = memory_resize(labels->sizes, forest->count, sizeof *labels->sizes);
    labels->infinite = memory_resize(labels->infinite, forest->count, 1);
    labels->sizes[0] = labels->infinite[0] = labels->count = cluster_of[0] = 0;
    for (uint32_t label = 1; label < forest->count; label++) {
        if (forest->parent[label] != label) {
            cluster_of[label] = cluster_of[forest->parent[label]];
            continue;
        }
        cluster_of[label] = ++labels->count;
        labels->sizes[labels->count] = (int64_t)forest->moments[label * (size_t)forest->stride];
        labels->infinite[labels->count] = (uint8_t)infinite[label];
    }
    for (size_t site = 0; sweep->grid.periodic && site < sweep->grid.sites; site++)
        labels->of_site[site] = cluster_of[labels->of_site[site]];
}

static void finish(struct hk_sweep *sweep, struct hk_census *census) {
    const struct hk_forest *forest = &sweep->forest;
    collect(sweep, census);
    const uint32_t *infinite = find_infinite(sweep);
    for (uint32_t label = 1; label < forest->count; label++) {
        const double *moments = forest->moments + label * (size_t)forest->stride;
        if (forest->parent[label] != label)
            continue;
        if (infinite[label])
            hk_census_add_infinite(census, moments);
        else
            hk_census_add_finite(census, moments, forest->stride);
        census->spans |= infinite[label] >> (sweep->grid.axes - 1);
    }
    if (sweep->labels.of_site)
        export_labels(sweep, infinite);
}

static void start_lattice(struct hk_sweep *sweep) {
    hk_forest_reserve(&sweep->forest, 1);
    hk_forest_clear(&sweep->forest);
    memset(sweep->cell, 0, sizeof sweep->cell);
    for (int k = 0; k < HK_MOST_SLABS; k++)
        sweep->slabs[k].count = 0;
    if (sweep->grid.periodic)
        memset(sweep->seams.ends, 0, 2 * sweep->seams.count * sizeof *sweep->seams.ends);
}

bool hk_sweep_run(struct hk_sweep *sweep, struct hk_occupation *occupation,
                  const atomic_bool *cancelled, tally_cell *tally) {
    const struct hk_grid *grid = &sweep->grid;
    struct hk_forest *forest = &sweep->forest;
    struct hk_census census = {.bins = tally + TALLY_BINS};
    int last = grid->axes - 1;
    size_t due = sweep->labels.of_site ? SIZE_MAX : next_collection(1, sweep->seams.count);
    start_lattice(sweep);
    for (; sweep->cell[last] < grid->extent[last]; sweep->cell[last]++) {
        if (forest->count >= due) {
            collect(sweep, &census);
            due = next_collection(forest->count, sweep->seams.count);
        }
        start_slab(sweep);
        for (sweep->row = 0; sweep->row < grid->rows; sweep->row++) {
            if (cancelled && atomic_load_explicit(cancelled, memory_order_relaxed))
                return false;
            label_row(sweep, occupation);
            hk_next_cell(grid->extent, 1, last, sweep->cell);
        }
        if (sweep->cell[last] < grid->depth)
            forest->anchored = forest->count;
    }
    finish(sweep, &census);
    hk_census_tally(&census, tally);
    return true;
}

const struct hk_labels *hk_sweep_label(struct hk_sweep *sweep, struct hk_occupation *occupation) {
    tally_cell *unused = memory_zeroed(hk_sweep_cells(&sweep->grid), sizeof *unused);
    hk_sweep_run(sweep, occupation, NULL, unused);
    free(unused);
    return &sweep->labels;
}
