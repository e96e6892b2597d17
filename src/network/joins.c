/* The order in which saddles are joined into regions, and regions into the cell. Each join is that
 * of the two regions with the fewest channels and the most links between them. Regions then stay
 * compact and meet others of their size, as in nested dissection: the b x b cell costs about b^3
 * operations, where going column by column costs b^4. */
#include "network/network.h"

enum { NONE = -1 };
/* The ratio that gave the fewest operations on the square cells. */
enum { CHANNEL_WEIGHT = 2, LINK_WEIGHT = 5 };

/* Named after its first saddle. */
struct region {
    int saddles, channels;
    int first, last; /* of the list of its links */
};

struct pair {
    int low, high;
};

/* A link between two regions, with the cost of joining them. */
struct crossing {
    int link, cost;
    struct pair pair;
};

struct joiner {
    struct region *regions;
    struct crossing *crossings; /* in the order of their links */
    int crossing_count;
    int *following;   /* per link, in its region's list */
    bool *opens_join; /* per link */
    int *shared;      /* per region, its links with the one just joined; zero between uses */
};

static struct pair pair_of(int a, int b) {
    return a < b ? (struct pair){a, b} : (struct pair){b, a};
}

static int cost_of(const struct joiner *joiner, struct pair pair, int links) {
    int channels = joiner->regions[pair.low].channels + joiner->regions[pair.high].channels;
    return CHANNEL_WEIGHT * channels - LINK_WEIGHT * links;
}

static int links_from_to(const struct network *network, int from, int to) {
    return (network->next[2 * from] / 2 == to) + (network->next[2 * from + 1] / 2 == to);
}

static void find_crossings(struct joiner *joiner, const struct network *network) {
    for (int link = 0; link < network_left_lead(network); link++) {
        int end = network->next[link], a = link / 2, b = end / 2;
        if (end >= network_left_lead(network) || a == b)
            continue;
        int links = links_from_to(network, a, b) + links_from_to(network, b, a);
        joiner->crossings[joiner->crossing_count++] =
            (struct crossing){link, cost_of(joiner, pair_of(a, b), links), pair_of(a, b)};
    }
}

static struct pair best_pair(const struct joiner *joiner) {
    struct crossing best = joiner->crossings[0];
    for (int i = 1; i < joiner->crossing_count; i++) {
        const struct crossing *next = &joiner->crossings[i];
        if (next->cost > best.cost)
            continue;
        if (next->cost < best.cost || next->pair.low < best.pair.low ||
            (next->pair.low == best.pair.low && next->pair.high > best.pair.high))
            best = *next;
    }
    return best.pair;
}

/* NONE unless one of the pair is `region`. */
static int neighbour_in(struct pair pair, int region) {
    return pair.low == region ? pair.high : pair.high == region ? pair.low : NONE;
}

/* `touching` lists the crossings of a region that has grown. */
static void update_costs(struct joiner *joiner, int region, const int *touching, int count) {
    for (int i = 0; i < count; i++)
        joiner->shared[neighbour_in(joiner->crossings[touching[i]].pair, region)]++;
    for (int i = 0; i < count; i++) {
        struct crossing *crossing = &joiner->crossings[touching[i]];
        crossing->cost =
            cost_of(joiner, crossing->pair, joiner->shared[neighbour_in(crossing->pair, region)]);
    }
    for (int i = 0; i < count; i++)
        joiner->shared[neighbour_in(joiner->crossings[touching[i]].pair, region)] = 0;
}

static void append_links(struct joiner *joiner, struct region *region, int first, int last) {
    if (first == NONE)
        return;
    *(region->first == NONE ? &region->first : &joiner->following[region->last]) = first;
    region->last = last;
}

/* The larger region is worked out first, so that its many amplitudes never wait beside the other's
 * for long. */
static void join(struct joiner *joiner, struct pair pair) {
    struct region a = joiner->regions[pair.low], b = joiner->regions[pair.high];
    struct region joined = a.saddles < b.saddles ? b : a, smaller = a.saddles < b.saddles ? a : b;
    append_links(joiner, &joined, smaller.first, smaller.last);
    int *touching = memory_resize(NULL, 2 * (size_t)(a.channels + b.channels), sizeof *touching);
    int closed = 0, kept = 0, touched = 0;
    for (int i = 0; i < joiner->crossing_count; i++) {
        struct crossing crossing = joiner->crossings[i];
        int of_low = neighbour_in(crossing.pair, pair.low);
        int other = of_low == NONE ? neighbour_in(crossing.pair, pair.high) : of_low;
        if (of_low == pair.high) {
            joiner->opens_join[crossing.link] = closed++ == 0;
            append_links(joiner, &joined, crossing.link, crossing.link);
            continue;
        }
        if (other != NONE) {
            crossing.pair = pair_of(pair.low, other);
            touching[touched++] = kept;
        }
        joiner->crossings[kept++] = crossing;
    }
    joiner->crossing_count = kept;
    joined.saddles += smaller.saddles;
    joined.channels += smaller.channels - closed;
    joiner->regions[pair.low] = joined;
    update_costs(joiner, pair.low, touching, touched);
    free(touching);
}

struct joins joins_create(const struct network *network) {
    size_t saddles = (size_t)network->saddles;
    struct joiner joiner = {.regions = memory_zeroed(saddles, sizeof *joiner.regions),
                            .crossings = memory_zeroed(2 * saddles, sizeof *joiner.crossings),
                            .following = memory_zeroed(2 * saddles, sizeof *joiner.following),
                            .opens_join = memory_zeroed(2 * saddles, sizeof *joiner.opens_join),
                            .shared = memory_zeroed(saddles, sizeof *joiner.shared)};
    for (int saddle = 0; saddle < network->saddles; saddle++)
        joiner.regions[saddle] = (struct region){1, 2, NONE, NONE};
    find_crossings(&joiner, network);
    for (size_t count = 1; count < saddles; count++)
        join(&joiner, best_pair(&joiner));
    struct joins joins = {memory_zeroed(2 * saddles, sizeof(int)),
                          memory_zeroed(saddles, sizeof(int))};
    int links = 2 * network->saddles - 2, link = joiner.regions[0].first;
    for (int i = 0, count = 0; i < links; i++, link = joiner.following[link]) {
        joins.links[i] = link;
        if (joiner.opens_join[link])
            joins.first[count++] = i;
    }
    joins.first[saddles - 1] = links;
    free(joiner.crossings);
    free(joiner.regions);
    free(joiner.following);
    free(joiner.opens_join);
    free(joiner.shared);
    return joins;
}

void joins_free(struct joins *joins) {
    free(joins->links);
    free(joins->first);
}
