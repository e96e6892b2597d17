/* Reads the cell, completes the setup, and refuses what does not go together. */
#include "hall.h"

#include <gsl/gsl_sort_double.h>
#include <math.h>

/* Each is a family of shifted flows. */
enum { MOST_BACKGROUNDS = 256 };
/* The flow's distributions and their errors, over all steps. */
static const double MOST_FLOW_BYTES = 256e6;

static struct rg_cell *read_graph(const struct value *key, struct error *error) {
    if (key->kind == VALUE_GROUP) {
        struct rg_cell *cell = rg_cell_read(key, MODEL_BOND, error);
        if (!cell || cell->bond_count <= MOST_SADDLES)
            return cell;
        value_error(error, key, "%zu saddles are too many; give at most %d", cell->bond_count,
                    MOST_SADDLES);
        rg_cell_destroy(cell);
        return NULL;
    }
    int64_t side;
    if (value_as_integer(key, &side) && side >= 2 && side <= LARGEST_CELL)
        return rg_cell_square_bond((size_t)side);
    value_error(error, key, "give one whole number from 2 to %d, or a graph: " RG_CELL_GRAPH_HELP,
                LARGEST_CELL);
    return NULL;
}

/* NULL where eliminating single links is about as fast. Blocks draw other phases, so a change of
 * this rule changes the tallies of the cells that it moves. */
static struct block_plan *plan_blocks(const struct network *network, size_t single_updates) {
    enum { LEAST_UPDATES = 40000, UPDATES_PER_STEP = 60 };
    if (single_updates < LEAST_UPDATES)
        return NULL;
    struct block_plan *blocks = block_plan_create(network);
    if (2 * (blocks->updates + UPDATES_PER_STEP * (size_t)blocks->step_count) < 3 * single_updates)
        return blocks;
    block_plan_destroy(blocks);
    return NULL;
}

static bool adopt_network(struct hall *hall, const struct rg_cell *cell,
                          const struct network *network, struct error *error) {
    const struct value *key = hall->cell;
    if (!network)
        return REFUSE(error, key,
                      "the graph cannot be drawn without crossings and with both terminals on the "
                      "outside, which the links of a quantum cell need; remove a crossing bond");
    int decisive = network_decisive_saddle(network);
    if (decisive >= 0) {
        struct rg_cell_bond bond = cell->bonds[network->bond[decisive]];
        return REFUSE(error, key,
                      "the bond [%u, %u] alone joins or separates the terminals, so the cell has "
                      "no transition; give every path and every cut two bonds or more",
                      bond.from, bond.to);
    }
    hall->scale = cell->scale;
    hall->saddles = network->saddles;
    hall->idle_bonds = cell->bond_count - (size_t)network->saddles;
    hall->self_dual = network_is_self_dual(network);
    if (key->kind != VALUE_GROUP && hall->saddles == BRIDGE_SADDLES && !hall->classical &&
        hall->geometric_disorder == 0)
        return true;
    hall->plan = network_plan_create(network);
    if (hall->plan && !hall->classical)
        hall->blocks = plan_blocks(network, hall->plan->updates);
    return hall->plan || REFUSE(error, key, "the graph is too wide to solve; use a smaller one");
}

static bool check_classical(const struct hall *hall, struct error *error) {
    if (hall->classical && hall->start == START_VALUE)
        return REFUSE_KEY(error, hall, start,
                          "equal heights never spread in the classical limit; use \"gaussian\"");
    if (hall->classical && hall->symmetrize && fabs(hall->start_z) > 2 * hall->start_width)
        return REFUSE_KEY(error, hall, start_z,
                          "symmetrising would leave a gap at z = 0, which the classical "
                          "limit never fills; stay within two start_width of 0");
    if (hall->classical && hall->histogram == IN_T)
        return REFUSE_KEY(error, hall, histogram, "t is 0 or 1 in the classical limit; use \"z\"");
    return true;
}

static bool read_cell(struct hall *hall, struct error *error) {
    struct rg_cell *cell = read_graph(hall->cell, error);
    if (!cell)
        return false;
    struct network *network = network_create(cell);
    bool adopted = adopt_network(hall, cell, network, error);
    network_destroy(network);
    rg_cell_destroy(cell);
    hall->held = hall->symmetrize && !hall->self_dual;
    hall->symmetrize &= hall->self_dual;
    return adopted && check_classical(hall, error);
}

