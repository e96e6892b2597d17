/* Growing one cluster, and measuring a list of sites. */
#pragma once

#include "code.h"

#include "kit/chunk.h"
#include "numeric/simd.h"

enum { LEATH_MOST_RUNGS = 32 };

enum leath_fate { LEATH_ENDED, LEATH_AT_MAX_SITES, LEATH_AT_BOUNDARY, LEATH_CANCELLED };

/* The sites that joined in one growth step, as a stretch of the cluster's list. */
struct leath_shell {
    size_t begin, end, step;
};

struct leath_recent {
    uint64_t site, stamp;
};

/* Fill in the first five members and zero the rest; release with leath_growth_free. */
struct leath_growth {
    const struct leath_code *code;
    enum lattice_model model;
    size_t max_sites;
    const size_t *rungs; /* rising masses, at most LEATH_MOST_RUNGS, ended by SIZE_MAX */
    /* Optional: receives the end of every shell, as a size_t. */
    struct buffer *shell_ends;

    /* The latest cluster. */
    uint64_t *sites; /* in the order of the steps; the seed is first */
    struct leath_shell last;
    size_t rungs_reached;
    struct leath_shell at_rung[LEATH_MOST_RUNGS]; /* the shell in which the mass got there */

    size_t capacity;
    struct leath_recent *table;
    size_t table_capacity;
    uint64_t clock;
};

/* Grows from an occupied `seed`, a whole shell at a time. `chunk` may be NULL. */
typedef enum leath_fate leath_grow_kernel(struct leath_growth *growth, uint64_t seed,
                                          struct leath_disorder disorder,
                                          const struct chunk *chunk);
SIMD_DECLARE(leath_grow_kernel, leath_grow);
/* Goes on from growth->last. The shell before that begins at `previous`. */
typedef enum leath_fate leath_grow_on_kernel(struct leath_growth *growth, size_t previous,
                                             struct leath_disorder disorder,
                                             const struct chunk *chunk);
SIMD_DECLARE(leath_grow_on_kernel, leath_grow_on);
void leath_growth_free(struct leath_growth *growth);
/* Makes room for at least `count` sites, and keeps those that are there. */
void leath_growth_reserve(struct leath_growth *growth, size_t count);

/* Young clusters have so few sites in a shell that a loop ends before it gets going. So a brood of
 * them grows as one cluster with many seeds, too far apart to meet: the top bits of a site's word
 * say whose it is. */
enum { BROOD_SHIFT = 58, BROOD_CLUSTERS = 1 << (64 - BROOD_SHIFT), BROOD_MOST_STEPS = 255 };

/* On a planar lattice with a small cell, a brood needs no table. Each cluster has a torus of bytes,
 * on which no two of its sites meet, and marks them with the number of the brood. */
enum { GRID_SIDE_BITS = 7, GRID_MOST_PLACE_BITS = 2 };

/* Fill in the first three members and zero the rest; release with leath_brood_free. It may be
 * filled again, for the same lattice. */
struct leath_brood {
    size_t count;
    uint64_t seeds[BROOD_CLUSTERS];
    struct leath_disorder disorders[BROOD_CLUSTERS]; /* with one threshold */

    struct leath_growth all;
    size_t steps; /* to the last shell, which is empty if all have ended */
    /* The shells of `all`, without the clusters that have been taken. */
    size_t begins[BROOD_MOST_STEPS + 1], ends[BROOD_MOST_STEPS + 1];
    uint64_t salts[BROOD_CLUSTERS]; /* for the words of `all` */
    uint8_t *grid, mark;
    size_t taken;
    uint8_t *site_steps; /* of the cluster that is being taken */
};

void leath_brood_free(struct leath_brood *brood);

/* Grows all clusters, on the lattice of `growth`, until they end, are better off alone, or have
 * `most_sites` together. Some may then be beyond max_sites, which is wasted work. */
typedef void leath_brood_kernel(struct leath_brood *brood, const struct leath_growth *growth,
                                size_t most_sites);
SIMD_DECLARE(leath_brood_kernel, leath_brood_grow);

/* Finishes the next cluster, and leaves `growth` as leath_grow would. It has no shell_ends. */
typedef enum leath_fate leath_take_kernel(struct leath_brood *brood, struct leath_growth *growth,
                                          const struct chunk *chunk);
SIMD_DECLARE(leath_take_kernel, leath_brood_take);

/* Sums over sites, of their Cartesian positions and of the squares. */
struct leath_moments {
    double first[LATTICE_MAX_DIMENSION], second;
};

typedef void leath_moments_kernel(const struct leath_code *code, const uint64_t *sites,
                                  size_t count, struct leath_moments *sums);
SIMD_DECLARE(leath_moments_kernel, leath_moments_add);

static inline double leath_gyration_square(int dimension, const struct leath_moments *sums,
                                           double mass) {
    double centre = 0;
#pragma GCC unroll 8
    for (int axis = 0; axis < dimension; axis++)
        centre += sums->first[axis] * sums->first[axis];
    double square = (sums->second - centre / mass) / mass;
    return square > 0 ? square : 0;
}

/* Rings around the seed: eight to a doubling of r^2, read off the bits of a double. The first
 * takes all that is nearer, and the last all that is farther. The nudge keeps sites that lie on an
 * edge together, whatever their rounding. */
enum { RING_SHIFT = 49, RING_FIRST = (1023 - 6) << 3, LEATH_MOST_RINGS = 8 * 46 };
#define RING_NUDGE 1.00001

/* Counts sites by their distance from `seed`, into counts[ring][LEATH_BLOCK]. */
typedef void leath_rings_kernel(const struct leath_code *code, uint64_t seed, const uint64_t *sites,
                                size_t count, size_t rings, uint64_t *counts);
SIMD_DECLARE(leath_rings_kernel, leath_rings_add);
