/* The textbook sweep on a periodic square lattice: a table of neighbours, a shuffled order, and
 * union by size with path compression. It has no wrapping, and uses our own random numbers.
 * Usage: newman_ziff_textbook site|bond SIZE SWEEPS. Prints the mean largest cluster at half
 * filling. */
#include "base/text.h"
#include "numeric/random.h"

#include <stdio.h>

struct textbook {
    int sites, elements;
    int (*neighbours)[4];
    int *order;
    int *parent; /* at a root, minus the cluster's size; `empty` at an empty site */
    int empty;
    int64_t *largest_sum;
};

static int find(int *parent, int site) {
    return parent[site] < 0 ? site : (parent[site] = find(parent, parent[site]));
}

/* Joins two roots and returns the one that remains. */
static int join(int *parent, int a, int b) {
    if (a == b)
        return a;
    int large = parent[a] > parent[b] ? b : a, small = a + b - large;
    parent[large] += parent[small];
    parent[small] = large;
    return large;
}

static int add_site(const struct textbook *book, int site) {
    int root = site;
    book->parent[site] = -1;
    for (int k = 0; k < 4; k++)
        if (book->parent[book->neighbours[site][k]] != book->empty)
            root = join(book->parent, root, find(book->parent, book->neighbours[site][k]));
    return root;
}

static int add_bond(const struct textbook *book, int bond) {
    return join(book->parent, find(book->parent, bond / 2),
                find(book->parent, book->neighbours[bond / 2][bond % 2]));
}

static void sweep(const struct textbook *book, struct random *random) {
    bool bonds = book->elements > book->sites;
    for (int i = 0; i < book->elements; i++) {
        int j = (int)random_below(random, (uint64_t)i + 1);
        book->order[i] = book->order[j];
        book->order[j] = i;
    }
    for (int site = 0; site < book->sites; site++)
        book->parent[site] = bonds ? -1 : book->empty;
    for (int i = 0, largest = 0; i < book->elements; i++) {
        int root = bonds ? add_bond(book, book->order[i]) : add_site(book, book->order[i]);
        largest = -book->parent[root] > largest ? -book->parent[root] : largest;
        book->largest_sum[i] += largest;
    }
}

int main(int count, char **words) {
    int size = count == 4 ? (int)strtol(words[2], NULL, 10) : 0;
    if (size < 2 || size > 16384) {
        fputs("usage: newman_ziff_textbook site|bond SIZE SWEEPS\n", stderr);
        return 2;
    }
    struct textbook book = {.sites = size * size, .empty = -size * size - 1};
    book.elements = book.sites * (text_equal(words[1], "bond") ? 2 : 1);
    book.neighbours = memory_zeroed((size_t)book.sites, sizeof *book.neighbours);
    book.parent = memory_zeroed((size_t)book.sites, sizeof *book.parent);
    book.order = memory_zeroed((size_t)book.elements, sizeof *book.order);
    book.largest_sum = memory_zeroed((size_t)book.elements, sizeof *book.largest_sum);
    for (int site = 0; site < book.sites; site++) {
        int x = site % size, row = site - x;
        book.neighbours[site][0] = row + (x + 1) % size;
        book.neighbours[site][1] = (site + size) % book.sites;
        book.neighbours[site][2] = row + (x + size - 1) % size;
        book.neighbours[site][3] = (site + book.sites - size) % book.sites;
    }
    struct random random = random_create(random_key_create(1, "bench", "textbook"), 0, 0);
    long sweeps = strtol(words[3], NULL, 10);
    for (long i = 0; i < sweeps; i++)
        sweep(&book, &random);
    int half = book.elements / 2 - 1;
    printf("%g\n", (double)book.largest_sum[half] / (double)sweeps);
    free(book.neighbours);
    free(book.parent);
    free(book.order);
    free(book.largest_sum);
    return 0;
}
