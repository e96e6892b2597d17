#include "torus.h"

#include "base/memory.h"

#include <math.h>

/* Along an axis, each cell within reach of the boundary is a kind of its own. */
static int kinds_per_axis(const struct lattice *lattice, int64_t size) {
    return size < 2 * lattice->reach + 1 ? (int)size : 2 * lattice->reach + 1;
}

static int kind_at(int x, int size, int kinds) {
    int middle = kinds / 2, from_end = x - (size - kinds);
    return x < middle ? x : from_end > middle ? from_end : middle;
}

struct torus_counts torus_count(const struct lattice *lattice, enum lattice_model model,
                                int64_t size) {
    double cells = 1, kinds = 1;
    for (int axis = 0; axis < lattice->dimension; axis++) {
        cells *= (double)size;
        kinds *= kinds_per_axis(lattice, size);
    }
    double rows = cells / (double)size, sites = cells * lattice->site_count;
    if (model == MODEL_BOND)
        return (struct torus_counts){rows, sites, cells * lattice->bond_count,
                                     kinds * lattice->bond_count};
    return (struct torus_counts){rows, sites, sites,
                                 kinds * lattice->site_count * lattice->most_neighbours};
}

static uint64_t step_of(const struct torus *torus, int size, const int *cell, const int *offset,
                        int from, int to) {
    int64_t stride = torus->sites_per_row / (uint32_t)size;
    uint64_t step = (uint64_t)(to - from);
    for (int axis = 0; axis < torus->dimension; axis++, stride *= size) {
        int reached = cell[axis] + offset[axis], winding = (reached >= size) - (reached < 0);
        step += (uint64_t)((offset[axis] - winding * size) * stride);
        step += (uint64_t)winding << (32 + axis * torus->winding_bits);
    }
    return step;
}

static void fill_steps(const struct torus *torus, const struct lattice *lattice, int size,
                       const int *cell, uint64_t *steps) {
    for (int i = 0; i < (int)torus->elements_per_row / size; i++, steps += torus->degree) {
        if (torus->model == MODEL_BOND) {
            const struct lattice_bond *bond = &lattice->bonds[i];
            *steps = step_of(torus, size, cell, bond->offset, bond->from, bond->to);
            continue;
        }
        const struct lattice_site *site = &lattice->sites[i];
        for (int k = 0; k < site->neighbour_count; k++)
            steps[k] =
                step_of(torus, size, cell, site->neighbours[k].offset, i, site->neighbours[k].site);
    }
}

static void fill_columns(struct torus *torus, const struct lattice *lattice, int size) {
    int per_cell = (int)torus->elements_per_row / size, kinds = kinds_per_axis(lattice, size);
    struct torus_column *column = torus->columns;
    for (int x = 0; x < size; x++)
        for (int i = 0; i < per_cell; i++, column++) {
            int site = torus->model == MODEL_BOND ? lattice->bonds[i].from : i;
            column->site = (uint32_t)(x * lattice->site_count + site);
            column->first_step = (uint32_t)(kind_at(x, size, kinds) * per_cell + i) * torus->degree;
        }
}

/* The kinds of row are met for the first time in rising order. */
static void fill_rows(struct torus *torus, const struct lattice *lattice, int size) {
    int cell[LATTICE_MAX_DIMENSION] = {0}, kinds = kinds_per_axis(lattice, size), kinds_met = 0;
    uint32_t steps_per_cell = torus->elements_per_row / (uint32_t)size * torus->degree;
    for (uint32_t row = 0; row < torus->sites / torus->sites_per_row; row++) {
        int kind = 0;
        for (int axis = torus->dimension; --axis > 0;)
            kind = kind * kinds + kind_at(cell[axis], size, kinds);
        torus->row_first_step[row] = (uint32_t)(kind * kinds) * steps_per_cell;
        if (kind == kinds_met) {
            uint64_t *steps = torus->steps + torus->row_first_step[row];
            for (int i = 0; i < kinds; i++, steps += steps_per_cell) {
                cell[0] = i <= kinds / 2 ? i : size - kinds + i;
                fill_steps(torus, lattice, size, cell, steps);
            }
            kinds_met++;
        }
        for (int axis = 1; axis < torus->dimension && ++cell[axis] == size; axis++)
            cell[axis] = 0;
    }
}

struct torus torus_create(const struct lattice *lattice, enum lattice_model model, int size) {
    struct torus_counts counts = torus_count(lattice, model, size);
    uint32_t elements_per_row = (uint32_t)(counts.elements / counts.rows);
    struct torus torus = {
        .dimension = lattice->dimension,
        .winding_bits = 32 / lattice->dimension,
        .model = model,
        .sites = (uint32_t)counts.sites,
        .elements = (uint32_t)counts.elements,
        .sites_per_row = (uint32_t)(size * lattice->site_count),
        .elements_per_row = elements_per_row,
        .row_inverse = ((uint64_t)1 << 63) / elements_per_row + 1,
        .degree = (uint32_t)(model == MODEL_BOND ? 1 : lattice->most_neighbours),
        .columns = memory_zeroed(elements_per_row, sizeof(struct torus_column)),
        .row_first_step = memory_zeroed((size_t)counts.rows, sizeof(uint32_t)),
        .steps = memory_zeroed((size_t)counts.steps, sizeof(uint64_t)),
        .step_count = (uint32_t)counts.steps,
    };
    fill_columns(&torus, lattice, size);
    fill_rows(&torus, lattice, size);
    return torus;
}

void torus_free(struct torus *torus) {
    free(torus->columns);
    free(torus->row_first_step);
    free(torus->steps);
}

/* In small pages, random access misses the cache of addresses long before the array fills a huge
 * one. */
double torus_array_bytes(double count, size_t size) {
    const double huge_page = 0x1p21, bytes = count * (double)size;
    return bytes < huge_page / 8 ? bytes : ceil(bytes / huge_page) * huge_page;
}

void *torus_array(size_t count, size_t size) {
    return memory_to_fill((size_t)torus_array_bytes((double)count, size));
}

void torus_windings(const struct torus *torus, uint64_t step, int *windings) {
    uint64_t rest = step >> 32, half = (uint64_t)1 << (torus->winding_bits - 1);
    for (int axis = 0; axis < torus->dimension; axis++) {
        uint64_t winding = ((rest + half) & (2 * half - 1)) - half;
        windings[axis] = (int)winding;
        rest = (rest - winding) >> torus->winding_bits;
    }
}
