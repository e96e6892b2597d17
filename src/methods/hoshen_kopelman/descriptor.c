/* hoshen-kopelman: cluster statistics at given p. A chunk is one lattice. */
#include "setup.h"

#include "correlations.h"
#include "input.h"

#include "base/text.h"

#include <inttypes.h>

/* Costs, as stages.h describes them. */
static const double HYPERCUBIC_LINK_SECONDS = 0.65e-9, SITE_SECONDS = 1.4e-9,
                    LINK_SECONDS = 0.15e-9, BOND_SECONDS = 0.45e-9, LINE_SECONDS = 30e-9,
                    ROW_SECONDS = 30e-9, LATTICE_SECONDS = 400e-9, DISTANCE_SECONDS = 0.05e-9,
                    KEPT_SITE_SECONDS = 5e-9;

struct workspace {
    struct hk_point point;
    struct hk_scan *scan;
    hk_pairs_kernel *tally_pairs;
    uint32_t *scratch;
    struct hk_occupation occupation;
};

static size_t scratch_size(const struct hk_setup *setup, const struct hk_grid *grid) {
    size_t pairs = setup->pair_connectedness ? hk_pair_scratch(grid) : 0;
    size_t boxes = setup->box_mass ? hk_box_scratch(grid) : 0;
    return pairs > boxes ? pairs : boxes;
}

static double lattice_seconds(const struct hk_setup *setup, const struct hk_grid *grid) {
    double links = (double)grid->lattice->bond_count / grid->lattice->site_count;
    bool bonds = grid->model == MODEL_BOND;
    double site = grid->is_general ? SITE_SECONDS + (bonds ? BOND_SECONDS : LINK_SECONDS) * links +
                                         LINE_SECONDS / (double)grid->extent[0]
                                   : HYPERCUBIC_LINK_SECONDS * links * (bonds ? 2 : 1);
    if (hk_keeps_labels(setup))
        site += KEPT_SITE_SECONDS + DISTANCE_SECONDS * (double)hk_layout_of(setup, grid).distances;
    site += ROW_SECONDS * (grid->periodic ? links : 1) / (double)grid->row_sites;
    return LATTICE_SECONDS + site * (double)grid->sites;
}

static void *create(const struct stage *stage, UNUSED const struct buffer *input) {
    const struct hk_point *point = stage->arguments;
    struct workspace *workspace = memory_aligned(1, sizeof *workspace);
    workspace->point = *point;
    struct hk_grid grid = hk_scan_choose_path(point->grid, point->p);
    workspace->scan = hk_scan_create(&grid, hk_keeps_labels(stage->setup));
    workspace->tally_pairs = SIMD_SELECT(hk_tally_pairs);
    workspace->scratch = memory_zeroed(scratch_size(stage->setup, point->grid), sizeof(uint32_t));
    return workspace;
}

static void run(void *argument, const struct chunk *chunk, tally_entry *tally) {
    struct workspace *workspace = argument;
    struct hk_scan *scan = workspace->scan;
    hk_occupation_random(&workspace->occupation, workspace->point.p, chunk->key, chunk->index);
    if (!hk_scan_run(scan, &workspace->occupation, chunk->cancelled, tally))
        return;
    if (workspace->point.layout.distances)
        workspace->tally_pairs(&scan->grid, &scan->labels, workspace->scratch, chunk,
                               tally + workspace->point.layout.first_distance);
    if (workspace->point.layout.boxes)
        hk_tally_boxes(&scan->grid, &scan->labels, workspace->scratch, chunk,
                       tally + workspace->point.layout.first_box);
}

static void destroy(void *argument) {
    struct workspace *workspace = argument;
    hk_scan_destroy(workspace->scan);
    free(workspace->scratch);
    free(workspace);
}

static const struct kernel RANDOM_LATTICES = {run, create, destroy};

/* The master labels the user's array in the analysis; this stage only states the memory. */
static void add_input(const struct hk_setup *setup, struct stages *stages) {
    struct stage *stage = stages_add(stages, &KERNEL_IDLE, NULL, 0, "input");
    stage->chunks = stage->groups = stage->entries = 1;
    stage->size_key = KEY_VALUE(setup, input);
    if (setup->grids) {
        stage->thread_bytes =
            hk_input_bytes(setup) + (double)(scratch_size(setup, setup->grids) * sizeof(uint32_t));
    }
}

static void add_point(const struct hk_setup *setup, size_t size, double p, struct stages *stages) {
    const struct hk_grid *grid = &setup->grids[size];
    struct hk_point point = {grid, p, hk_layout_of(setup, grid)};
    struct stage *stage =
        stages_add(stages, &RANDOM_LATTICES, &point, sizeof point, "size %" PRId64 ", p = %s",
                   setup->size.at[size], text_of_number(p).text);
    stage->chunks = setup->samples;
    stage->entries = point.layout.entries;
    /* The same lattices as in revision 1, but the sums of squared distances round differently. */
    if (!grid->lattice->is_hypercubic)
        stage->revision = 2;
    struct hk_grid chosen = hk_scan_choose_path(grid, p);
    stage->seconds = (double)setup->samples * lattice_seconds(setup, &chosen);
    stage->thread_bytes = hk_scan_bytes(&chosen, p, hk_keeps_labels(setup)) +
                          (double)(scratch_size(setup, grid) * sizeof(uint32_t));
    stage->size_key = KEY_VALUE(setup, size);
}

static void add_stages(const void *argument, struct stages *stages) {
    const struct hk_setup *setup = argument;
    if (setup->input)
        add_input(setup, stages);
    for (size_t size = 0; size < setup->size.count; size++)
        for (size_t i = 0; i < setup->p.count; i++)
            add_point(setup, size, setup->p.at[i], stages);
}

static void analyse(const void *argument, const struct history *history, void *results) {
    const struct hk_setup *setup = argument;
    if (!setup->input)
        hk_analyse(setup, history, results);
    else if (history->complete)
        hk_report_input(setup, results);
}

static void release(void *argument) {
    struct hk_setup *setup = argument;
    free(setup->grids);
    hk_input_destroy(setup->loaded);
}

static struct cost analysis_cost(const void *argument) {
    const struct hk_setup *setup = argument;
    if (!setup->input || !setup->grids)
        return (struct cost){0};
    return (struct cost){hk_input_scans(setup) * lattice_seconds(setup, setup->grids)};
}

const struct method hoshen_kopelman = {
    .name = "hoshen-kopelman",
    .summary = "Labels the clusters of random lattices at given p, in one scan with the memory of "
               "a slab: spanning, order parameter, cluster sizes and correlations. It also labels "
               "your own image or volume.",
    .unit = "lattices",
    .keys = hk_keys,
    .results = hk_result_specs,
    .setup_size = sizeof(struct hk_setup),
    .results_size = sizeof(struct hk_results),
    .prepare = hk_prepare,
    .load = hk_load_input,
    .describe = hk_describe_input,
    .release = release,
    .add_stages = add_stages,
    .analyse = analyse,
    .analysis_cost = analysis_cost,
};
