/* The plain walk comes back to most elements soon after it decided them: at every dead end, and
 * on every small face. A state that remembers the last few passes over them at no cost. */
#include "rule.h"

#include "base/memory.h"

#include <math.h>
#include <string.h>

enum { MOST_REMEMBERED = 8, MOST_PASSED = 64 };

/* Cells count from that of the element under examination. Compared as bytes. */
struct knowledge {
    int dart, count;
    struct fact {
        struct spot spot;
        int occupied;
    } facts[MOST_REMEMBERED]; /* the latest first */
};

struct rule_move frontier_rule_turn(const struct rule *rule, int dart, bool occupied) {
    const struct planar_dart *darts = rule->planar->darts;
    struct rule_move move = {.state = darts[occupied ? dart ^ 1 : dart].next};
    for (int axis = 0; axis < 2; axis++)
        move.cells[axis] = (occupied ? darts[dart].offset[axis] : 0) +
                           rule->darts[move.state].cell[axis] - rule->darts[dart].cell[axis];
    return move;
}

/* Makes one turn, and adds it to `cells`. */
static void advance(const struct rule *rule, struct knowledge *known, bool occupied, int cells[2]) {
    struct rule_move move = frontier_rule_turn(rule, known->dart, occupied);
    known->dart = move.state;
    for (int axis = 0; axis < 2; axis++) {
        cells[axis] += move.cells[axis];
        for (int i = 0; i < known->count; i++)
            known->facts[i].spot.cell[axis] -= move.cells[axis];
    }
}

static const struct fact *recall(const struct rule *rule, const struct knowledge *known) {
    struct spot here = {.element = rule->darts[known->dart].element};
    for (int i = 0; i < known->count; i++)
        if (!memcmp(&known->facts[i].spot, &here, sizeof here))
            return &known->facts[i];
    return NULL;
}

static struct knowledge learn(const struct rule *rule, struct knowledge known, bool occupied,
                              int remembered, int cells[2]) {
    memmove(known.facts + 1, known.facts, (MOST_REMEMBERED - 1) * sizeof *known.facts);
    known.facts[0] = (struct fact){{.element = rule->darts[known.dart].element}, occupied};
    known.count += known.count < remembered;
    memset(known.facts + known.count, 0, (MOST_REMEMBERED - known.count) * sizeof *known.facts);
    advance(rule, &known, occupied, cells);
    /* Bounded, as some of these histories close a loop, which the frontier itself never does. */
    const struct fact *fact;
    for (int passed = 0; passed < MOST_PASSED && (fact = recall(rule, &known)); passed++)
        advance(rule, &known, fact->occupied, cells);
    return known;
}

/* Leaves the rule as it is if that takes more than `most` states. */
static bool build_states(struct rule *rule, int remembered, int most) {
    struct knowledge *known = memory_zeroed((size_t)most + 2, sizeof *known);
    struct rule_state *states = memory_zeroed((size_t)most, sizeof *states);
    int count = rule->planar->dart_count;
    for (int dart = 0; dart < count; dart++)
        known[dart].dart = dart;
    for (int i = 0; i < count && count <= most; i++) {
        states[i].dart = known[i].dart;
        states[i].element = rule->darts[known[i].dart].element;
        for (int occupied = 0; occupied < 2; occupied++) {
            struct rule_move *move = &states[i].moves[occupied];
            known[count] = learn(rule, known[i], occupied, remembered, move->cells);
            while (memcmp(&known[move->state], &known[count], sizeof *known) != 0)
                move->state++;
            count += move->state == count;
        }
    }
    free(known);
    if (count > most) {
        free(states);
        return false;
    }
    free(rule->states);
    rule->states = states;
    rule->state_count = count;
    return true;
}

/* In units of the lattice vectors, from the cell that the lattice gives the element. */
static void locate(const struct rule *rule, int element, double at[2]) {
    if (rule->model == MODEL_SITE) {
        planar_fractions(rule->lattice, element, at);
        return;
    }
    const struct lattice_bond *bond = &rule->lattice->bonds[element];
    double end[2];
    planar_fractions(rule->lattice, bond->from, at);
    planar_fractions(rule->lattice, bond->to, end);
    for (int axis = 0; axis < 2; axis++)
        at[axis] = (at[axis] + end[axis] + bond->offset[axis]) / 2;
}

