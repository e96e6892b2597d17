#include "frontier_twin.h"

#include "base/memory.h"

#include <math.h>

static void way_to(const struct frontier_twin *twin, int neighbour, double way[2]) {
    const struct lattice_site *site = &twin->lattice->sites[twin->site];
    const int *offset = site->neighbours[neighbour].offset;
    lattice_position(twin->lattice, (const int64_t[]){offset[0], offset[1]},
                     site->neighbours[neighbour].site, way);
    way[0] -= site->position[0];
    way[1] -= site->position[1];
}

/* Faces the first neighbour counterclockwise from the angle. */
static void turn_from(struct frontier_twin *twin, double angle) {
    double least = INFINITY;
    for (int i = 0; i < twin->lattice->sites[twin->site].neighbour_count; i++) {
        double way[2];
        way_to(twin, i, way);
        double turn = fmod(atan2(way[1], way[0]) - angle + 4 * M_PI, 2 * M_PI);
        if (turn < least) {
            least = turn;
            twin->neighbour = i;
        }
    }
}

struct frontier_twin frontier_twin_start(const struct lattice *lattice, enum lattice_model model,
                                         int site, const double from[2], const double to[2]) {
    struct frontier_twin twin = {lattice, model, site, {from[0], from[1]}};
    turn_from(&twin, atan2(to[1] - from[1], to[0] - from[0]) - 1e-6);
    return twin;
}

const struct frontier_twin_fact *frontier_twin_recall(const struct frontier_twin *twin,
                                                      const double at[2]) {
    for (size_t i = twin->count; i--;)
        if (fabs(twin->facts[i].at[0] - at[0]) + fabs(twin->facts[i].at[1] - at[1]) < 1e-6)
            return &twin->facts[i];
    return NULL;
}

const struct frontier_twin_fact *frontier_twin_decide(struct frontier_twin *twin, bool occupied) {
    for (;;) {
        double way[2], part = twin->model == MODEL_SITE ? 1 : 0.5;
        way_to(twin, twin->neighbour, way);
        double at[2] = {twin->at[0] + part * way[0], twin->at[1] + part * way[1]};
        const struct frontier_twin_fact *fact = frontier_twin_recall(twin, at);
        if (!fact) {
            twin->facts = memory_resize(twin->facts, twin->count + 1, sizeof *twin->facts);
            twin->facts[twin->count] = (struct frontier_twin_fact){{at[0], at[1]}, occupied};
            return &twin->facts[twin->count++];
        }
        double angle = atan2(way[1], way[0]) + 1e-6;
        if (fact->occupied) {
            twin->site = twin->lattice->sites[twin->site].neighbours[twin->neighbour].site;
            twin->at[0] += way[0];
            twin->at[1] += way[1];
            angle += M_PI;
        }
        turn_from(twin, angle);
    }
}
