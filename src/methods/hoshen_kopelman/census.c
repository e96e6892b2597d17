#include "census.h"

double hk_census_capacity(const struct hk_grid *grid) {
    double root = (double)grid->sites * hk_grid_diameter(grid);
    return 0x1p126 / (root * root * HK_SPREAD_SCALE * 0x1p-64);
}

void hk_census_add_infinite(struct hk_census *census, const double *moments) {
    int64_t size = (int64_t)moments[MOMENT_SITES];
    census->clusters++;
    census->largest = size > census->largest ? size : census->largest;
    census->infinite_sites += size;
}

static void add_wide(tally_entry *entries, tally_entry sum) {
    /* Rounding can leave the spread of small clusters just below zero. */
    if (sum > 0) {
        entries[0] += (uint64_t)sum;
        entries[1] += sum >> 64;
    }
}

void hk_census_tally(const struct hk_census *census, tally_entry *tally) {
    tally[TALLY_LATTICES]++;
    tally[TALLY_SPANNING] += census->spans;
    tally[TALLY_CLUSTERS] += census->clusters;
    tally[TALLY_LARGEST] += census->largest;
    tally[TALLY_INFINITE_SITES] += census->infinite_sites;
    tally[TALLY_FINITE_SITES] += census->finite_sites;
    add_wide(tally + TALLY_SQUARES, census->squares);
    add_wide(tally + TALLY_SPREAD, census->spread);
    tally[TALLY_SPREAD + 1] += census->spread_high;
}