static bool check_self_dual(const struct hall *hall, const struct value *key, struct error *error) {
    return hall->self_dual ||
           REFUSE(error, key,
                  "symmetric disorder would push a cell that is not self-dual off its transition; "
                  "remove it, or use a self-dual cell");
}

static bool check_geometric(const struct hall *hall, struct error *error) {
    if (hall->histogram == IN_T || hall->smoothing)
        return REFUSE_KEY(
            error, hall, geometric_disorder,
            "bins in t and smoothing would smear the fully open and closed saddles; use "
            "histogram = \"z\" and smoothing = 0");
    return check_self_dual(hall, KEY_VALUE(hall, geometric_disorder), error);
}

static bool check_backgrounds(const struct hall *hall, struct error *error) {
    const struct value *alphas = KEY_VALUE(hall, background_alpha);
    size_t count = hall->background_alpha.count * hall->background_width.count;
    if (count > MOST_BACKGROUNDS)
        return REFUSE(error, alphas, "%zu pairs of alpha and W are too many; give at most %d",
                      count, MOST_BACKGROUNDS);
    if (!hall->shifts.count)
        return REFUSE(error, alphas, "a background acts on the shifted flows; give shifts too");
    if (hall->classical)
        return REFUSE(error, alphas,
                      "z has no fixed unit in the classical limit, so W has no meaning there; "
                      "remove the background, or classical");
    return check_self_dual(hall, alphas, error);
}

static bool check_histogram(const struct hall *hall, struct error *error) {
    size_t smoothed_bins = hall->histogram == IN_T ? hall->t_bins : hall->bins;
    if (hall->bins % 2)
        return REFUSE_KEY(error, hall, bins, "z = 0 must be an edge; give an even number");
    if (hall->smoothing &&
        (hall->smoothing < 5 || hall->smoothing % 2 == 0 || hall->smoothing > smoothed_bins))
        return REFUSE_KEY(error, hall, smoothing,
                          "give 0, or an odd number from 5 to the histogram's %zu bins",
                          smoothed_bins);
    if (16.0 * (double)(hall->steps + 1) * (double)(hall->bins + 2 * hall->t_bins) >
        MOST_FLOW_BYTES)
        return REFUSE_KEY(error, hall, steps,
                          "the stored distributions would pass %.0f MB; use fewer steps or bins",
                          MOST_FLOW_BYTES / 1e6);
    return true;
}

/* Keeps each magnitude once. */
static bool read_shifts(struct hall *hall, struct error *error) {
    double *shifts = hall->shifts.at;
    size_t given = hall->shifts.count, kept = 0;
    for (size_t i = 0; i < given; i++)
        shifts[i] = fabs(shifts[i]);
    gsl_sort(shifts, 1, given);
    for (size_t i = 0; i < given; i++) {
        if (shifts[i] > 0 && shifts[i] < 1e-4)
            return REFUSE_KEY(error, hall, shifts,
                              "%g is lost in single precision; use 1e-4 or more", shifts[i]);
        if (shifts[i] > (kept ? shifts[kept - 1] : 0))
            shifts[kept++] = shifts[i];
    }
    hall->shifts.count = kept;
    return true;
}

bool hall_prepare(void *argument, struct error *error) {
    struct hall *hall = argument;
    if (hall->start == START_FILE && !hall->start_file)
        return REFUSE_KEY(error, hall, start,
                          "name the earlier result too: start_file = \"file.h5:/study\";");
    if (fabs(hall->start_z) > hall->z_max)
        return REFUSE_KEY(error, hall, start_z, "it lies outside the histogram; raise z_max");
    if (!check_histogram(hall, error) || !read_shifts(hall, error) || !read_cell(hall, error) ||
        (hall->geometric_disorder > 0 && !check_geometric(hall, error)) ||
        (hall->background_alpha.count && !check_backgrounds(hall, error)))
        return false;
    double samples = (double)hall->samples;
    if (!hall->shift_samples)
        hall->shift_samples = (size_t)fmax(samples / 10, fmin(samples, 1e6));
    hall->t_grid = regrid_create(hall, hall->t_bins, 1);
    hall->g_grid = regrid_create(hall, hall->t_bins, 2);
    return true;
}
