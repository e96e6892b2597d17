/* Cuts a cell into leaves, and turns their tree into steps. */
#include "network/blocks.h"

enum { NONE = -1 };

struct leaf {
    int saddles, ends[LARGEST_STAR];
};

struct links {
    int count, *at;
};

/* The links of its rows and columns, in order. */
struct region {
    int node;
    struct links rows, columns;
    size_t place;
    struct region *above; /* the next matrix in memory, while this one is needed */
};

struct planner {
    const struct network *network;
    struct block_plan *plan;
    int leaf_count, *leaf_of;
    struct leaf *leaves;
    struct join_node *nodes;
    struct buffer words;
    struct region *lowest; /* of the matrices in memory */
    size_t scratch;
};

/* The ring from `first` on, if its saddles are free and meet nowhere else. */
static bool find_star(const struct planner *planner, int first, struct leaf *star) {
    const struct network *network = planner->network;
    star->saddles = 0;
    for (int end = first; !star->saddles || end != first; end = network->next[end]) {
        if (star->saddles == LARGEST_STAR || end >= network_left_lead(network) ||
            planner->leaf_of[end / 2] != NONE)
            return false;
        star->ends[star->saddles++] = end;
    }
    for (int i = 0; i < star->saddles; i++)
        for (int j = 0; j < star->saddles; j++)
            if (network->next[star->ends[i] ^ 1] / 2 == star->ends[j] / 2)
                return false;
    return true;
}

static void add_leaf(struct planner *planner, struct leaf leaf) {
    for (int i = 0; i < leaf.saddles; i++)
        planner->leaf_of[leaf.ends[i] / 2] = planner->leaf_count;
    planner->leaves[planner->leaf_count++] = leaf;
}

static void find_leaves(struct planner *planner) {
    const int saddles = planner->network->saddles;
    for (int saddle = 0; saddle < saddles; saddle++)
        planner->leaf_of[saddle] = NONE;
    struct leaf star;
    for (int size = LARGEST_STAR; size > 1; size--)
        for (int end = 0; end < 2 * saddles; end++)
            if (find_star(planner, end, &star) && star.saddles == size)
                add_leaf(planner, star);
    for (int saddle = 0; saddle < saddles; saddle++)
        if (planner->leaf_of[saddle] == NONE)
            add_leaf(planner, (struct leaf){1, {2 * saddle}});
}

static bool lies_in(const struct planner *planner, int end, int node) {
    if (end >= network_left_lead(planner->network))
        return false;
    int rank = planner->nodes[planner->leaf_of[end / 2]].first;
    return rank >= planner->nodes[node].first && rank < planner->nodes[node].end;
}

static void emit(struct planner *planner, size_t number) {
    uint32_t word = (uint32_t)number;
    buffer_append(&planner->words, &word, sizeof word);
}

static size_t position_of(struct links links, int link) {
    size_t position = 0;
    while (links.at[position] != link)
        position++;
    return position;
}

static size_t size_of(const struct region *region) {
    return (size_t)region->rows.count * (size_t)region->columns.count;
}

/* Takes the first gap that is large enough, which keeps the work in the caches. */
static void take_place(struct planner *planner, struct region *region) {
    struct region **next = &planner->lowest;
    for (; *next && (*next)->place < region->place + size_of(region); next = &(*next)->above)
        region->place = (*next)->place + size_of(*next);
    region->above = *next;
    *next = region;
    if (region->place + size_of(region) > planner->plan->scratch)
        planner->plan->scratch = region->place + size_of(region);
}

static void release(struct planner *planner, struct region *region) {
    struct region **next = &planner->lowest;
    while (*next != region)
        next = &(*next)->above;
    *next = region->above;
    free(region->rows.at);
    free(region->columns.at);
}

static void emit_rows(struct planner *planner, const struct region *region, const int *links,
                      int count) {
    for (int i = 0; i < count; i++)
        emit(planner,
             region->place + position_of(region->rows, links[i]) * (size_t)region->columns.count);
}

static void emit_columns(struct planner *planner, const struct region *region, const int *links,
                         int count) {
    for (int j = 0; j < count; j++)
        emit(planner, position_of(region->columns, links[j]));
}

static void plan_leaf(struct planner *planner, const struct region *region) {
    const struct leaf *leaf = &planner->leaves[region->node];
    struct block_plan *plan = planner->plan;
    plan->steps[plan->step_count++] = (struct block_step){leaf->saddles, plan->phases};
    int leaving[LARGEST_STAR] = {0}, entering[LARGEST_STAR] = {0};
    for (int i = 0; i < leaf->saddles; i++)
        emit(planner, (size_t)leaf->ends[i]);
    for (int i = 0; i < region->rows.count; i++) {
        leaving[i] = leaf->saddles == 1 ? leaf->ends[0] + i : leaf->ends[i] ^ 1;
        entering[i] = planner->network->previous[leaving[i]];
        plan->phase_link[plan->phases++] = leaving[i];
    }
    if (leaf->saddles > 1)
        plan->phase_link[plan->phases++] = leaf->ends[leaf->saddles - 1];
    emit_rows(planner, region, leaving, region->rows.count);
    emit_columns(planner, region, entering, region->columns.count);
    plan->updates += size_of(region);
}

