/* A periodic graph is connected if the bonds join all sites of the cell, and the offsets gathered
 * around closed paths generate every translation. */
#include "unit_cell.h"

#include "base/memory.h"

#include <math.h>
#include <string.h>

struct placement {
    bool reached;
    int cell[LATTICE_MAX_DIMENSION]; /* in which a spanning tree reaches the site */
};

/* Whole numbers, in doubles so that no input can overflow them. */
struct translation {
    double cells[LATTICE_MAX_DIMENSION];
};

static void place_neighbours(const struct lattice *lattice, int site, struct placement *places) {
    places[site].reached = true;
    for (int i = 0; i < lattice->sites[site].neighbour_count; i++) {
        const struct lattice_neighbour *neighbour = &lattice->sites[site].neighbours[i];
        if (places[neighbour->site].reached)
            continue;
        for (int axis = 0; axis < lattice->dimension; axis++)
            places[neighbour->site].cell[axis] = places[site].cell[axis] + neighbour->offset[axis];
        place_neighbours(lattice, neighbour->site, places);
    }
}

/* Euclid's algorithm on one column: leaves the common divisor in rows[0], and zeros below. */
static double reduce_column(struct translation *rows, int count, int axis) {
    for (bool done = false; !done;) {
        for (int i = 1; i < count; i++) {
            double entry = fabs(rows[i].cells[axis]), pivot = fabs(rows[0].cells[axis]);
            if (entry > 0 && (pivot == 0 || entry < pivot)) {
                struct translation first = rows[0];
                rows[0] = rows[i];
                rows[i] = first;
            }
        }
        done = true;
        for (int i = 1; i < count && rows[0].cells[axis] != 0; i++) {
            double times = round(rows[i].cells[axis] / rows[0].cells[axis]);
            for (int k = axis; k < LATTICE_MAX_DIMENSION; k++)
                rows[i].cells[k] -= times * rows[0].cells[k];
            done &= rows[i].cells[axis] == 0;
        }
    }
    return fabs(rows[0].cells[axis]);
}

/* The number of separate copies into which the graph falls; 0 for infinitely many. */
static double count_pieces(const struct lattice *lattice, const struct placement *places) {
    int count = lattice->bond_count;
    struct translation *loops = memory_zeroed((size_t)count + 1, sizeof *loops);
    for (int i = 0; i < count; i++) {
        const struct lattice_bond *bond = &lattice->bonds[i];
        for (int axis = 0; axis < lattice->dimension; axis++)
            loops[i].cells[axis] =
                places[bond->from].cell[axis] + bond->offset[axis] - places[bond->to].cell[axis];
    }
    double pieces = 1;
    for (int axis = 0; axis < lattice->dimension && pieces > 0; axis++)
        pieces *= reduce_column(loops + axis, count - axis, axis);
    free(loops);
    return pieces;
}

bool lattice_check_connected(const struct lattice *lattice, const struct value *bonds,
                             struct error *error) {
    struct placement places[LATTICE_MAX_SITES] = {0};
    place_neighbours(lattice, 0, places);
    for (int site = 0; site < lattice->site_count; site++)
        if (!places[site].reached)
            return REFUSE(error, bonds,
                          "the lattice is disconnected: no path of bonds leads from site 0 to "
                          "site %d; add a bond, or remove the site",
                          site);
    double pieces = count_pieces(lattice, places);
    if (pieces == 0)
        return REFUSE(error, bonds,
                      "the lattice is disconnected: its bonds do not lead on through the cells "
                      "in %s; add bonds with the missing cell offsets",
                      lattice->dimension == 1 ? "its one direction" : "every direction");
    return pieces == 1 ||
           REFUSE(error, bonds,
                  "the lattice is disconnected: it falls into %.0f interleaved copies; add a bond "
                  "between them, or describe one copy",
                  pieces);
}
