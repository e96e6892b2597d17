#include "plan.h"

/* A bond between the places of its ends in the order. */
struct link {
    uint32_t early, late;
};

struct sweep {
    struct plan plan;
    size_t vertex_count;
    unsigned *terminals;  /* per place; cleared once the vertex has entered */
    uint32_t *links_left; /* per place */
    uint32_t *partner;    /* per place: 1 + that of its latest neighbour before it, or 0 */
    uint32_t *slots;      /* the places in the frontier */
    size_t filled;
    struct plan_step step;
};

static int compare_links(const void *first, const void *second) {
    const struct link *a = first, *b = second;
    return a->late != b->late ? (int)a->late - (int)b->late : (int)a->early - (int)b->early;
}

static uint32_t slot_bit(size_t slot) {
    return slot < 32 ? UINT32_C(1) << slot : 0;
}

/* Adds the vertex to those that this step joins, letting it enter if it is new. */
static void join(struct sweep *sweep, uint32_t place) {
    size_t slot = 0;
    while (slot < sweep->filled && sweep->slots[slot] != place)
        slot++;
    if (slot == sweep->filled) {
        sweep->slots[sweep->filled++] = place;
        sweep->step.terminals[sweep->step.entering++] = (uint8_t)sweep->terminals[place];
        sweep->terminals[place] = 0;
    }
    sweep->step.joined |= slot_bit(slot);
}

static void join_link(struct sweep *sweep, struct link link) {
    join(sweep, link.early);
    join(sweep, link.late);
    sweep->links_left[link.early]--;
    sweep->links_left[link.late]--;
    sweep->partner[link.late] = 1 + link.early;
}

/* Roughly by how much a vertex of the frontier multiplies the states. A site next to another of
 * the frontier has less choice: if both are occupied, they are connected. */
static double choices(const struct sweep *sweep, uint32_t place) {
    uint32_t partner = sweep->partner[place];
    return sweep->plan.model == CELL_SITE && partner && sweep->links_left[partner - 1] ? 3 : 4;
}

static void end_step(struct sweep *sweep) {
    struct plan *plan = &sweep->plan;
    size_t width = 0;
    double breadth = 1;
    for (size_t slot = 0; slot < sweep->filled; slot++)
        if (sweep->links_left[sweep->slots[slot]]) {
            breadth *= choices(sweep, sweep->slots[slot]);
            sweep->step.kept |= slot_bit(slot);
            sweep->slots[width++] = sweep->slots[slot];
        }
    for (size_t place = 0; place < sweep->vertex_count; place++)
        sweep->step.terminals_ahead |= sweep->terminals[place];
    plan->steps[plan->count++] = sweep->step;
    plan->width = width > plan->width ? width : plan->width;
    plan->breadth += breadth;
    sweep->filled = width;
    sweep->step = (struct plan_step){.width = (uint8_t)width};
}

static struct link *sorted_links(const struct cell *cell, const uint32_t *place_of) {
    struct link *links = memory_zeroed(cell->bond_count, sizeof *links);
    for (size_t i = 0; i < cell->bond_count; i++) {
        uint32_t a = place_of[cell->bonds[i].from], b = place_of[cell->bonds[i].to];
        links[i] = a < b ? (struct link){a, b} : (struct link){b, a};
    }
    qsort(links, cell->bond_count, sizeof *links, compare_links);
    return links;
}

static void sweep_links(struct sweep *sweep, const struct link *links, size_t count) {
    for (size_t i = 0; i < count; i++) {
        sweep->links_left[links[i].early]++;
        sweep->links_left[links[i].late]++;
    }
    bool sites = sweep->plan.model == CELL_SITE;
    /* In a bond cell, a vertex without bonds never enters. */
    for (size_t place = 0; place < sweep->vertex_count; place++)
        if (!sites && !sweep->links_left[place])
            sweep->terminals[place] = 0;
    size_t next = 0;
    for (uint32_t place = 0; place < sweep->vertex_count; place++) {
        for (; next < count && links[next].late == place; next++) {
            join_link(sweep, links[next]);
            if (!sites)
                end_step(sweep);
        }
        if (sites) {
            join(sweep, place);
            end_step(sweep);
        }
    }
}

struct plan plan_create(const struct cell *cell, enum cell_rule rule, const uint32_t *order) {
    size_t count = cell->vertex_count;
    struct sweep sweep = {
        .plan = {.model = cell->model,
                 .rule = rule,
                 .steps = memory_zeroed(cell_element_count(cell), sizeof(struct plan_step))},
        .vertex_count = count,
        .terminals = memory_zeroed(count, sizeof *sweep.terminals),
        .links_left = memory_zeroed(count, sizeof *sweep.links_left),
        .partner = memory_zeroed(count, sizeof *sweep.partner),
        .slots = memory_zeroed(count, sizeof *sweep.slots),
    };
    uint32_t *place_of = memory_zeroed(count, sizeof *place_of);
    for (uint32_t place = 0; place < count; place++) {
        uint32_t vertex = order ? order[place] : place;
        place_of[vertex] = place;
        sweep.terminals[place] = cell->vertices[vertex].terminals;
    }
    struct link *links = sorted_links(cell, place_of);
    sweep_links(&sweep, links, cell->bond_count);
    free(links);
    free(place_of);
    free(sweep.terminals);
    free(sweep.links_left);
    free(sweep.partner);
    free(sweep.slots);
    return sweep.plan;
}

void plan_free(struct plan *plan) {
    free(plan->steps);
    plan->steps = NULL;
}
