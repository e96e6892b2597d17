/* A study's restart state and the list of runs, as flat datasets. */
#include "internal.h"

#include "base/text.h"

#include <string.h>

enum { STAGE_CHUNKS, STAGE_GROUPS, STAGE_ENTRIES, STAGE_INPUT, STAGE_COLUMNS };
enum { GROUP_RANGES, GROUP_BYTES, GROUP_COLUMNS };
enum { PROGRESS_COMPLETE, PROGRESS_COST, PROGRESS_FRACTION, PROGRESS_COLUMNS };
enum { FIRST_REVISION = 1 << 1 };

static struct dataset *add(struct datasets *set, const char *name, enum dataset_type type,
                           struct shape shape, const char *description) {
    struct dataset *dataset = datasets_add(set, dataset_create(name, type, shape));
    free(dataset->description);
    dataset->description = text_copy(description);
    return dataset;
}

/* Takes the buffer's bytes as rows of `columns` elements. */
static void add_rows(struct datasets *set, const char *name, enum dataset_type type,
                     struct buffer *rows, size_t columns, const char *description) {
    struct dataset *dataset = add(set, name, type, SCALAR, description);
    size_t count = rows->size / dataset_element_size(type);
    dataset->shape = columns == 1 ? SHAPE(count) : SHAPE(count / columns, columns);
    free(dataset->data);
    dataset->data = buffer_take(rows);
}

/* Growing it step by step would take most of a save's time. */
static struct buffer room_for_tallies(const struct study_record *study) {
    size_t bytes = 1;
    for (size_t i = 0; i < study->stage_count; i++)
        for (size_t g = 0; g < study->stages[i]->groups; g++)
            bytes += study->stages[i]->packed[g].size;
    return (struct buffer){.data = memory_to_fill(bytes), .capacity = bytes};
}

static void add_stages(struct datasets *set, const struct study_record *study) {
    struct dataset *names =
        add(set, "stage_names", DATASET_TEXT, SHAPE(study->stage_count), "One per stage");
    struct buffer stages = {0}, groups = {0}, done = {0}, tallies = room_for_tallies(study);
    for (size_t i = 0; i < study->stage_count; i++) {
        const struct stage_tally *tally = study->stages[i];
        dataset_set_text(names, i, tally->name);
        uint64_t stage[STAGE_COLUMNS] = {tally->chunks, tally->groups, tally->entries,
                                         tally->input_checksum};
        buffer_append(&stages, stage, sizeof stage);
        for (size_t g = 0; g < tally->groups; g++) {
            uint64_t group[GROUP_COLUMNS] = {tally->done[g].count, tally->packed[g].size};
            buffer_append(&groups, group, sizeof group);
            buffer_append(&done, tally->done[g].items, tally->done[g].count * sizeof(struct range));
            buffer_append(&tallies, tally->packed[g].data, tally->packed[g].size);
        }
    }
    add_rows(set, "stages", DATASET_INTEGER, &stages, STAGE_COLUMNS,
             "Per stage: chunks, groups, entries of a tally, CRC-32 of the input");
    add_rows(set, "groups", DATASET_INTEGER, &groups, GROUP_COLUMNS,
             "Per group of each stage: its rows in done, its bytes in tallies");
    add_rows(set, "done", DATASET_INTEGER, &done, 2,
             "Finished positions within a group: first, and one past the last");
    add_rows(set, "tallies", DATASET_BYTE, &tallies, 1, "The packed tally of each group");
}

/* Moves the datasets into `set`, with the prefix before their names. */
static void add_prefixed(struct datasets *set, const char *prefix, struct datasets members,
                         const char *description) {
    for (size_t i = 0; i < members.count; i++) {
        struct dataset *member = datasets_add(set, members.items[i]);
        char *name = text_format("%s%s", prefix, member->name);
        free(member->name);
        member->name = name;
        if (description) {
            free(member->description);
            member->description = text_copy(description);
        }
    }
    free(members.items);
}

static struct datasets copy_prefixed(const struct datasets *set, const char *prefix) {
    struct datasets members = {0};
    for (size_t i = 0, length = strlen(prefix); i < set->count; i++)
        if (strncmp(set->items[i]->name, prefix, length) == 0)
            datasets_add(&members, dataset_copy(set->items[i], set->items[i]->name + length));
    return members;
}

