#include "newman_ziff_twin.h"

#include "base/memory.h"

struct visit {
    int site;
    int cell[LATTICE_MAX_DIMENSION];
};

struct search {
    const struct lattice *lattice;
    enum lattice_model model;
    int size;
    const bool *occupied;
    struct visit *queue;
    int *place_in_queue; /* from 1; 0 if not reached yet */
    int queued, some_loop[2];
    struct twin_torus_clusters found;
};

static int cell_number(const struct search *search, const int *cell) {
    int number = 0, size = search->size;
    for (int axis = search->lattice->dimension; axis-- > 0;)
        number = number * size + (cell[axis] % size + size) % size;
    return number;
}

static void reach(struct search *search, struct visit visit) {
    int number = cell_number(search, visit.cell) * search->lattice->site_count + visit.site;
    if (search->model == MODEL_SITE && !search->occupied[number])
        return;
    if (!search->place_in_queue[number]) {
        search->queue[search->queued++] = visit;
        search->place_in_queue[number] = search->queued;
        return;
    }
    int loop[LATTICE_MAX_DIMENSION];
    for (int axis = 0; axis < LATTICE_MAX_DIMENSION; axis++) {
        loop[axis] =
            visit.cell[axis] - search->queue[search->place_in_queue[number] - 1].cell[axis];
        search->found.wraps_along[axis] |= loop[axis] != 0;
    }
    search->found.wraps_twice |= loop[0] * search->some_loop[1] != loop[1] * search->some_loop[0];
    if (loop[0] || loop[1]) {
        search->some_loop[0] = loop[0];
        search->some_loop[1] = loop[1];
    }
}

static void reach_neighbours(struct search *search, struct visit here) {
    const struct lattice_site *site = &search->lattice->sites[here.site];
    for (int k = 0; k < site->neighbour_count; k++) {
        const struct lattice_neighbour *neighbour = &site->neighbours[k];
        struct visit there = {neighbour->site};
        for (int axis = 0; axis < LATTICE_MAX_DIMENSION; axis++)
            there.cell[axis] = here.cell[axis] + neighbour->offset[axis];
        int owner = cell_number(search, neighbour->direction > 0 ? here.cell : there.cell);
        if (search->model == MODEL_SITE ||
            search->occupied[owner * search->lattice->bond_count + neighbour->bond])
            reach(search, there);
    }
}

struct twin_torus_clusters twin_torus_clusters(const struct lattice *lattice,
                                               enum lattice_model model, int size,
                                               const bool *occupied) {
    int sites = lattice->site_count;
    for (int axis = 0; axis < lattice->dimension; axis++)
        sites *= size;
    struct search search = {lattice,
                            model,
                            size,
                            occupied,
                            memory_zeroed((size_t)sites, sizeof(struct visit)),
                            memory_zeroed((size_t)sites, sizeof(int))};
    for (int number = 0; number < sites; number++) {
        if (search.place_in_queue[number])
            continue;
        struct visit seed = {number % lattice->site_count};
        for (int axis = 0, rest = number / lattice->site_count; rest; axis++, rest /= size)
            seed.cell[axis] = rest % size;
        int first = search.queued;
        reach(&search, seed);
        for (int next = first; next < search.queued; next++)
            reach_neighbours(&search, search.queue[next]);
        uint32_t mass = (uint32_t)(search.queued - first);
        search.found.clusters += mass > 0;
        search.found.largest = mass > search.found.largest ? mass : search.found.largest;
    }
    free(search.queue);
    free(search.place_in_queue);
    return search.found;
}
