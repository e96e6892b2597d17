#include "lines.h"
#include "roster.h"
#include "runs.h"

#include "base/memory.h"

#include <math.h>

/* New labels between two collections, at least: few enough to stay in the cache. */
enum { FEWEST_NEW_LABELS = 2048, FEWEST_NEW_LABELS_GENERAL = 6144 };

enum { LONG_ROW = 64 }; /* cells */

/* Short runs of bonds in long rows go faster on the general path. It gives the same bits as the
 * other while all moments are exact. */
struct hk_grid hk_scan_choose_path(const struct hk_grid *grid, double p) {
    struct hk_grid chosen = *grid;
    double diameter = hk_grid_diameter(grid);
    chosen.is_general |= grid->model == MODEL_BOND && grid->axes <= 3 &&
                         grid->extent[0] >= LONG_ROW && p <= 0.6 &&
                         (double)grid->sites * diameter * diameter < 0x1p52;
    return chosen;
}

/* To the last row with a link into the one at hand, if isolated sites are to be skipped. */
static size_t rows_ahead(const struct hk_grid *grid, bool keep_labels) {
    if (keep_labels || grid->model == MODEL_SITE || !grid->is_general || grid->extent[0] < LONG_ROW)
        return 0;
    for (int axis = 1; axis < grid->axes; axis++)
        if (grid->extent[axis] <= 2 * grid->lattice->reach)
            return 0;
    ptrdiff_t most = 0;
    for (int bond = 0; bond < grid->lattice->bond_count; bond++) {
        struct hk_link link = hk_grid_link(grid, bond);
        ptrdiff_t rows = -hk_grid_rows_to(grid, link.offset, grid->axes);
        most = rows > most ? rows : most;
    }
    return (size_t)most;
}

/* With a word to spare at each end. */
static size_t ring_words(const struct hk_grid *grid, bool keep_labels) {
    return (rows_ahead(grid, keep_labels) + 1) * grid->planes * grid->words + 2;
}

/* Both paths write beyond the last label. */
static size_t slab_labels(const struct hk_grid *grid) {
    return grid->rows * grid->row_sites + HK_MARGIN + 64;
}

/* A collection costs time for each label that is held, so it waits for new ones in proportion. */
static size_t next_collection(const struct hk_grid *grid, size_t count, size_t seams) {
    return 2 * count + seams / 2 +
           (grid->is_general ? FEWEST_NEW_LABELS_GENERAL : FEWEST_NEW_LABELS);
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
    double recycled = (double)next_collection(grid, (size_t)held, seams) + slab;
    return (keep_labels ? all : fmin(all, recycled)) + (double)grid->row_sites;
}

double hk_scan_most_labels(const struct hk_grid *grid, bool keep_labels) {
    return labels_in_use(grid, (struct shares){1, 1}, keep_labels);
}

/* On a hypercubic lattice a run starts where a site has no link along axis 0, and needs a new label
 * only if it has none along any axis. */
static struct shares expected_shares(const struct hk_grid *grid, double p) {
    double occupied = grid->model == MODEL_SITE ? p : 1;
    struct shares shares = {occupied, occupied};
    for (int axis = 0; (grid->lattice->is_hypercubic || grid->diagonal) && axis < grid->axes;
         axis++) {
        shares.fresh *= 1 - p * (1 - 1 / (double)grid->extent[axis]);
        if (axis == 0)
            shares.held = shares.fresh;
    }
    return shares;
}

double hk_scan_bytes(const struct hk_grid *grid, double p, bool keep_labels) {
    double labels = labels_in_use(grid, expected_shares(grid, p), keep_labels);
    double label_bytes = hk_stride(grid->axes) * sizeof(double) + 3 * sizeof(uint32_t);
    double slab_bytes = (double)(slab_labels(grid) * sizeof(uint32_t));
    return sizeof(struct hk_scan) + 2 * labels * label_bytes + (grid->depth + 1) * slab_bytes +
           (grid->is_general ? hk_lines_bytes(grid) : hk_runs_bytes(grid)) +
           (double)(ring_words(grid, keep_labels) * sizeof(uint64_t)) +
           hk_seams_bytes(grid, labels) +
           (keep_labels ? (double)grid->sites * sizeof(uint32_t) + 9 * labels : 0);
}