static void append(struct links *links, int link) {
    links->at = memory_resize(links->at, (size_t)links->count + 1, sizeof *links->at);
    links->at[links->count++] = link;
}

static void add_closed_links(const struct planner *planner, struct region *from,
                             struct region *to) {
    for (int link = 0; link < network_left_lead(planner->network); link++)
        if (lies_in(planner, link, from->node) &&
            lies_in(planner, planner->network->next[link], to->node)) {
            append(&from->rows, link);
            append(&to->columns, link);
        }
}

static struct block_part add_open_links(const struct planner *planner, const struct region *whole,
                                        struct region *part) {
    const int rows = part->rows.count, columns = part->columns.count;
    for (int i = 0; i < whole->rows.count; i++)
        if (lies_in(planner, whole->rows.at[i], part->node))
            append(&part->rows, whole->rows.at[i]);
    for (int j = 0; j < whole->columns.count; j++)
        if (lies_in(planner, planner->network->next[whole->columns.at[j]], part->node))
            append(&part->columns, whole->columns.at[j]);
    return (struct block_part){part->rows.count - rows, part->columns.count - columns};
}

static void count_join(struct planner *planner, const struct block_step *step) {
    const size_t f = (size_t)step->forward, g = (size_t)step->backward;
    const size_t of_a = (size_t)step->a.columns, of_b = (size_t)step->b.columns;
    planner->plan->updates += g * g * (2 * f + g + of_b) + g * f * (2 * of_a + of_b) +
                              (g * (size_t)step->a.rows + f * (size_t)step->b.rows) * (of_a + of_b);
    const size_t scratch = (f + g) * (g + of_a + of_b);
    planner->scratch = scratch > planner->scratch ? scratch : planner->scratch;
}

static void plan_region(struct planner *planner, struct region *region) {
    struct block_plan *plan = planner->plan;
    if (region->node < planner->leaf_count) {
        take_place(planner, region);
        plan_leaf(planner, region);
        return;
    }
    const int *children = planner->nodes[region->node].children;
    struct region a = {children[0]}, b = {children[1]};
    add_closed_links(planner, &a, &b);
    add_closed_links(planner, &b, &a);
    /* The matrix to invert is that of the backward links. */
    if (a.rows.count < b.rows.count) {
        const struct region fewer = a;
        a = b;
        b = fewer;
    }
    struct block_step step = {.forward = a.rows.count, .backward = b.rows.count};
    step.a = add_open_links(planner, region, &a);
    step.b = add_open_links(planner, region, &b);
    /* The larger part goes first, so that few matrices wait at a time. */
    const struct join_node *of_a = &planner->nodes[a.node], *of_b = &planner->nodes[b.node];
    const bool a_first = of_a->end - of_a->first >= of_b->end - of_b->first;
    plan_region(planner, a_first ? &a : &b);
    plan_region(planner, a_first ? &b : &a);
    take_place(planner, region);
    step.a.place = (uint32_t)a.place;
    step.b.place = (uint32_t)b.place;
    plan->steps[plan->step_count++] = step;
    emit_rows(planner, region, a.rows.at + step.forward, step.a.rows);
    emit_rows(planner, region, b.rows.at + step.backward, step.b.rows);
    emit_columns(planner, region, b.columns.at + step.forward, step.b.columns);
    emit_columns(planner, region, a.columns.at + step.backward, step.a.columns);
    count_join(planner, &step);
    release(planner, &a);
    release(planner, &b);
}

struct block_plan *block_plan_create(const struct network *network) {
    const size_t saddles = (size_t)network->saddles;
    struct block_plan *plan = memory_zeroed(1, sizeof *plan);
    plan->steps = memory_zeroed(2 * saddles, sizeof *plan->steps);
    plan->phase_link = memory_zeroed(2 * saddles, sizeof *plan->phase_link);
    plan->counting = memory_zeroed(2 * saddles, sizeof *plan->counting);
    for (uint32_t i = 0; i < 2 * saddles; i++)
        plan->counting[i] = i;
    struct planner planner = {.network = network,
                              .plan = plan,
                              .leaf_of = memory_zeroed(saddles, sizeof *planner.leaf_of),
                              .leaves = memory_zeroed(saddles, sizeof *planner.leaves)};
    find_leaves(&planner);
    planner.nodes = join_tree_create(network, planner.leaf_of, planner.leaf_count);
    int leads[] = {network_left_lead(network), network_right_lead(network)};
    int exits[] = {network->previous[leads[0]], network->previous[leads[1]]};
    struct region whole = {2 * planner.leaf_count - 2, {2, exits}, {2, leads}};
    plan_region(&planner, &whole);
    plan->result = whole.place;
    plan->amplitudes = plan->scratch + planner.scratch;
    plan->words = (uint32_t *)buffer_take(&planner.words);
    free(planner.leaf_of);
    free(planner.leaves);
    free(planner.nodes);
    return plan;
}

void block_plan_destroy(struct block_plan *plan) {
    if (!plan)
        return;
    free(plan->steps);
    free(plan->words);
    free(plan->counting);
    free(plan->phase_link);
    free(plan);
}
