#include "joins_twin.h"

#include "base/memory.h"
#include "unit.h"

/* The twin counts the links between all regions afresh for each join. Returns the number of the
 * join that closes each link. */
static int *plain_joins(const struct network *network) {
    const int n = network->saddles, links = network_left_lead(network);
    int *closed_by = memory_zeroed((size_t)links, sizeof *closed_by);
    int *region = memory_zeroed((size_t)n, sizeof *region);
    int *channels = memory_zeroed((size_t)n, sizeof *channels);
    for (int saddle = 0; saddle < n; saddle++) {
        region[saddle] = saddle;
        channels[saddle] = 2;
    }
    for (int join = 1; join < n; join++) {
        int *from_to = memory_zeroed((size_t)n * (size_t)n, sizeof *from_to);
        int least = INT32_MAX, low = 0, high = 0;
        for (int link = 0; link < links; link++)
            if (network->next[link] < links)
                from_to[region[link / 2] * n + region[network->next[link] / 2]]++;
        for (int a = 0; a < n; a++)
            for (int b = n - 1; b > a; b--) {
                int between = from_to[a * n + b] + from_to[b * n + a];
                int cost = 2 * (channels[a] + channels[b]) - 5 * between;
                if (between && cost < least) {
                    least = cost;
                    low = a;
                    high = b;
                }
            }
        channels[low] += channels[high] - from_to[low * n + high] - from_to[high * n + low];
        for (int saddle = 0; saddle < n; saddle++)
            region[saddle] = region[saddle] == high ? low : region[saddle];
        for (int link = 0; link < links; link++)
            if (!closed_by[link] && network->next[link] < links && region[link / 2] == low &&
                region[network->next[link] / 2] == low)
                closed_by[link] = join;
        free(from_to);
    }
    free(region);
    free(channels);
    return closed_by;
}

/* With as many joins on both sides, they are the same if none of them is split. */
void check_joins(const struct network *network) {
    struct joins joins = joins_create(network);
    int *closed_by = plain_joins(network);
    for (int j = 0; j + 1 < network->saddles; j++) {
        assert_true(joins.first[j] < joins.first[j + 1]);
        for (int i = joins.first[j]; i < joins.first[j + 1]; i++)
            assert_int_equal(closed_by[joins.links[i]], closed_by[joins.links[joins.first[j]]]);
    }
    free(closed_by);
    joins_free(&joins);
}
