/* Plans the labelling of a row: the order of its lines, and what each is tied to. */
#include "lines.h"

#include "base/memory.h"

static bool stays_in_row(const struct hk_link *link) {
    for (int axis = 1; axis < HK_AXES; axis++)
        if (link->offset[axis])
            return false;
    return true;
}

/* Otherwise it only ever crosses a face. */
static bool fits(const struct hk_grid *grid, const struct hk_link *link) {
    for (int axis = 0; axis < grid->axes; axis++)
        if (abs(link->offset[axis]) >= grid->extent[axis])
            return false;
    return true;
}

static size_t view_labels(const struct hk_grid *grid) {
    return 64 * grid->words + 2 * HK_MARGIN;
}

static size_t slab_lines(const struct hk_grid *grid) {
    return grid->rows * (size_t)grid->lattice->site_count;
}

static const struct hk_view *view_of(struct hk_lines *lines, const struct hk_grid *grid, int site,
                                     const int *offset) {
    struct hk_view view = {.site = site};
    memcpy(view.offset + 1, offset + 1, sizeof view.offset - sizeof *offset);
    for (int i = 0; i < lines->view_count; i++)
        if (lines->views[i].site == site &&
            !memcmp(lines->views[i].offset, view.offset, sizeof view.offset))
            return &lines->views[i];
    view.row_step = hk_grid_rows_to(grid, offset, grid->axes - 1);
    view.labels = (uint32_t *)memory_aligned(view_labels(grid), sizeof(uint32_t)) + HK_MARGIN;
    lines->views[lines->view_count] = view;
    return &lines->views[lines->view_count++];
}

/* Whether the link ties `site` to itself, to an earlier row or to a line that is done. */
static bool ties(const struct hk_link *link, int site, const bool *is_done) {
    if (!stays_in_row(link))
        return link->site == site;
    return link->site == site ? link->other == site || is_done[link->other]
                              : link->other == site && is_done[link->site];
}

/* A site without an open tie needs a new label, which is dear. So the line with the most ties goes
 * next. */
static int next_site(const struct hk_scan *scan, const bool *is_done) {
    const struct lattice *lattice = scan->grid.lattice;
    int counts[LATTICE_MAX_SITES] = {0}, best = -1;
    for (const struct hk_link *link = scan->links; link < scan->links + lattice->bond_count;
         link++) {
        counts[link->site] += ties(link, link->site, is_done);
        counts[link->other] += link->other != link->site && ties(link, link->other, is_done);
    }
    for (int site = 0; site < lattice->site_count; site++)
        if (!is_done[site] && (best < 0 || counts[site] > counts[best]))
            best = site;
    return best;
}

static struct hk_tie tie_of(struct hk_lines *lines, const struct hk_scan *scan, int bond,
                            int site) {
    const struct hk_link *link = &scan->links[bond];
    bool is_reversed = link->site != site;
    return (struct hk_tie){
        .other = view_of(lines, &scan->grid, is_reversed ? link->site : link->other, link->offset),
        .shift = is_reversed ? -link->offset[0] : link->offset[0],
        .plane = (size_t)bond * scan->grid.words,
        .plane_shift = is_reversed ? -link->offset[0] : 0};
}

static void find_shared_ends(struct hk_tie *first, int count) {
    for (struct hk_tie *tie = first; tie < first + count; tie++)
        for (const struct hk_tie *next = first; next < first + count; next++)
            if (next->other == tie->other && next->shift == tie->shift + 1)
                tie->shares_other = first[next - first].shares_site = ~0ULL;
}

static struct hk_line plan_line(struct hk_lines *lines, const struct hk_scan *scan, int site,
                                const bool *is_done, struct hk_tie *first) {
    const struct hk_grid *grid = &scan->grid;
    const struct lattice *lattice = grid->lattice;
    struct hk_line line = {.view = &lines->views[site], .run_bond = -1, .ties = first};
    for (int inward = 0; inward < 2; inward++) {
        line.giving = line.tie_count;
        for (int bond = 0; bond < lattice->bond_count; bond++) {
            const struct hk_link *link = &scan->links[bond];
            bool is_inward = stays_in_row(link) && link->site == link->other;
            line.is_read |= link->other == site && !stays_in_row(link);
            if (is_inward != inward || !ties(link, site, is_done) || !fits(grid, link))
                continue;
            if (is_inward && link->offset[0] == -1)
                line.run_bond = bond;
            else
                first[line.tie_count++] = tie_of(lines, scan, bond, site);
        }
    }
    if (grid->model == MODEL_SITE)
        find_shared_ends(first, line.giving);
    for (int axis = 0; axis < grid->axes; axis++)
        line.position[axis] =
            (lattice->sites[site].position[axis] - lattice->sites[0].position[axis]) /
            grid->bond_length;
    return line;
}

