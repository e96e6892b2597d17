/* The window: a ring of columns per walker. The oldest are wiped as the walker nears them from
 * behind. The kernel checks every place against the window, and a walker outside it reads and
 * writes wrong fates but never wrong memory. */
#include "walk.h"

#include "base/memory.h"
#include "numeric/portable.h"

#include <math.h>
#include <string.h>
#include <sys/mman.h>

/* In widths of the frontier: about one long walk in a thousand goes higher, or farther back. */
static const double HALF_HEIGHT = 5.4, LENGTH = 11;
/* In site spacings: for steep gradients, and for the way that a block's steps can go ahead. */
static const double SPARE_HEIGHT = 6, LEAD = 32;
/* In units of 1 / gradient, per element of a site. */
static const double TRANSIENT = 8;

enum { MOST_WINDOW_BYTES = 1 << 28, FIRST_ADDRESS = 1 << 30, HUGE_PAGE = 1 << 21 };

struct slope frontier_slope(const struct rule *rule, double gradient, double centre) {
    return (struct slope){rule, gradient, (uint32_t)((centre + 1) * LEVEL_ONE),
                          (int64_t)fmax(1, gradient * rule->row_height * LEVEL_ONE + 0.5)};
}

double frontier_true_gradient(const struct slope *slope) {
    return (double)slope->row_rise / LEVEL_ONE / slope->rule->row_height;
}

double frontier_steepest_gradient(const struct rule *rule) {
    return 0.9 / (fmax(1, frontier_rule_tallest_face(rule)) * rule->row_height);
}

static double elements_per_site(const struct rule *rule) {
    return (double)rule->element_count / rule->lattice->site_count;
}

uint64_t frontier_transient(const struct slope *slope) {
    return (uint64_t)(TRANSIENT * elements_per_site(slope->rule) / slope->gradient) + 256;
}

/* The usual standard deviation of the height; it only sizes the window. */
static double usual_width(const struct slope *slope) {
    return 0.52 * portable_pow(elements_per_site(slope->rule), -0.2) *
           portable_pow(slope->gradient, -4.0 / 7);
}

static bool size_window(const struct slope *slope, int doublings, struct window *window) {
    const struct rule *rule = slope->rule;
    double scale = ldexp(1, doublings), width = usual_width(slope);
    double half_rows = floor(scale * (HALF_HEIGHT * width + SPARE_HEIGHT) / rule->row_height) + 2;
    double columns = scale * ((LENGTH * width + 2 * LEAD) / rule->column_width + 8);
    /* Odd, so that neighbouring columns do not compete for one set of the cache. */
    double column_bytes = 2 * half_rows * rule->element_count + 1;
    if (!(columns * column_bytes <= MOST_WINDOW_BYTES))
        return false;
    *window = (struct window){(int64_t)half_rows, (uint32_t)column_bytes, .bytes = 64};
    while (window->bytes < columns * column_bytes)
        window->bytes *= 2;
    window->lead = (uint32_t)(scale * (LEAD / rule->column_width + 3)) * window->column_bytes;
    double reach = half_rows * (double)slope->row_rise;
    window->lowest_level = (uint32_t)fmax(slope->centre - reach, 0);
    window->level_range = (uint32_t)fmin(slope->centre + reach, UINT32_MAX) - window->lowest_level;
    return true;
}

double frontier_window_bytes(const struct slope *slope) {
    struct window window;
    return size_window(slope, 1, &window) ? window.bytes : INFINITY;
}

/* From the slope's centre. */
static int64_t level_of(const struct slope *slope, struct spot spot) {
    const struct rule *rule = slope->rule;
    double height = rule->heights[spot.element];
    int64_t within = (int64_t)((rule->handedness > 0 ? height : 1 - height) * slope->row_rise);
    return frontier_rising_row(rule, spot.cell[1]) * slope->row_rise +
           (within < slope->row_rise ? within : slope->row_rise - 1);
}

/* From the start of column 0. */
static int64_t address_of(const struct walk *walk, struct spot spot) {
    const struct rule *rule = walk->slope.rule;
    int64_t row = frontier_rising_row(rule, spot.cell[1]) + walk->window.half_rows;
    return (int64_t)spot.cell[0] * walk->window.column_bytes + row * rule->element_count +
           spot.element;
}

static uint64_t place_of(const struct walk *walk, struct spot spot) {
    return ((uint64_t)(walk->slope.centre + level_of(&walk->slope, spot)) << 32) +
           (uint64_t)(FIRST_ADDRESS + address_of(walk, spot));
}

/* Returns one entry more, which leads to the first state. */
static int fill_tables(struct walk *walk) {
    const struct rule *rule = walk->slope.rule;
    int entries = 4 * rule->state_count;
    for (int entry = 0; entry < entries; entry += FATE_OCCUPIED) {
        const struct rule_state *state = &rule->states[entry / 4];
        const struct rule_move *move = &state->moves[(entry & FATE_OCCUPIED) != 0];
        struct spot from = {.element = state->element};
        struct spot to = {rule->states[move->state].element, {move->cells[0], move->cells[1]}};
        walk->shifts[entry] = walk->shifts[entry + 1] = place_of(walk, to) - place_of(walk, from);
        walk->successors[entry] = walk->successors[entry + 1] = 4 * (uint32_t)move->state;
    }
    walk->successors[entries] = 4 * (uint32_t)rule->start_dart;
    return entries;
}

/* Two to five columns to either side, and a little up or down. */
static void plan_prefetches(struct walk *walk) {
    for (int step = 0; step < BLOCK_STEPS; step++) {
        int columns = (step & 1 ? 1 : -1) * (2 + step / 2 % 4), aside = (step / 8 + step / 2) % 2;
        walk->nearby[step] = columns * (int32_t)walk->window.column_bytes + (aside ? 12 : -12);
    }
}

