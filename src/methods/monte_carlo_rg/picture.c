/* One lattice with its super-lattices, as a flat list of sites or bonds that needs no knowledge of
 * the lattice to draw. The same random numbers serve every p. */
#include "blocking.h"

enum state { EMPTY, OCCUPIED, SPANNING };

struct picture {
    size_t count, filled;
    int64_t *step;
    double *position, *end;
    uint8_t *state;
    uint32_t *label;
};

static size_t element_count(const struct box *box) {
    size_t count = 0;
    for (size_t i = 0; i < box->element_length; i++)
        count += !box->padding[i];
    return count;
}

/* The graph of a box with one kind of site, with the box's indices; padding is never occupied. */
static struct rg_cell *cell_of(const struct box *box) {
    const struct lattice *lattice = box->lattice;
    bool sites = box->model == MODEL_SITE;
    struct rg_cell *cell = rg_cell_create(box->model, 0, box->site_length,
                                          box->site_length * (size_t)lattice->bond_count);
    const uint32_t *near = (const uint32_t *)box->near_face[0].data;
    for (size_t i = 0; i < box->near_face[0].size / sizeof *near; i++)
        cell->vertices[near[i]].terminals = TERMINAL_LEFT;
    cell->bond_count = sites ? 0 : box->element_length;
    struct box_point point = {0};
    do {
        uint32_t site = (uint32_t)box_index(box, &point, 0);
        if (box->labels[site] & box_far_face(0))
            cell->vertices[site].terminals |= TERMINAL_RIGHT;
        for (int k = 0; k < lattice->sites[0].neighbour_count; k++)
            if (lattice->sites[0].neighbours[k].direction > 0)
                cell->bonds[sites ? cell->bond_count++ : site + (uint32_t)box->steps[k].bond] =
                    (struct rg_cell_bond){site, site + (uint32_t)box->steps[k].site};
    } while (box_next(box, &point));
    return cell;
}

static void add_states(const struct super_lattice *lattice, const struct rg_cell *cell,
                       size_t level, struct picture *picture) {
    const struct box *box = lattice->box;
    bool *occupied = memory_zeroed(box->element_length, sizeof *occupied);
    for (size_t i = 0; i < box->element_length; i++)
        occupied[i] = lattice->levels[i] <= level;
    unsigned *reach = rg_cell_reach(cell, occupied);
    uint32_t *cluster = rg_cell_clusters(cell, occupied);
    for (size_t i = 0, at = level * picture->count + picture->filled; i < box->element_length; i++)
        if (!box->padding[i]) {
            size_t site = box->model == MODEL_SITE ? i : cell->bonds[i].from;
            picture->label[at] = occupied[i] ? cluster[site] + 1 : 0;
            picture->state[at++] = !occupied[i]                     ? EMPTY
                                   : reach[site] == GIVEN_TERMINALS ? SPANNING
                                                                    : OCCUPIED;
        }
    free(cluster);
    free(reach);
    free(occupied);
}

/* Of the point at scale * `point` + `shift` along every lattice vector. */
static void place(const struct lattice *lattice, struct box_point point, double scale, double shift,
                  double *position) {
    for (int x = 0; x < lattice->dimension; x++) {
        position[x] = lattice->sites[0].position[x];
        for (int axis = 0; axis < lattice->dimension; axis++)
            position[x] += (scale * (double)point.at[axis] + shift) * lattice->vectors[axis][x];
    }
}

/* In the order of the box's indices. */
static void add_positions(const struct box *box, size_t step, double scale,
                          struct picture *picture) {
    for (int kind = 0; kind < box_element_kinds(box); kind++) {
        struct box_point point = {0};
        do {
            if (box->padding[box_index(box, &point, kind)])
                continue;
            size_t at = picture->filled * (size_t)box->lattice->dimension;
            picture->step[picture->filled++] = (int64_t)step;
            place(box->lattice, point, scale, picture->end ? 0 : (scale - 1) / 2,
                  picture->position + at);
            struct box_point end = point;
            end.at[kind]++;
            if (picture->end)
                place(box->lattice, end, scale, 0, picture->end + at);
        } while (box_next(box, &point));
    }
}

static struct picture picture_create(const struct blocking *blocking, struct mcrg_results *out) {
    const struct mcrg *mcrg = blocking->mcrg;
    size_t count = 0;
    for (size_t step = 0; step <= mcrg->blocking_steps; step++)
        count += element_count(blocking->steps[step].box);
    struct shape points = SHAPE(count, (size_t)mcrg->lattice->dimension);
    struct picture picture = {.count = count};
    picture.step = result_integers(&out->picture_step, SHAPE(count));
    picture.position = result_reals(&out->picture_position, points);
    picture.end = mcrg->model == MODEL_BOND ? result_reals(&out->picture_end, points) : NULL;
    struct shape elements = SHAPE(mcrg->blocking_p.count, count);
    picture.state = result_bytes(&out->picture_state, elements);
    picture.label = memory_zeroed(mcrg->blocking_p.count * count, sizeof *picture.label);
    result_take(&out->picture_label, DATASET_LABEL, elements, picture.label);
    return picture;
}

void blocking_picture(const struct mcrg *mcrg, const struct history *history,
                      struct mcrg_results *out) {
    struct chunk chunk = history_chunk(history, "picture");
    struct random random = random_create(chunk.key, chunk.index, 0);
    struct blocking *blocking = blocking_create(mcrg);
    blocking_run(blocking, &random, chunk.cancelled);
    struct picture picture = picture_create(blocking, out);
    int64_t *spans = result_integers(&out->picture_spans,
                                     SHAPE(mcrg->blocking_steps + 1, mcrg->blocking_p.count));
    double scale = 1;
    for (size_t step = 0; step <= mcrg->blocking_steps; step++) {
        const struct super_lattice *lattice = &blocking->steps[step];
        struct rg_cell *cell = cell_of(lattice->box);
        for (size_t j = 0; j < mcrg->blocking_p.count; j++) {
            add_states(lattice, cell, j, &picture);
            *spans++ = lattice->spanning_level <= j;
        }
        rg_cell_destroy(cell);
        add_positions(lattice->box, step, scale, &picture);
        scale *= (double)mcrg->block;
    }
    blocking_destroy(blocking);
}
