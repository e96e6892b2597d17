/* Finds a cheap order of joins by annealing. A move turns ((A, B), C) into ((A, C), B), which
 * changes the cost of only those two joins. The search has a seed of its own and counts in
 * integers, so a cell always gets the same tree. */
#include "network/blocks.h"

#include "numeric/random.h"

enum { SWEEPS = 1500 };
/* At first a move may raise the cost of its joins by up to this many parts in 1024. */
enum { FIRST_TOLERANCE = 400 };

struct search {
    struct join_node *nodes;
    int leaves;
    size_t words;    /* of a set of links */
    uint64_t *open;  /* per node, the set of the links that enter or leave it */
    int *open_count; /* per node */
};

static uint64_t *open_links(const struct search *search, int node) {
    return search->open + (size_t)node * search->words;
}

static int links_between(const struct search *search, int a, int b) {
    const uint64_t *of_a = open_links(search, a), *of_b = open_links(search, b);
    int count = 0;
    for (size_t word = 0; word < search->words; word++)
        for (uint64_t both = of_a[word] & of_b[word]; both; both &= both - 1)
            count++;
    return count;
}

static void set_children(struct search *search, int node, int a, int b, int between) {
    search->nodes[node] = (struct join_node){{a, b}};
    const uint64_t *of_a = open_links(search, a), *of_b = open_links(search, b);
    uint64_t *joined = open_links(search, node);
    for (size_t word = 0, words = search->words; word < words; word++)
        joined[word] = of_a[word] ^ of_b[word];
    search->open_count[node] = search->open_count[a] + search->open_count[b] - 2 * between;
}

/* From the open links of the parts and of the whole: eight times the multiply-adds, if half of the
 * closed links run each way. Writing an amplitude counts as one and a half. */
static int64_t join_cost(int64_t a, int64_t b, int64_t joined) {
    int64_t closed = (a + b - joined) / 2;
    return 3 * closed * closed * closed + 2 * closed * closed * joined +
           (closed + 3) * joined * joined;
}

/* In each round, every region is joined to at most one neighbour. */
static void pair_up(struct search *search, const struct network *network, const int *leaf_of) {
    const int leads = network_left_lead(network);
    int *region = memory_copy(leaf_of, (size_t)network->saddles * sizeof *region);
    for (int count = search->leaves; count < 2 * search->leaves - 1;)
        for (int link = 0, older = count; link < leads; link++) {
            int end = network->next[link], a = region[link / 2];
            int b = end < leads ? region[end / 2] : a;
            if (a == b || a >= older || b >= older)
                continue;
            set_children(search, count, a, b, links_between(search, a, b));
            for (int saddle = 0; saddle < network->saddles; saddle++)
                if (region[saddle] == a || region[saddle] == b)
                    region[saddle] = count;
            count++;
        }
    free(region);
}

static void try_move(struct search *search, int node, uint64_t bits, int64_t tolerance) {
    const int *count = search->open_count;
    int *children = search->nodes[node].children;
    int inner = children[bits & 1], c = children[~bits & 1];
    if (inner < search->leaves)
        return;
    const int *of_inner = search->nodes[inner].children;
    int a = of_inner[bits >> 1 & 1], b = of_inner[~bits >> 1 & 1];
    int between = links_between(search, a, c), moved = count[a] + count[c] - 2 * between;
    if (!between || moved + count[b] == count[node])
        return;
    int64_t before = join_cost(count[a], count[b], count[inner]) +
                     join_cost(count[inner], count[c], count[node]);
    int64_t after = join_cost(count[a], count[c], moved) + join_cost(moved, count[b], count[node]);
    int64_t chance = (int64_t)(bits >> 54);
    if (1024 * (after - before) > before * (tolerance * chance * chance * chance >> 30))
        return;
    children[~bits & 1] = b;
    set_children(search, inner, a, c, between);
}

/* Returns the node's `end`. */
static int number_leaves(const struct search *search, int index, int first) {
    struct join_node *node = &search->nodes[index];
    node->first = first;
    node->end = first + 1;
    if (index >= search->leaves)
        node->end = number_leaves(search, node->children[1],
                                  number_leaves(search, node->children[0], first));
    return node->end;
}

struct join_node *join_tree_create(const struct network *network, const int *leaf_of, int leaves) {
    const int leads = network_left_lead(network), nodes = 2 * leaves - 1;
    struct search search = {memory_zeroed((size_t)nodes, sizeof *search.nodes), leaves,
                            (size_t)network_right_lead(network) / 64 + 1};
    search.open = memory_zeroed((size_t)nodes * search.words, sizeof *search.open);
    search.open_count = memory_zeroed((size_t)nodes, sizeof *search.open_count);
    for (int link = 0; link <= network_right_lead(network); link++) {
        const int ends[] = {link, network->next[link]};
        for (int i = 0; i < 2; i++)
            if (ends[i] < leads)
                open_links(&search, leaf_of[ends[i] / 2])[link / 64] ^= 1ULL << link % 64;
    }
    for (int leaf = 0; leaf < leaves; leaf++)
        search.open_count[leaf] = links_between(&search, leaf, leaf);
    pair_up(&search, network, leaf_of);
    struct random random = random_create((struct random_key){{0}}, 0, 0);
    for (int left = SWEEPS; left-- > 0;)
        for (int node = leaves; node < nodes; node++)
            try_move(&search, node, random_next(&random), FIRST_TOLERANCE * left / SWEEPS);
    number_leaves(&search, nodes - 1, 0);
    free(search.open);
    free(search.open_count);
    return search.nodes;
}
