/* The textbook large-cell RG: occupy the sites of a square or cubic cell in random order, with
 * weighted union-find and path halving, until two opposite faces are joined.
 *
 *   first_spanning DIMENSION B REALIZATIONS
 *
 * prints the processor seconds per realization, and the mean and width of the threshold. */
#include "base/memory.h"
#include "numeric/random.h"

#include <math.h>
#include <stdio.h>
#include <time.h>

/* Below 0, `parent` holds minus the size of a root. The frame around the cell stays EMPTY. */
enum { EMPTY = INT32_MIN };

struct grid {
    int dimension, b;
    int32_t stride[4], count, *parent, *order;
};

static int32_t root_of(int32_t *parent, int32_t site) {
    while (parent[site] >= 0) {
        if (parent[parent[site]] >= 0)
            parent[site] = parent[parent[site]];
        site = parent[site];
    }
    return site;
}

static int32_t join(int32_t *parent, int32_t root, int32_t neighbour) {
    if (parent[neighbour] == EMPTY)
        return root;
    int32_t other = root_of(parent, neighbour);
    if (other == root)
        return root;
    int32_t large = parent[root] < parent[other] ? root : other, small = root + other - large;
    parent[large] += parent[small];
    parent[small] = large;
    return large;
}

/* The first and the last layer of the frame are the terminals. */
static int32_t sites_until_spanning(const struct grid *grid, struct random *random) {
    int32_t *parent = grid->parent, *order = grid->order, taken = 0;
    int32_t layer = grid->stride[grid->dimension - 1], last = grid->stride[grid->dimension] - 1;
    for (int32_t i = 0; i <= last; i++)
        parent[i] = i < layer ? 0 : i > last - layer ? last : EMPTY;
    parent[0] = parent[last] = -layer;
    while (root_of(parent, 0) != root_of(parent, last)) {
        int32_t pick = taken + (int32_t)random_below(random, (uint64_t)(grid->count - taken));
        int32_t site = order[pick], root = site;
        order[pick] = order[taken];
        order[taken++] = site;
        parent[site] = -1;
        for (int axis = 0; axis < grid->dimension; axis++) {
            root = join(parent, root, site - grid->stride[axis]);
            root = join(parent, root, site + grid->stride[axis]);
        }
    }
    return taken;
}

static struct grid grid_create(int dimension, int b) {
    struct grid grid = {dimension, b, .stride = {1}, .count = 1};
    for (int axis = 0; axis < dimension; axis++) {
        grid.stride[axis + 1] = grid.stride[axis] * (b + 2);
        grid.count *= b;
    }
    grid.parent = memory_zeroed((size_t)grid.stride[dimension], sizeof *grid.parent);
    grid.order = memory_zeroed((size_t)grid.count, sizeof *grid.order);
    for (int32_t i = 0; i < grid.count; i++)
        for (int32_t axis = 0, rest = i; axis < dimension; axis++, rest /= b)
            grid.order[i] += (1 + rest % b) * grid.stride[axis];
    return grid;
}

int main(int count, char **words) {
    long numbers[3] = {0};
    for (int i = 0; count == 4 && i < 3; i++)
        numbers[i] = strtol(words[i + 1], NULL, 10);
    if (numbers[0] < 2 || numbers[0] > 3 || numbers[1] < 2 || numbers[1] > 1024 || numbers[2] < 1) {
        fputs("usage: first_spanning 2|3 B REALIZATIONS, with B from 2 to 1024\n", stderr);
        return 2;
    }
    struct grid grid = grid_create((int)numbers[0], (int)numbers[1]);
    struct random random = random_create(random_key_create(1, "bench", "first spanning"), 0, 0);
    double realizations = (double)numbers[2], sites = grid.count, mean = 0, square = 0;
    clock_t began = clock();
    for (long i = 0; i < numbers[2]; i++) {
        /* The n-th smallest of N uniform numbers has these moments. */
        double n = sites_until_spanning(&grid, &random);
        mean += n / (sites + 1) / realizations;
        square += n * (n + 1) / ((sites + 1) * (sites + 2)) / realizations;
    }
    printf("%g %.7f %.7f\n", (double)(clock() - began) / CLOCKS_PER_SEC / realizations, mean,
           sqrt(square - mean * mean));
    free(grid.parent);
    free(grid.order);
    return 0;
}