struct datasets state_to_datasets(const struct study_record *study) {
    struct datasets set = {0};
    dataset_set_text(add(&set, "method", DATASET_TEXT, SCALAR, "The study's method"), 0,
                     study->method);
    struct dataset *settings = add(&set, "settings", DATASET_TEXT, SHAPE(study->settings.count, 2),
                                   "Key and value of each setting");
    for (size_t i = 0; i < study->settings.count; i++) {
        dataset_set_text(settings, 2 * i, study->settings.items[i]->name);
        dataset_set_text(settings, 2 * i + 1, *(char **)study->settings.items[i]->data);
    }
    double progress[PROGRESS_COLUMNS] = {study->complete, study->cost, study->progress};
    memcpy(add(&set, "progress", DATASET_REAL, SHAPE(PROGRESS_COLUMNS),
               "1 if the results are final; rough cost in core seconds; fraction done")
               ->data,
           progress, sizeof progress);
    if (study->target_cost > 0)
        *(double *)add(&set, "target_cost", DATASET_REAL, SCALAR,
                       "Rough core seconds that target_error is expected to need in all")
             ->data = study->target_cost;
    if (study->revisions > FIRST_REVISION)
        *(int64_t *)add(&set, "kernel_revisions", DATASET_INTEGER, SCALAR,
                        "Bit r is set if kernel revision r has added to the tallies")
             ->data = study->revisions;
    add_stages(&set, study);
    add_prefixed(&set, "loaded_", datasets_copy(&study->loaded),
                 "A dataset that the study read from another file");
    add_prefixed(&set, "trail_", datasets_copy(&study->trails),
                 "Per earlier round to the target: its count, and this result's greatest error");
    for (size_t i = 0; i < study->part_count; i++) {
        char *prefix = text_format("part_%zu_", i);
        add_prefixed(&set, prefix, state_to_datasets(study->parts[i]), NULL);
        free(prefix);
    }
    return set;
}

/* Hands out a dataset's elements in order; NULL once it runs out or if it is missing. */
struct cursor {
    const char *at;
    size_t left, element_size;
};

static struct cursor cursor_on(const struct datasets *set, const char *name,
                               enum dataset_type type) {
    const struct dataset *dataset = datasets_find(set, name);
    if (!dataset || dataset->type != type)
        return (struct cursor){0};
    return (struct cursor){dataset->data, dataset_count(dataset), dataset_element_size(type)};
}

static const void *take(struct cursor *cursor, size_t count) {
    if (!cursor->at || count > cursor->left)
        return NULL;
    const void *taken = cursor->at;
    cursor->at += count * cursor->element_size;
    cursor->left -= count;
    return taken;
}

static bool read_groups(struct stage_tally *tally, struct cursor *groups, struct cursor *done,
                        struct cursor *tallies) {
    for (size_t g = 0; g < tally->groups; g++) {
        const uint64_t *group = take(groups, GROUP_COLUMNS);
        const void *packed = group ? take(tallies, group[GROUP_BYTES]) : NULL;
        if (!packed)
            return false;
        buffer_append(&tally->packed[g], packed, group[GROUP_BYTES]);
        for (uint64_t i = 0; i < group[GROUP_RANGES]; i++) {
            const struct range *range = take(done, 2);
            if (!range || range->end > stage_tally_group_size(tally, g) ||
                !ranges_add(&tally->done[g], *range))
                return false;
        }
    }
    return true;
}

static bool read_stages(struct study_record *study, const struct datasets *set) {
    struct cursor names = cursor_on(set, "stage_names", DATASET_TEXT);
    struct cursor stages = cursor_on(set, "stages", DATASET_INTEGER);
    struct cursor groups = cursor_on(set, "groups", DATASET_INTEGER);
    struct cursor done = cursor_on(set, "done", DATASET_INTEGER);
    struct cursor tallies = cursor_on(set, "tallies", DATASET_BYTE);
    for (const char *const *name; (name = take(&names, 1));) {
        const uint64_t *stage = take(&stages, STAGE_COLUMNS);
        if (!stage || !stage[STAGE_GROUPS] || stage[STAGE_GROUPS] > GROUPS)
            return false;
        struct stage_tally *tally =
            stage_tally_create(*name, stage[STAGE_CHUNKS], stage[STAGE_GROUPS],
                               stage[STAGE_ENTRIES], (uint32_t)stage[STAGE_INPUT]);
        study_record_add_stage(study, tally);
        if (!read_groups(tally, &groups, &done, &tallies))
            return false;
    }
    return names.at != NULL;
}

static bool read_parts(struct study_record *study, const struct datasets *set) {
    for (bool read = true;;) {
        char *prefix = text_format("part_%zu_", study->part_count);
        struct datasets state = copy_prefixed(set, prefix);
        free(prefix);
        if (!state.count)
            return read;
        struct study_record *part = study_record_create(study->name, "");
        study_record_add_part(study, part);
        read = read && state_from_datasets(part, &state);
        datasets_free(&state);
    }
}

