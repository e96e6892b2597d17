/* A set of integers, as sorted ranges that neither touch nor overlap. Start from {0}. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct range {
    uint64_t first, end;
};

struct ranges {
    size_t count;
    struct range *items;
};

/* Adds a range, unless it is empty or a part of it is in the set already. */
bool ranges_add(struct ranges *set, struct range range);
uint64_t ranges_size(const struct ranges *set);
/* The first stretch of `within` that is not in the set; empty if there is none. */
struct range ranges_first_gap(const struct ranges *set, struct range within);
void ranges_free(struct ranges *set);
