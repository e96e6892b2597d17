#include "code.h"

#include "base/memory.h"
#include "numeric/random.h"

#include <math.h>

static int field_shift(const struct leath_code *code, int axis) {
    return code->place_bits + axis * code->field_bits;
}

static uint64_t in_every_field(const struct leath_code *code, uint64_t value) {
    uint64_t word = 0;
    for (int axis = 0; axis < code->dimension; axis++)
        word += value << field_shift(code, axis);
    return word;
}

static double longest_bond(const struct lattice *lattice) {
    double longest = 0;
    for (const struct lattice_bond *bond = lattice->bonds;
         bond < lattice->bonds + lattice->bond_count; bond++)
        longest = fmax(longest,
                       sqrt(lattice_square_distance(lattice, bond->from, bond->to, bond->offset)));
    return longest;
}

/* Each bond of the cell takes its words from a far-off stretch of the 2^64. */
static uint64_t bond_stretch(int bond) {
    struct random random = random_create((struct random_key){0}, (uint64_t)bond, 0);
    return random_next(&random);
}

static void fill_row(struct leath_code *code, const struct lattice_site *site, int place) {
    code->degree[place] = site->neighbour_count;
    for (int k = 0; k < site->neighbour_count; k++) {
        const struct lattice_neighbour *neighbour = &site->neighbours[k];
        uint64_t to_own_cell = -(uint64_t)place, to_other_cell = to_own_cell;
        for (int axis = 0; axis < code->dimension; axis++)
            to_other_cell += (uint64_t)neighbour->offset[axis] << field_shift(code, axis);
        size_t at = (size_t)place * code->row + (size_t)k;
        code->to_site[at] = to_other_cell + (uint64_t)neighbour->site;
        code->to_bond[at] = (neighbour->direction > 0 ? to_own_cell : to_other_cell) +
                            bond_stretch(neighbour->bond);
    }
}

void leath_code_create(struct leath_code *code, const struct lattice *lattice) {
    *code = (struct leath_code){
        .dimension = lattice->dimension,
        .cell_sites = lattice->site_count,
        .reach = lattice->reach,
        .most_neighbours = lattice->most_neighbours,
        .row = (size_t)(lattice->most_neighbours + LEATH_BLOCK - 1) / LEATH_BLOCK * LEATH_BLOCK,
        .unit = longest_bond(lattice),
    };
    while (1 << code->place_bits < code->cell_sites)
        code->place_bits++;
    code->place_mask = (UINT64_C(1) << code->place_bits) - 1;
    /* A chain needs no more, and a field must fit into a double's mantissa. */
    code->field_bits = code->dimension == 1 ? 40 : (64 - code->place_bits) / code->dimension;
    code->origin = in_every_field(code, UINT64_C(1) << (code->field_bits - 1));
    size_t places = (size_t)code->cell_sites;
    code->degree = memory_zeroed(places, sizeof *code->degree);
    code->to_site = memory_aligned(places * code->row, sizeof *code->to_site);
    code->to_bond = memory_aligned(places * code->row, sizeof *code->to_bond);
    for (int place = 0; place < code->cell_sites; place++)
        fill_row(code, &lattice->sites[place], place);
    for (int axis = 0; axis < code->dimension; axis++) {
        for (int which = 0; which < code->dimension; which++)
            code->vectors[which][axis] = lattice->vectors[which][axis] / code->unit;
        for (int place = 0; place < code->cell_sites; place++)
            code->positions[axis][place] = lattice->sites[place].position[axis] / code->unit;
    }
    leath_code_set_box(code, leath_code_widest(code));
}

void leath_code_free(struct leath_code *code) {
    free(code->degree);
    free(code->to_site);
    free(code->to_bond);
}

/* Half a field's range holds the box and a bond beyond it, so that the test below never carries. */
int64_t leath_code_widest(const struct leath_code *code) {
    return (INT64_C(1) << (code->field_bits - 1)) - code->reach;
}

void leath_code_set_box(struct leath_code *code, int64_t size) {
    code->below = (size - 1) / 2;
    code->above = size / 2;
}

/* A field's top bit says that its coordinate is not negative; this tests all fields at once. */
bool leath_code_touches_boundary(const struct leath_code *code, const uint64_t *sites,
                                 size_t count) {
    uint64_t down = in_every_field(code, (uint64_t)code->above);
    uint64_t up = in_every_field(code, (uint64_t)code->below - 1), outside = 0;
    for (size_t i = 0; i < count; i++)
        outside |= (sites[i] - down) | ~(sites[i] + up);
    return outside & code->origin;
}

void leath_code_cell(const struct leath_code *code, uint64_t site, int64_t *cell) {
    int64_t range = INT64_C(1) << code->field_bits;
    for (int axis = 0; axis < code->dimension; axis++)
        cell[axis] = (int64_t)(site >> field_shift(code, axis) & (uint64_t)(range - 1)) - range / 2;
}