bool state_from_datasets(struct study_record *study, const struct datasets *set) {
    struct cursor methods_column = cursor_on(set, "method", DATASET_TEXT);
    struct cursor progress_column = cursor_on(set, "progress", DATASET_REAL);
    struct cursor settings = cursor_on(set, "settings", DATASET_TEXT);
    const char *const *method = take(&methods_column, 1);
    const double *progress = take(&progress_column, PROGRESS_COLUMNS);
    if (!method || !progress || !settings.at)
        return false;
    free(study->method);
    study->method = text_copy(*method);
    study->complete = progress[PROGRESS_COMPLETE] != 0;
    study->cost = progress[PROGRESS_COST];
    study->progress = progress[PROGRESS_FRACTION];
    for (const char *const *pair; (pair = take(&settings, 2));)
        dataset_set_text(add(&study->settings, pair[0], DATASET_TEXT, SCALAR, ""), 0, pair[1]);
    struct cursor target = cursor_on(set, "target_cost", DATASET_REAL);
    const double *target_cost = take(&target, 1);
    study->target_cost = target_cost ? *target_cost : 0;
    struct cursor revisions_column = cursor_on(set, "kernel_revisions", DATASET_INTEGER);
    const int64_t *revisions = take(&revisions_column, 1);
    bool has_own_chunks = study->progress > 0 && !datasets_find(set, "part_0_method");
    study->revisions = revisions ? (uint32_t)*revisions : has_own_chunks ? FIRST_REVISION : 0;
    study->loaded = copy_prefixed(set, "loaded_");
    study->trails = copy_prefixed(set, "trail_");
    return read_stages(study, set) && read_parts(study, set);
}

static const struct run_column {
    const char *name;
    size_t offset, text_size; /* 0 for a number */
    const char *description;
} RUN_COLUMNS[] = {
#define TEXT(field)                                                                                \
#field, offsetof(struct run_record, field), sizeof(((struct run_record *)0)->field)
#define NUMBER(field) #field, offsetof(struct run_record, field), 0
    {TEXT(started), "When the run began, in UTC"},
    {TEXT(host), "The master's host"},
    {TEXT(simd), "The master's vector path"},
    {TEXT(version), "The program's version"},
    {TEXT(revision), "The commit from which it was built"},
    {TEXT(outcome), "finished, stopped or failed; running if it goes on, or was killed"},
    {NUMBER(ranks), "MPI ranks"},
    {NUMBER(threads), "Threads of all ranks together"},
    {NUMBER(seconds), "Wall time up to the last checkpoint"},
    {NUMBER(cost_done), "Work done, in rough core seconds"},
    {NUMBER(samples), "Samples drawn"},
    {NUMBER(saves), "Checkpoints before the last"},
    {NUMBER(save_seconds), "Time spent on them"},
    {NUMBER(leases), "Leases given out"},
    {NUMBER(serving_seconds), "The master's time on leases and their replies"},
    {NUMBER(turning_seconds), "The master's time between stages"},
#undef TEXT
#undef NUMBER
};

struct datasets runs_to_datasets(const struct record *record) {
    struct datasets set = {0};
    for (size_t c = 0; c < COUNT_OF(RUN_COLUMNS); c++) {
        const struct run_column *column = &RUN_COLUMNS[c];
        struct dataset *dataset =
            add(&set, column->name, column->text_size ? DATASET_TEXT : DATASET_REAL,
                SHAPE(record->run_count), column->description);
        for (size_t i = 0; i < record->run_count; i++) {
            const char *field = (const char *)&record->runs[i] + column->offset;
            if (column->text_size)
                dataset_set_text(dataset, i, field);
            else
                memcpy((double *)dataset->data + i, field, sizeof(double));
        }
    }
    return set;
}

/* A column that the file lacks stays zero. */
bool runs_from_datasets(struct record *record, const struct datasets *set) {
    for (size_t c = 0; c < COUNT_OF(RUN_COLUMNS); c++) {
        const struct run_column *column = &RUN_COLUMNS[c];
        struct cursor cursor =
            cursor_on(set, column->name, column->text_size ? DATASET_TEXT : DATASET_REAL);
        const void *element;
        for (size_t i = 0; (element = take(&cursor, 1)); i++) {
            if (i == record->run_count)
                record_add_run(record);
            char *field = (char *)&record->runs[i] + column->offset;
            if (column->text_size)
                snprintf(field, column->text_size, "%s", *(char *const *)element);
            else
                memcpy(field, element, sizeof(double));
        }
    }
    return record->run_count > 0;
}
