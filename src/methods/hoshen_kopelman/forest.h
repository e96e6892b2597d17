/* The labels in use, as a union-find forest in which a parent is never above its child. A sweep
 * adds sites to whichever label a neighbour has, without looking for its root, and only notes the
 * labels that meet. Now and then hk_forest_collect settles all that, counts the clusters that can
 * grow no more, and renumbers the others from 1 in their old order. Label 0 is the empty site. */
#pragma once

#include "census.h"

#include <string.h>

enum { HK_MEETINGS = 512, HK_MEETINGS_SPARE = 64 * HK_AXES };

struct hk_meeting {
    uint32_t first, second;
};

struct hk_forest {
    uint32_t count, capacity; /* labels from `count` on are unused: own parent, zero moments */
    uint32_t anchored;        /* the labels below this one touch the first slabs */
    int stride;               /* of the moments; even */
    double *moments;
    uint32_t *parent, *number, *list; /* the last two are scratch */
    size_t meeting_count;
    struct hk_meeting meetings[HK_MEETINGS + HK_MEETINGS_SPARE];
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
/* Unites the labels that met, and forgets the meetings. */
void hk_forest_unite(struct hk_forest *forest);
/* Rewrites the held labels. */
void hk_forest_collect(struct hk_forest *forest, const struct hk_held *held, int held_count,
                       struct hk_census *census);

typedef double hk_pair __attribute__((vector_size(16), aligned(8), may_alias));

static inline void hk_moments_add(double *to, const double *from, int stride) {
    for (int i = 0; i < stride; i += 2)
        *(hk_pair *)(to + i) += *(const hk_pair *)(from + i);
}
