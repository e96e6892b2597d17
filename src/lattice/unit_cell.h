/* What the makers of a lattice share. */
#pragma once

#include "lattice/lattice.h"

/* With room for the sites, and no bonds. */
struct lattice *lattice_allocate(const char *name, int dimension, int site_count);
void lattice_add_bond(struct lattice *lattice, const struct lattice_bond *bond);
/* Derives the neighbours, `reach` and `most_neighbours` from the bonds. */
void lattice_link(struct lattice *lattice);

/* From the user's group of vectors, sites and bonds. */
struct lattice *lattice_create_custom(const struct value *cell, struct error *error);
/* Refuses, at `bonds`, a linked lattice whose infinite graph falls into pieces. */
bool lattice_check_connected(const struct lattice *lattice, const struct value *bonds,
                             struct error *error);