struct hk_scan *hk_scan_create(const struct hk_grid *grid, bool keep_labels) {
    struct hk_scan *scan = memory_aligned(1, sizeof *scan);
    scan->grid = *grid;
    scan->links = memory_zeroed((size_t)grid->lattice->bond_count, sizeof *scan->links);
    for (int bond = 0; bond < grid->lattice->bond_count; bond++)
        scan->links[bond] = hk_grid_link(grid, bond);
    scan->forest.stride = hk_stride(grid->axes);
    hk_seams_init(&scan->seams, &scan->grid, scan->links);
    scan->rows_ahead = rows_ahead(grid, keep_labels);
    scan->ring = (uint64_t *)memory_zeroed(ring_words(grid, keep_labels), sizeof(uint64_t)) + 1;
    for (int k = 0; k <= grid->depth; k++)
        scan->slabs[k].labels =
            (uint32_t *)memory_zeroed(slab_labels(grid), sizeof(uint32_t)) + HK_MARGIN;
    if (grid->is_general) {
        scan->lines = hk_lines_create(scan);
        scan->label_row = SIMD_SELECT(hk_label_lines);
    } else {
        scan->runs = hk_runs_create(grid);
        scan->label_row = SIMD_SELECT(hk_label_runs);
    }
    if (keep_labels)
        scan->labels.of_site = memory_zeroed(grid->sites, sizeof(uint32_t));
    return scan;
}

void hk_scan_destroy(struct hk_scan *scan) {
    hk_forest_free(&scan->forest);
    hk_seams_free(&scan->seams);
    hk_runs_destroy(scan->runs);
    hk_lines_destroy(scan->lines);
    for (int k = 0; k <= scan->grid.depth; k++)
        free(scan->slabs[k].labels - HK_MARGIN);
    free(scan->labels.of_site);
    free(scan->labels.sizes);
    free(scan->labels.infinite);
    free(scan->links);
    free(scan->ring - 1);
    free(scan);
}

static bool is_near_face(const struct hk_scan *scan) {
    int reach = scan->grid.lattice->reach;
    bool near = false;
    for (int axis = 1; axis < scan->grid.axes; axis++)
        near |= scan->cell[axis] < reach || scan->cell[axis] >= scan->grid.extent[axis] - reach;
    return near;
}

static void label_row(struct hk_scan *scan) {
    const struct hk_grid *grid = &scan->grid;
    for (int axis = 0; axis < grid->axes; axis++) {
        double origin = 0;
        for (int k = 0; k < grid->axes; k++)
            origin += (double)(scan->cell[k] - (grid->extent[k] >> 1)) * grid->vectors[k][axis];
        scan->origin[axis] = origin;
    }
    scan->bits = hk_scan_bits(scan, 0);
    scan->skips_isolated = scan->rows_ahead && !is_near_face(scan);
    hk_forest_reserve(&scan->forest, grid->row_sites);
    uint32_t *kept = scan->labels.of_site;
    struct hk_roster *roster = scan->forest.roster;
    bool whole = kept || (roster && hk_roster_needs_sites(roster)) ||
                 ((grid->periodic || roster) && is_near_face(scan));
    const uint32_t *labels = scan->label_row(scan, whole);
    if (roster)
        hk_roster_add_row(roster, &scan->forest, scan->cell, labels);
    if (grid->periodic)
        hk_seams_add_row(&scan->seams, scan->cell, scan->bits, labels);
    if (kept) {
        size_t row = (size_t)scan->cell[grid->axes - 1] * grid->rows + scan->row;
        memcpy(kept + row * grid->row_sites, labels, grid->row_sites * sizeof *labels);
    }
}

static void start_slab(struct hk_scan *scan) {
    uint32_t *oldest = scan->slabs[scan->grid.depth].labels;
    for (int k = scan->grid.depth; k > 0; k--)
        scan->slabs[k] = scan->slabs[k - 1];
    scan->slabs[0] = (struct hk_held){oldest, 0};
}

static void collect(struct hk_scan *scan, struct hk_census *census) {
    struct hk_held held[HK_MOST_SLABS + 2];
    int count = 0;
    for (int k = 0; k < scan->grid.depth; k++)
        held[count++] = scan->slabs[k];
    if (scan->grid.periodic)
        held[count++] = (struct hk_held){scan->seams.ends, 2 * scan->seams.count};
    if (scan->labels.of_site)
        held[count++] = (struct hk_held){scan->labels.of_site, scan->grid.sites};
    SIMD_SELECT(hk_forest_collect)(&scan->forest, held, count, census);
}

/* For each root of a forest just collected, what hk_labels.infinite says. */
static const uint32_t *find_infinite(struct hk_scan *scan) {
    struct hk_forest *forest = &scan->forest;
    uint32_t *infinite = memset(forest->number, 0, forest->count * sizeof *infinite);
    if (scan->grid.periodic)
        hk_seams_sew(&scan->seams, forest, infinite);
    int last = scan->grid.axes - 1;
    for (int k = 0; !hk_is_periodic(&scan->grid, last) && k < scan->grid.depth; k++)
        for (size_t i = 0; i < scan->slabs[k].count; i++) {
            uint32_t root = forest->parent[scan->slabs[k].labels[i]];
            infinite[root] |= (uint32_t)(root < forest->anchored) << last;
        }
    return infinite;
}