/* Returns the end of the list. */
static struct hk_bond_bit *list_bond_bits(const struct hk_scan *scan, int site,
                                          struct hk_bond_bit *next) {
    const struct hk_grid *grid = &scan->grid;
    for (int bond = 0; bond < grid->lattice->bond_count; bond++) {
        const struct hk_link *link = &scan->links[bond];
        size_t plane = (size_t)bond * grid->words;
        if (link->site == site)
            *next++ = (struct hk_bond_bit){.plane = plane};
        if (link->other == site)
            *next++ = (struct hk_bond_bit){(size_t)-hk_grid_rows_to(grid, link->offset, grid->axes),
                                           plane, -link->offset[0]};
    }
    return next;
}

struct hk_lines *hk_lines_create(const struct hk_scan *scan) {
    const struct hk_grid *grid = &scan->grid;
    size_t sites = (size_t)grid->lattice->site_count, bonds = (size_t)grid->lattice->bond_count;
    struct hk_lines *lines = memory_zeroed(1, sizeof *lines);
    lines->order = memory_zeroed(sites, sizeof *lines->order);
    lines->ties = memory_zeroed(bonds, sizeof *lines->ties);
    struct hk_bond_bit *bond_bit = lines->bond_bits = memory_zeroed(2 * bonds, sizeof *bond_bit);
    lines->views = memory_zeroed(sites + bonds, sizeof *lines->views);
    for (size_t site = 0; site < sites; site++)
        view_of(lines, grid, (int)site, (int[HK_AXES]){0});
    bool is_done[LATTICE_MAX_SITES] = {false};
    for (size_t i = 0, tied = 0; i < sites; i++) {
        int site = next_site(scan, is_done);
        lines->order[i] = plan_line(lines, scan, site, is_done, lines->ties + tied);
        tied += (size_t)lines->order[i].tie_count;
        lines->order[i].bond_bits = bond_bit;
        bond_bit = list_bond_bits(scan, site, bond_bit);
        is_done[site] = true;
    }
    for (int k = 0; k <= grid->depth; k++) {
        lines->words[k] =
            memory_zeroed(slab_lines(grid) * (grid->words + 1) + 1, sizeof(struct hk_line_word));
        lines->first_run[k] = memory_zeroed(slab_lines(grid), sizeof(size_t));
    }
    lines->no_words = memory_zeroed(grid->words + 2, sizeof *lines->no_words);
    lines->open =
        memory_zeroed(grid->words * (size_t)grid->lattice->most_neighbours, sizeof *lines->open);
    lines->firsts = memory_aligned(view_labels(grid), sizeof *lines->firsts);
    lines->lasts = memory_aligned(view_labels(grid), sizeof *lines->lasts);
    lines->site_labels = memory_zeroed(grid->row_sites, sizeof *lines->site_labels);
    return lines;
}

void hk_lines_destroy(struct hk_lines *lines) {
    if (!lines)
        return;
    for (int i = 0; i < lines->view_count; i++)
        free(lines->views[i].labels - HK_MARGIN);
    for (int k = 0; k < HK_MOST_SLABS; k++) {
        free(lines->words[k]);
        free(lines->first_run[k]);
    }
    free(lines->order);
    free(lines->ties);
    free(lines->bond_bits);
    free(lines->views);
    free(lines->no_words);
    free(lines->open);
    free(lines->firsts);
    free(lines->lasts);
    free(lines->site_labels);
    free(lines);
}

double hk_lines_bytes(const struct hk_grid *grid) {
    const struct lattice *lattice = grid->lattice;
    size_t held = (size_t)(grid->depth + 1) * slab_lines(grid);
    size_t views = (size_t)lattice->site_count + (size_t)lattice->bond_count;
    size_t labels = (views + 2) * view_labels(grid) + grid->row_sites;
    return (double)held *
               (double)((grid->words + 1) * sizeof(struct hk_line_word) + sizeof(size_t)) +
           (double)(grid->words * (size_t)lattice->most_neighbours * sizeof(uint64_t) +
                    labels * sizeof(uint32_t));
}
