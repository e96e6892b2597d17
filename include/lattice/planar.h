/* A two-dimensional lattice drawn with straight bonds that do not cross, as a walk along a hull
 * needs it. A dart is a bond with a direction: dart 2b runs along bond b, and dart 2b + 1 back.
 *
 * To keep a cluster on the left, stand on its site `from` and examine a dart. If the way is open,
 * move to `to` and go on with darts[dart ^ 1].next; otherwise stay and go on with `next`. */
#pragma once

#include "lattice/lattice.h"

struct planar_dart {
    int from, to;
    int offset[2]; /* of the cell of `to`, from the cell of `from` */
    int next;      /* the next dart counterclockwise around `from` */
};

struct planar {
    int dart_count;
    struct planar_dart *darts;
};

/* NULL, with the reason and pointing at `key`, if the lattice is not planar as it is drawn. */
struct planar *planar_create(const struct lattice *lattice, const struct value *key,
                             struct error *error);
void planar_destroy(struct planar *planar);

/* A site's position in units of the two lattice vectors. */
void planar_fractions(const struct lattice *lattice, int site, double fractions[2]);