static void place_elements(struct rule *rule) {
    rule->heights = memory_zeroed((size_t)rule->element_count, sizeof *rule->heights);
    rule->darts = memory_zeroed((size_t)rule->planar->dart_count, sizeof *rule->darts);
    for (int i = 0; i < rule->planar->dart_count; i++) {
        const struct planar_dart *dart = &rule->planar->darts[i];
        bool beyond = rule->model == MODEL_SITE || i % 2;
        int element = rule->model == MODEL_SITE ? dart->to : i / 2;
        double at[2];
        locate(rule, element, at);
        rule->darts[i].element = element;
        for (int axis = 0; axis < 2; axis++)
            rule->darts[i].cell[axis] = (beyond ? dart->offset[axis] : 0) + (int)floor(at[axis]);
        rule->heights[element] = at[1] - floor(at[1]);
    }
}

static void measure_cell(struct rule *rule) {
    const double *along = rule->lattice->vectors[0], *across = rule->lattice->vectors[1];
    double area = along[0] * across[1] - along[1] * across[0];
    rule->handedness = area > 0 ? 1 : -1;
    rule->unit = sqrt(fabs(area) / rule->lattice->site_count);
    rule->column_width = sqrt(along[0] * along[0] + along[1] * along[1]) / rule->unit;
    rule->row_height = rule->lattice->site_count / rule->column_width;
}

/* Whether a walker can be there: in the site model it stands on an occupied site. */
static bool stands_on_wall(const struct rule *rule, int dart, int row) {
    int from_row = row - rule->darts[dart].cell[1] + rule->planar->darts[dart].offset[1] +
                   rule->darts[dart ^ 1].cell[1];
    return rule->model == MODEL_BOND || frontier_rising_row(rule, from_row) >= 0;
}

/* Follows a hull of the endless wall until it repeats: either it closes, or it is the edge. */
static bool try_start(struct rule *rule, int first_dart, int first_row) {
    int dart = first_dart, column = 0, row = first_row, farthest = 0;
    if (!stands_on_wall(rule, dart, row))
        return false;
    do {
        struct rule_move move = frontier_rule_turn(rule, dart, frontier_rising_row(rule, row) >= 0);
        dart = move.state;
        column += move.cells[0];
        row += move.cells[1];
        farthest = column > farthest ? column : farthest;
    } while (dart != first_dart || row != first_row);
    rule->start_dart = dart;
    rule->start = (struct spot){rule->darts[dart].element, {-farthest, row}};
    return column > 0;
}

/* Tries the rows 0, -1, 1, -2 and so on. In the plane, the edge always exists. */
static void find_start(struct rule *rule) {
    for (int row = 0;; row = row < 0 ? -row : -1 - row)
        for (int dart = 0; dart < rule->planar->dart_count; dart++)
            if (try_start(rule, dart, row))
                return;
}

struct rule *frontier_rule_create(const struct lattice *lattice, const struct planar *planar,
                                  enum lattice_model model, int most_states) {
    struct rule *rule = memory_zeroed(1, sizeof *rule);
    rule->lattice = lattice;
    rule->planar = planar;
    rule->model = model;
    rule->element_count = model == MODEL_SITE ? lattice->site_count : lattice->bond_count;
    measure_cell(rule);
    place_elements(rule);
    find_start(rule);
    build_states(rule, 0, planar->dart_count);
    for (int remembered = 1; remembered <= MOST_REMEMBERED; remembered++)
        if (most_states <= planar->dart_count || !build_states(rule, remembered, most_states))
            break;
    return rule;
}

void frontier_rule_destroy(struct rule *rule) {
    if (!rule)
        return;
    free(rule->heights);
    free(rule->darts);
    free(rule->states);
    free(rule);
}

double frontier_rule_tallest_face(const struct rule *rule) {
    const struct planar_dart *darts = rule->planar->darts;
    double tallest = 0;
    for (int first = 0; first < rule->planar->dart_count; first++) {
        double origin[2], at[2];
        planar_fractions(rule->lattice, darts[first].from, origin);
        int dart = first, row = 0;
        do {
            row += darts[dart].offset[1];
            planar_fractions(rule->lattice, darts[dart].to, at);
            tallest = fmax(tallest, row + at[1] - origin[1]);
            dart = darts[dart ^ 1].next;
        } while (dart != first);
    }
    return tallest;
}
