/* The general path. A site takes the label of a linked earlier site, or else a new one. Rows have
 * empty margins, and links that leave the lattice read an empty row, so that the loop over sites
 * has no test of the boundary and no branch on the occupation. */
#include "paths.h"

#include "base/memory.h"
#include "numeric/vector.h"

/* A link, for the row at hand. */
struct source {
    int bond;
    const uint32_t *labels; /* of its `other` end, as seen from cell 0 */
    const uint64_t *open;
};

struct hk_sites {
    struct source *sources; /* in the order of their `site` */
    int *source_ends;       /* [site] */
    double (*positions)[HK_AXES];
    uint32_t *empty_row;
};

static size_t margin(const struct hk_grid *grid) {
    return (size_t)grid->lattice->site_count * (size_t)grid->lattice->reach;
}

static size_t row_pitch(const struct hk_grid *grid) {
    return grid->row_sites + margin(grid);
}

size_t hk_sites_per_slab(const struct hk_grid *grid) {
    return grid->rows * row_pitch(grid) + margin(grid);
}

struct hk_sites *hk_sites_create(const struct hk_sweep *sweep) {
    const struct hk_grid *grid = &sweep->grid;
    const struct lattice *lattice = grid->lattice;
    struct hk_sites *sites = memory_zeroed(1, sizeof *sites);
    sites->sources = memory_aligned((size_t)lattice->bond_count, sizeof *sites->sources);
    sites->source_ends = memory_zeroed((size_t)lattice->site_count, sizeof(int));
    sites->positions = memory_zeroed((size_t)lattice->site_count, sizeof *sites->positions);
    sites->empty_row = memory_zeroed(row_pitch(grid), sizeof(uint32_t));
    for (int site = 0, count = 0; site < lattice->site_count; site++) {
        for (int bond = 0; bond < lattice->bond_count; bond++)
            if (sweep->links[bond].site == site)
                sites->sources[count++].bond = bond;
        sites->source_ends[site] = count;
        for (int axis = 0; axis < grid->axes; axis++)
            sites->positions[site][axis] =
                (lattice->sites[site].position[axis] - lattice->sites[0].position[axis]) /
                grid->bond_length;
    }
    return sites;
}

void hk_sites_destroy(struct hk_sites *sites) {
    if (!sites)
        return;
    free(sites->sources);
    free(sites->source_ends);
    free(sites->positions);
    free(sites->empty_row);
    free(sites);
}

static const uint32_t *linked_labels(const struct hk_sweep *sweep, const struct hk_link *link) {
    const struct hk_grid *grid = &sweep->grid;
    int64_t row = 0;
    for (int axis = grid->axes - 1; axis > 0; axis--) {
        int64_t coordinate = sweep->cell[axis] + link->offset[axis];
        if (coordinate < 0 || coordinate >= grid->extent[axis])
            return sweep->sites->empty_row;
        if (axis < grid->axes - 1)
            row = row * grid->extent[axis] + coordinate;
    }
    return sweep->slabs[-link->offset[grid->axes - 1]].labels + margin(grid) +
           (size_t)row * row_pitch(grid) + link->offset[0] * grid->lattice->site_count +
           link->other;
}

ALWAYS_INLINE void label_cells(struct hk_sweep *sweep, uint32_t *labels, bool bonds) {
    const struct hk_sites *sites = sweep->sites;
    struct hk_forest *forest = &sweep->forest;
    const size_t width = (size_t)sweep->grid.extent[0], words = sweep->grid.words;
    const size_t site_count = (size_t)sweep->grid.lattice->site_count;
    struct hk_meeting *meeting = forest->meetings + forest->meeting_count;
    uint32_t unused = forest->count;
    for (size_t x = 0; x < width; x++) {
        const struct source *source = sites->sources;
        for (size_t site = 0; site < site_count; site++) {
            uint32_t occupied = bonds ? 1 : hk_bit(sweep->bits + site * words, x), label = 0;
            for (const struct source *end = sites->sources + sites->source_ends[site]; source < end;
                 source++) {
                uint32_t open = bonds ? hk_bit(source->open, x) : occupied;
                uint32_t other = source->labels[x * site_count] & -open;
                uint32_t low = label < other ? label : other, high = label ^ other ^ low;
                *meeting = (struct hk_meeting){low, high};
                meeting += low - 1 < high - 1;
                label = high;
            }
            uint32_t is_new = occupied & !label;
            labels[x * site_count + site] = label | (unused & -is_new);
            unused += is_new;
            if (meeting >= forest->meetings + HK_MEETINGS) {
                forest->meeting_count = (size_t)(meeting - forest->meetings);
                hk_forest_unite(forest);
                meeting = forest->meetings;
            }
        }
    }
    forest->meeting_count = (size_t)(meeting - forest->meetings);
    forest->count = unused;
}

/* Empty sites add to label 0, which nobody reads. */
ALWAYS_INLINE void add_moments(struct hk_sweep *sweep, const uint32_t *labels, int stride) {
    const struct hk_grid *grid = &sweep->grid;
    const size_t width = (size_t)grid->extent[0], site_count = (size_t)grid->lattice->site_count;
    double *all = sweep->forest.moments;
    for (size_t site = 0; site < site_count; site++) {
        hk_pair start[HK_AXES] = {0}, step[HK_AXES] = {0};
        for (int axis = 0; axis < grid->axes; axis++) {
            start[axis / 2][axis % 2] = sweep->origin[axis] + sweep->sites->positions[site][axis];
            step[axis / 2][axis % 2] = grid->vectors[0][axis];
        }
        for (size_t x = 0; x < width; x++) {
            hk_pair *moments = (hk_pair *)(all + labels[x * site_count + site] * (size_t)stride);
            hk_pair squares = {0};
            for (int i = 1; i < stride / 2; i++) {
                hk_pair position = start[i - 1] + (double)(int64_t)x * step[i - 1];
                moments[i] += position;
                squares += position * position;
            }
            moments[0] += (hk_pair){1, squares[0] + squares[1]};
        }
    }
}

const uint32_t *hk_label_sites(struct hk_sweep *sweep, __attribute__((unused)) bool whole) {
    const struct hk_grid *grid = &sweep->grid;
    for (int i = 0; i < grid->lattice->bond_count; i++) {
        struct source *source = &sweep->sites->sources[i];
        source->labels = linked_labels(sweep, &sweep->links[source->bond]);
        if (grid->model == MODEL_BOND)
            source->open = sweep->bits + (size_t)source->bond * grid->words;
    }
    uint32_t *labels = sweep->slabs[0].labels + margin(grid) + sweep->row * row_pitch(grid);
    sweep->slabs[0].count = (sweep->row + 1) * row_pitch(grid);
    if (grid->model == MODEL_BOND)
        label_cells(sweep, labels, true);
    else
        label_cells(sweep, labels, false);
    if (sweep->forest.stride == 4)
        add_moments(sweep, labels, 4);
    else if (sweep->forest.stride == 6)
        add_moments(sweep, labels, 6);
    else
        add_moments(sweep, labels, sweep->forest.stride);
    return labels;
}
