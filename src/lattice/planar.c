#include "lattice/planar.h"

#include "base/memory.h"

#include <math.h>

/* In units of the lattice vectors: what is nearer than this touches. */
static const double TOUCHING = 1e-7;
enum { LONGEST_BOND = 16, FARTHEST_SITE = 1000000 };

struct point {
    double at[2];
    int site, cell[2];
};

struct segment {
    struct point ends[2];
};

static double cross(const double a[2], const double b[2]) {
    return a[0] * b[1] - a[1] * b[0];
}

void planar_fractions(const struct lattice *lattice, int site, double fractions[2]) {
    const double *position = lattice->sites[site].position;
    double area = cross(lattice->vectors[0], lattice->vectors[1]);
    fractions[0] = cross(position, lattice->vectors[1]) / area;
    fractions[1] = cross(lattice->vectors[0], position) / area;
}

static struct segment shifted(struct segment segment, const int cells[2]) {
    for (int end = 0; end < 2; end++)
        for (int axis = 0; axis < 2; axis++) {
            segment.ends[end].at[axis] += cells[axis];
            segment.ends[end].cell[axis] += cells[axis];
        }
    return segment;
}

static struct segment segment_of(const struct lattice *lattice, int index) {
    const struct lattice_bond *bond = &lattice->bonds[index];
    struct segment segment = {{{.site = bond->from}, {.site = bond->to}}};
    planar_fractions(lattice, bond->from, segment.ends[0].at);
    planar_fractions(lattice, bond->to, segment.ends[1].at);
    segment.ends[1] = shifted(segment, bond->offset).ends[1];
    return segment;
}

static bool same_site(const struct point *a, const struct point *b) {
    return a->site == b->site && a->cell[0] == b->cell[0] && a->cell[1] == b->cell[1];
}

static double length_of(const struct segment *segment) {
    const double *a = segment->ends[0].at, *b = segment->ends[1].at;
    return sqrt((b[0] - a[0]) * (b[0] - a[0]) + (b[1] - a[1]) * (b[1] - a[1]));
}

/* +1 or -1 for a point left or right of the segment's line, else 0. Sets `touches` if the point
 * lies on the segment without being one of its sites. */
static int side_of(const struct segment *segment, const struct point *point, bool *touches) {
    const double *a = segment->ends[0].at, *b = segment->ends[1].at;
    double length = length_of(segment);
    double way[2] = {(b[0] - a[0]) / length, (b[1] - a[1]) / length};
    double to_point[2] = {point->at[0] - a[0], point->at[1] - a[1]};
    double aside = cross(way, to_point), along = way[0] * to_point[0] + way[1] * to_point[1];
    if (fabs(aside) > TOUCHING)
        return aside > 0 ? 1 : -1;
    *touches |= along > -TOUCHING && along < length + TOUCHING &&
                !same_site(point, &segment->ends[0]) && !same_site(point, &segment->ends[1]);
    return 0;
}

static bool segments_meet(const struct segment *a, const struct segment *b) {
    bool touches = false;
    int b_sides = side_of(a, &b->ends[0], &touches);
    b_sides *= side_of(a, &b->ends[1], &touches);
    int a_sides = side_of(b, &a->ends[0], &touches);
    a_sides *= side_of(b, &a->ends[1], &touches);
    return touches || (a_sides < 0 && b_sides < 0);
}

/* The largest shift of b along an axis, in cells, at which it is not wholly beyond a. */
static int last_overlap(const struct segment *a, const struct segment *b, int axis) {
    return (int)floor(fmax(a->ends[0].at[axis], a->ends[1].at[axis]) -
                      fmin(b->ends[0].at[axis], b->ends[1].at[axis]) + TOUCHING);
}

/* Whether any copy of b meets a; `cells` is then its shift. */
static bool copies_meet(const struct segment *a, const struct segment *b, int cells[2]) {
    for (cells[0] = -last_overlap(b, a, 0); cells[0] <= last_overlap(a, b, 0); cells[0]++)
        for (cells[1] = -last_overlap(b, a, 1); cells[1] <= last_overlap(a, b, 1); cells[1]++) {
            struct segment copy = shifted(*b, cells);
            if (segments_meet(a, &copy))
                return true;
        }
    return false;
}

