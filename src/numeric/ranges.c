#include "numeric/ranges.h"

#include "base/memory.h"

#include <string.h>

bool ranges_add(struct ranges *set, struct range range) {
    size_t at = 0;
    while (at < set->count && set->items[at].end <= range.first)
        at++;
    if (range.first >= range.end || (at < set->count && set->items[at].first < range.end))
        return false;
    bool joins_left = at > 0 && set->items[at - 1].end == range.first;
    bool joins_right = at < set->count && set->items[at].first == range.end;
    if (joins_left && joins_right) {
        set->items[at - 1].end = set->items[at].end;
        memmove(set->items + at, set->items + at + 1, (--set->count - at) * sizeof range);
    } else if (joins_left) {
        set->items[at - 1].end = range.end;
    } else if (joins_right) {
        set->items[at].first = range.first;
    } else {
        set->items = memory_resize(set->items, set->count + 1, sizeof range);
        memmove(set->items + at + 1, set->items + at, (set->count++ - at) * sizeof range);
        set->items[at] = range;
    }
    return true;
}

uint64_t ranges_size(const struct ranges *set) {
    uint64_t size = 0;
    for (size_t i = 0; i < set->count; i++)
        size += set->items[i].end - set->items[i].first;
    return size;
}

struct range ranges_first_gap(const struct ranges *set, struct range within) {
    for (size_t i = 0; i < set->count && set->items[i].first < within.end; i++)
        if (set->items[i].first > within.first)
            within.end = set->items[i].first;
        else if (set->items[i].end > within.first)
            within.first = set->items[i].end;
    if (within.first > within.end)
        within.first = within.end;
    return within;
}

void ranges_free(struct ranges *set) {
    free(set->items);
    *set = (struct ranges){0};
}
