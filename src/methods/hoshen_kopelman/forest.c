#include "forest.h"

#include "base/memory.h"

void hk_forest_free(struct hk_forest *forest) {
    free(forest->moments);
    free(forest->parent);
    free(forest->number);
    free(forest->list);
}

void hk_forest_clear(struct hk_forest *forest) {
    for (uint32_t label = 0; label < forest->count; label++)
        forest->parent[label] = label;
    memset(forest->moments, 0, forest->count * (size_t)forest->stride * sizeof(double));
    forest->count = 1;
    forest->anchored = 0;
    forest->next_meeting = forest->meetings;
}

void hk_forest_reserve(struct hk_forest *forest, size_t more) {
    /* A collection works on whole blocks of 64 labels. */
    size_t needed = forest->count + more + 128, stride = (size_t)forest->stride;
    if (needed <= forest->capacity)
        return;
    size_t capacity = needed + needed / 2;
    if (capacity > UINT32_MAX)
        fatal("internal error: more than 2^32 cluster labels");
    double *moments = memory_aligned(capacity * stride, sizeof *moments);
    if (forest->moments)
        memcpy(moments, forest->moments, forest->count * stride * sizeof *moments);
    free(forest->moments);
    forest->moments = moments;
    forest->parent = memory_resize(forest->parent, capacity, sizeof(uint32_t));
    forest->number = memory_resize(forest->number, capacity, sizeof(uint32_t));
    forest->list = memory_resize(forest->list, capacity, sizeof(uint32_t));
    for (; forest->capacity < capacity; forest->capacity++)
        forest->parent[forest->capacity] = forest->capacity;
}