static void reserve_windows(struct walk *walk) {
    size_t bytes = (size_t)WALKERS * walk->window.bytes;
    size_t margin = 8 * (size_t)walk->window.column_bytes + 16; /* for the prefetches */
    size_t needed = bytes + 2 * margin + HUGE_PAGE;
    if (needed > walk->memory_bytes) {
        free(walk->memory);
        walk->memory = memory_resize(NULL, needed, 1);
        walk->memory_bytes = needed;
    }
    /* Every few columns would otherwise need a page of their own in the TLB. */
    walk->fates = walk->memory + margin + -(uintptr_t)(walk->memory + margin) % HUGE_PAGE;
#ifdef MADV_HUGEPAGE
    if (bytes >= HUGE_PAGE)
        madvise(walk->fates, bytes, MADV_HUGEPAGE);
#endif
}

static void fill_ring(const struct walk *walk, int walker, uint32_t address, uint32_t count,
                      int fate) {
    uint32_t bytes = walk->window.bytes, at = address & (bytes - 1);
    uint32_t before_end = count < bytes - at ? count : bytes - at;
    uint8_t *ring = walk->fates + (size_t)walker * bytes;
    memset(ring + at, fate, before_end);
    if (count > before_end)
        memset(ring, fate, count - before_end);
}

/* The wall fills the half of the ring that lies before column 0, in whole columns. */
static uint32_t build_wall(const struct walk *walk, int walker) {
    const struct window *window = &walk->window;
    uint32_t columns = window->bytes / 2 / window->column_bytes, half = window->column_bytes / 2;
    uint32_t first = FIRST_ADDRESS - columns * window->column_bytes;
    for (uint32_t at = first; at < FIRST_ADDRESS; at += window->column_bytes) {
        fill_ring(walk, walker, at, half, FATE_EMPTY);
        fill_ring(walk, walker, at + half, half + 1, FATE_OCCUPIED);
    }
    fill_ring(walk, walker, FIRST_ADDRESS, first + window->bytes - FIRST_ADDRESS, FATE_UNDECIDED);
    return first;
}

bool frontier_walk_start(struct walk *walk, int doublings) {
    const struct rule *rule = walk->slope.rule;
    if (!size_window(&walk->slope, doublings, &walk->window))
        return false;
    reserve_windows(walk);
    int first_entry = fill_tables(walk);
    plan_prefetches(walk);
    for (int walker = 0; walker < WALKERS; walker++) {
        walk->floors[walker] = (uint64_t)walk->window.lowest_level << 32 | build_wall(walk, walker);
        walk->places[0][walker] = place_of(walk, rule->start);
        walk->entries[0][walker] = (uint64_t)first_entry;
        walk->rebased[walker] = -FIRST_ADDRESS;
    }
    return true;
}

void frontier_walk_follow(struct walk *walk) {
    const uint32_t bytes = walk->window.bytes, lead = walk->window.lead;
    memcpy(walk->places[0], walk->places[BLOCK_STEPS], sizeof walk->places[0]);
    memcpy(walk->entries[0], walk->entries[BLOCK_STEPS], sizeof walk->entries[0]);
    for (int walker = 0; walker < WALKERS; walker++) {
        uint32_t floor = (uint32_t)walk->floors[walker];
        int64_t lacking = (int64_t)(uint32_t)walk->places[0][walker] + lead - floor - bytes;
        if (lacking <= 0)
            continue;
        /* Rather more than it lacks, so that this branch is seldom taken. */
        uint32_t wiped = (lacking < lead ? (uint32_t)lacking : lead) + lead / 4;
        fill_ring(walk, walker, floor, wiped, FATE_UNDECIDED);
        uint32_t rebase = floor > FIRST_ADDRESS ? bytes : 0;
        walk->floors[walker] += (uint64_t)wiped - rebase;
        walk->places[0][walker] -= rebase;
        walk->rebased[walker] += rebase;
    }
}

int64_t frontier_walk_column(const struct walk *walk, int step, int walker) {
    int64_t address = (uint32_t)walk->places[step][walker] + walk->rebased[walker];
    int64_t column_bytes = walk->window.column_bytes;
    return address / column_bytes - (address % column_bytes < 0);
}

struct sighting frontier_walk_sighting(const struct walk *walk, int step, int walker) {
    const struct rule *rule = walk->slope.rule;
    uint64_t entry = walk->entries[step + 1][walker];
    bool lucky = walk->draws[step][walker] < walk->places[step][walker];
    const struct rule_state *state = &rule->states[entry / 4];
    int64_t level = (int64_t)(walk->places[step][walker] >> 32);
    int64_t above = level - walk->slope.centre, rise = walk->slope.row_rise;
    return (struct sighting){
        .column = frontier_walk_column(walk, step, walker),
        .row = frontier_rising_row(rule, above / rise - (above % rise < 0)),
        .element = state->element,
        .dart = state->dart,
        .p = frontier_p_of_level((double)level),
        .is_new = entry % 4 - lucky == FATE_UNDECIDED,
        .occupied = entry & FATE_OCCUPIED,
    };
}

void frontier_sighting_ends(const struct rule *rule, const struct sighting *sighting,
                            double from[2], double to[2]) {
    const struct planar_dart *dart = &rule->planar->darts[sighting->dart];
    const int *element_cell = rule->darts[sighting->dart].cell;
    int64_t cell[2] = {sighting->column - element_cell[0], sighting->row - element_cell[1]};
    lattice_position(rule->lattice, cell, dart->from, from);
    cell[0] += dart->offset[0];
    cell[1] += dart->offset[1];
    lattice_position(rule->lattice, cell, dart->to, to);
}