/* Numbers the roots in the order of their first sites. With one site a cell that is their own. */
static uint32_t number_roots(const struct hk_scan *scan, uint32_t *cluster_of) {
    const uint32_t *parent = scan->forest.parent, *of_site = scan->labels.of_site;
    bool is_in_order = scan->grid.lattice->site_count == 1;
    uint32_t count = 0;
    memset(cluster_of, 0, scan->forest.count * sizeof *cluster_of);
    for (size_t i = 0, end = is_in_order ? scan->forest.count : scan->grid.sites; i < end; i++) {
        uint32_t root = parent[is_in_order ? i : of_site[i]];
        if (!(cluster_of[root] | !root))
            cluster_of[root] = ++count;
    }
    return count;
}

static void export_labels(struct hk_scan *scan, const uint32_t *infinite) {
    const struct hk_forest *forest = &scan->forest;
    struct hk_labels *labels = &scan->labels;
    uint32_t *cluster_of = forest->list;
    labels->count = number_roots(scan, cluster_of);
    labels->sizes = memory_resize(labels->sizes, forest->count, sizeof *labels->sizes);
    labels->infinite = memory_resize(labels->infinite, forest->count, 1);
    labels->sizes[0] = labels->infinite[0] = 0;
    for (uint32_t label = 1; label < forest->count; label++) {
        uint32_t cluster = cluster_of[label] = cluster_of[forest->parent[label]];
        if (forest->parent[label] != label)
            continue;
        labels->sizes[cluster] = (int64_t)forest->moments[label * (size_t)forest->stride];
        labels->infinite[cluster] = (uint8_t)infinite[label];
    }
    if (scan->grid.periodic || scan->grid.lattice->site_count > 1)
        for (size_t site = 0; site < scan->grid.sites; site++)
            labels->of_site[site] = cluster_of[labels->of_site[site]];
}

static void finish(struct hk_scan *scan, struct hk_census *census) {
    const struct hk_forest *forest = &scan->forest;
    if (scan->isolated)
        hk_census_add_sizes(census, 1, scan->isolated);
    collect(scan, census);
    const uint32_t *infinite = find_infinite(scan);
    for (uint32_t label = 1; label < forest->count; label++) {
        const double *moments = forest->moments + label * (size_t)forest->stride;
        if (forest->parent[label] != label)
            continue;
        if (infinite[label])
            hk_census_add_infinite(census, moments);
        else
            hk_census_add_finite(census, moments, forest->stride);
        census->spans |= infinite[label] >> (scan->grid.axes - 1);
    }
    if (forest->roster)
        hk_roster_finish(forest->roster, forest, &scan->seams, infinite);
    if (scan->labels.of_site)
        export_labels(scan, infinite);
}

static void start_lattice(struct hk_scan *scan) {
    hk_forest_reserve(&scan->forest, 1);
    hk_forest_clear(&scan->forest);
    memset(scan->cell, 0, sizeof scan->cell);
    scan->isolated = 0;
    for (int k = 0; k < HK_MOST_SLABS; k++)
        scan->slabs[k].count = 0;
    if (scan->grid.periodic)
        memset(scan->seams.ends, 0, 2 * scan->seams.count * sizeof *scan->seams.ends);
}

bool hk_scan_run(struct hk_scan *scan, struct hk_occupation *occupation,
                 const atomic_bool *cancelled, tally_entry *tally) {
    const struct hk_grid *grid = &scan->grid;
    struct hk_forest *forest = &scan->forest;
    struct hk_census census = {.bins = tally + TALLY_BINS};
    int last = grid->axes - 1;
    size_t due = scan->labels.of_site ? SIZE_MAX : next_collection(grid, 1, scan->seams.count);
    size_t unread = grid->rows * (size_t)hk_grid_slabs(grid), in_ring = 0;
    start_lattice(scan);
    for (; scan->cell[last] < grid->extent[last]; scan->cell[last]++) {
        if (forest->count >= due) {
            collect(scan, &census);
            due = next_collection(grid, forest->count, scan->seams.count);
        }
        start_slab(scan);
        for (scan->row = 0; scan->row < grid->rows; scan->row++) {
            do {
                if (cancelled && atomic_load_explicit(cancelled, memory_order_relaxed))
                    return false;
                if (unread) {
                    hk_occupation_next_row(occupation, grid, hk_scan_bits(scan, in_ring++));
                    unread--;
                }
            } while (in_ring <= scan->rows_ahead && unread);
            label_row(scan);
            in_ring--;
            scan->ring_place = scan->ring_place < scan->rows_ahead ? scan->ring_place + 1 : 0;
            hk_next_cell(grid->extent, 1, last, scan->cell);
        }
        if (scan->cell[last] < grid->depth)
            forest->anchored = forest->count;
    }
    finish(scan, &census);
    hk_census_tally(&census, tally);
    return true;
}

const struct hk_labels *hk_scan_label(struct hk_scan *scan, struct hk_occupation *occupation) {
    tally_entry *unused = memory_zeroed(hk_scan_entries(&scan->grid), sizeof *unused);
    hk_scan_run(scan, occupation, NULL, unused);
    free(unused);
    return &scan->labels;
}
