#include "lattices.h"

#include "table.h"

#include "base/text.h"
#include "lattice/lattice.h"

#include <math.h>
#include <stdio.h>

#define ROW_FORMAT "  %-26s %-2s %-6s %-6s %-13s %-20s %s\n"

static char *format_threshold(struct known_value threshold) {
    if (isnan(threshold.value))
        return text_copy("-");
    if (threshold.error > 0)
        return format_estimate(threshold.value, threshold.error);
    return text_format("%.10g exact", threshold.value);
}

static char *format_coordination(const struct lattice *lattice) {
    struct buffer text = {0};
    for (int count = 1; count <= lattice->most_neighbours; count++) {
        bool occurs = false;
        for (int site = 0; site < lattice->site_count; site++)
            occurs |= lattice->sites[site].neighbour_count == count;
        if (occurs)
            buffer_printf(&text, "%s%d", text.size ? " and " : "", count);
    }
    return buffer_take(&text);
}

static void print_row(const char *name, int dimension) {
    struct lattice *lattice = lattice_create_named(name, dimension);
    char *columns[] = {
        dimension ? text_format("%s, dimension = %d", name, dimension) : text_copy(name),
        text_format("%d", lattice->dimension),
        text_format("%d", lattice->site_count),
        text_format("%d", lattice->bond_count),
        format_coordination(lattice),
        format_threshold(lattice_known_threshold(lattice, MODEL_SITE)),
        format_threshold(lattice_known_threshold(lattice, MODEL_BOND)),
    };
    printf(ROW_FORMAT, columns[0], columns[1], columns[2], columns[3], columns[4], columns[5],
           columns[6]);
    for (size_t i = 0; i < COUNT_OF(columns); i++)
        free(columns[i]);
    lattice_destroy(lattice);
}

void print_lattices(void) {
    printf("Lattices, with the sites and bonds of a unit cell and the published thresholds:\n\n");
    printf(ROW_FORMAT, "lattice", "d", "sites", "bonds", "coordination", "site threshold",
           "bond threshold");
    for (const char *const *name = LATTICE_NAMES; *name; name++)
        if (text_equal(*name, "hypercubic"))
            for (int dimension = 4; dimension <= LATTICE_MAX_DIMENSION; dimension++)
                print_row(*name, dimension);
        else
            print_row(*name, 0);
    printf("\nCells are primitive, and bonds have length 1. `size` counts cells along each side.\n"
           "\nYour own unit cell, here the honeycomb:\n"
           "  lattice = { vectors = ([1.0, 0.0], [0.5, 0.8660254]);\n"
           "              sites   = ([0.0, 0.0], [0.5, 0.2886751]);\n"
           "              bonds   = ([1, 0, 0, 0], [1, 0, 1, 0], [1, 0, 0, 1]); };\n"
           "Sites are Cartesian, and numbered from 0. A bond is: from, to, and the cell offset of "
           "\"to\".\n"
           "Limits: %d dimensions, %d sites, %d bonds, %d neighbours of a site, offsets from -%d "
           "to %d.\n",
           LATTICE_MAX_DIMENSION, LATTICE_MAX_SITES, LATTICE_MAX_BONDS, LATTICE_MAX_NEIGHBOURS,
           LATTICE_MAX_OFFSET, LATTICE_MAX_OFFSET);
}
