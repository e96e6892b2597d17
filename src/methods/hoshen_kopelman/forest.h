/* The labels in use, as a union-find forest in which a parent is never above its child. A scan
 * adds sites to whichever label a neighbour has, without looking for its root, and only notes the
 * labels that meet. Now and then hk_forest_collect settles all that, counts the clusters that can
 * grow no more, and renumbers the others from 1 in their old order. Label 0 is the empty site. */
#pragma once

#include "census.h"

#include "numeric/simd.h"

#include <string.h>

/* A meeting is a label in `meetings` and the one HK_PARTNER places behind it. */
enum {
    HK_MEETINGS = 512,
    HK_MEETINGS_SPARE = 64 * HK_AXES,
    HK_PARTNER = HK_MEETINGS + HK_MEETINGS_SPARE
};

struct hk_forest {
    uint32_t count, capacity; /* labels from `count` on are unused: own parent, zero moments */
    uint32_t anchored;        /* the labels below this one touch the first slabs */
    int stride;               /* of the moments; even */
    double *moments;
    uint32_t *parent, *number, *list; /* the last two are scratch */
    struct hk_roster *roster;         /* follows each cluster of an input; else NULL */
    uint32_t *next_meeting;
    uint32_t meetings[2 * HK_PARTNER];
};

/* Labels that somebody still holds. */
struct hk_held {
    uint32_t *labels;
    size_t count;
};

static inline int hk_stride(int axes) {
    return (MOMENT_FIRST + axes + 1) / 2 * 2;
}

void hk_forest_free(struct hk_forest *forest);
void hk_forest_clear(struct hk_forest *forest);
/* Makes room for `more` labels. */
void hk_forest_reserve(struct hk_forest *forest, size_t more);
/* Unites labels that met, until at most so many meetings are left. */
typedef void hk_unite_kernel(struct hk_forest *forest, size_t most_left);
SIMD_DECLARE(hk_unite_kernel, hk_forest_unite);
/* Rewrites the held labels. */
typedef void hk_collect_kernel(struct hk_forest *forest, const struct hk_held *held, int held_count,
                               struct hk_census *census);
SIMD_DECLARE(hk_collect_kernel, hk_forest_collect);

/* For a loop in a *.simd.c file with its own copy of `next_meeting`: leaves room for
 * HK_MEETINGS_SPARE more. */
static inline uint32_t *hk_forest_make_room(struct hk_forest *forest, uint32_t *next) {
    if (__builtin_expect(next < forest->meetings + HK_MEETINGS, 1))
        return next;
    forest->next_meeting = next;
    SIMD_NAME(hk_forest_unite)(forest, HK_MEETINGS / 2);
    return forest->next_meeting;
}

typedef double hk_pair __attribute__((vector_size(16), aligned(8), may_alias));
typedef double hk_quad __attribute__((vector_size(32), aligned(8), may_alias));