static bool check_bonds(const struct lattice *lattice, const struct value *key,
                        struct error *error) {
    for (int i = 0; i < lattice->bond_count; i++) {
        struct segment a = segment_of(lattice, i);
        if (length_of(&a) < 2 * TOUCHING)
            return REFUSE(error, key,
                          "not planar as drawn: both ends of bond %d (counted from 0) lie at one "
                          "point; move the sites apart",
                          i);
        if (length_of(&a) > LONGEST_BOND ||
            fabs(a.ends[0].at[0]) + fabs(a.ends[0].at[1]) > FARTHEST_SITE)
            return REFUSE(error, key,
                          "a site of bond %d (counted from 0) lies far outside the cell; move it "
                          "in by whole lattice vectors",
                          i);
        for (int j = 0; j <= i; j++) {
            struct segment b = segment_of(lattice, j);
            int cells[2];
            if (copies_meet(&a, &b, cells))
                return REFUSE(error, key,
                              "not planar as drawn: bond %d crosses or touches bond %d of the cell "
                              "at [%d, %d] (counted from 0), so a cluster has no hull to follow; "
                              "place the sites so that straight bonds do not cross, or use "
                              "newman-ziff",
                              i, j, cells[0], cells[1]);
        }
    }
    return true;
}

/* Rises with the dart's angle, from 0 to 4, without libm. */
static double bearing_of(const struct lattice *lattice, const struct planar_dart *dart) {
    double from[LATTICE_MAX_DIMENSION], to[LATTICE_MAX_DIMENSION];
    lattice_position(lattice, (const int64_t[]){0, 0}, dart->from, from);
    lattice_position(lattice, (const int64_t[]){dart->offset[0], dart->offset[1]}, dart->to, to);
    double x = to[0] - from[0], y = to[1] - from[1], cosine = x / (fabs(x) + fabs(y));
    return y >= 0 ? 1 - cosine : 3 + cosine;
}

static void order_darts(const struct lattice *lattice, struct planar *planar) {
    for (int i = 0; i < planar->dart_count; i++) {
        struct planar_dart *dart = &planar->darts[i];
        double bearing = bearing_of(lattice, dart), least_turn = INFINITY;
        dart->next = i;
        for (int j = 0; j < planar->dart_count; j++) {
            if (j == i || planar->darts[j].from != dart->from)
                continue;
            double turn = bearing_of(lattice, &planar->darts[j]) - bearing;
            turn += turn < 0 ? 4 : 0;
            if (turn < least_turn) {
                least_turn = turn;
                dart->next = j;
            }
        }
    }
}

struct planar *planar_create(const struct lattice *lattice, const struct value *key,
                             struct error *error) {
    if (lattice->dimension != 2) {
        value_error(error, key,
                    "not planar: it has dimension %d, and a hull can be walked only in two; "
                    "choose a planar lattice, or use newman-ziff",
                    lattice->dimension);
        return NULL;
    }
    if (!check_bonds(lattice, key, error))
        return NULL;
    struct planar *planar = memory_zeroed(1, sizeof *planar);
    planar->dart_count = 2 * lattice->bond_count;
    planar->darts = memory_zeroed((size_t)planar->dart_count, sizeof *planar->darts);
    for (int i = 0; i < lattice->bond_count; i++) {
        const struct lattice_bond *bond = &lattice->bonds[i];
        const int *offset = bond->offset;
        planar->darts[2 * i] = (struct planar_dart){bond->from, bond->to, {offset[0], offset[1]}};
        planar->darts[2 * i + 1] =
            (struct planar_dart){bond->to, bond->from, {-offset[0], -offset[1]}};
    }
    order_darts(lattice, planar);
    return planar;
}

void planar_destroy(struct planar *planar) {
    if (planar)
        free(planar->darts);
    free(planar);
}
