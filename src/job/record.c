#include "job/record.h"

#include "base/text.h"
#include "job/settings.h"

#include <math.h>

struct study_record *study_record_create(const char *name, const char *method) {
    struct study_record *study = memory_zeroed(1, sizeof *study);
    study->name = text_copy(name);
    study->method = text_copy(method);
    return study;
}

void study_record_destroy(struct study_record *study) {
    if (!study)
        return;
    for (size_t i = 0; i < study->stage_count; i++)
        stage_tally_destroy(study->stages[i]);
    for (size_t i = 0; i < study->part_count; i++)
        study_record_destroy(study->parts[i]);
    datasets_free(&study->settings);
    datasets_free(&study->loaded);
    datasets_free(&study->trails);
    datasets_free(&study->results);
    free(study->stages);
    free(study->parts);
    free(study->name);
    free(study->method);
    free(study);
}

void study_record_swap(struct study_record *one, struct study_record *other) {
    struct study_record held = *one;
    *one = *other;
    *other = held;
}

double study_record_whole_cost(const struct study_record *study) {
    return study->complete ? study->cost : fmax(study->cost, study->target_cost);
}

double study_record_fraction(const struct study_record *study) {
    double whole = study_record_whole_cost(study);
    return whole > study->cost ? study->progress * study->cost / whole : study->progress;
}

char *study_record_revisions(const struct study_record *study) {
    uint32_t all = study->revisions;
    for (size_t i = 0; i < study->part_count; i++)
        all |= study->parts[i]->revisions;
    struct buffer text = {0};
    for (unsigned revision = 1; all >> 2 && revision < 32; revision++)
        if (all >> revision & 1)
            buffer_printf(&text, "%s%u", text.size ? ", " : "", revision);
    return text.size ? buffer_take(&text) : NULL;
}

size_t study_record_lead(const struct study_record *study) {
    size_t lead = 0;
    for (size_t i = 1; i < study->part_count; i++)
        if (study->parts[i]->stage_count > study->parts[lead]->stage_count)
            lead = i;
    return lead;
}

void study_record_add_part(struct study_record *study, struct study_record *part) {
    study->parts = memory_resize(study->parts, study->part_count + 1, sizeof(void *));
    study->parts[study->part_count++] = part;
}

void record_free(struct record *record) {
    for (size_t i = 0; i < record->count; i++)
        study_record_destroy(record->studies[i]);
    free(record->studies);
    free(record->runs);
    free(record->config_given);
    free(record->config_resolved);
    *record = (struct record){0};
}

struct study_record *record_add_study(struct record *record, const char *name, const char *method) {
    record->studies = memory_resize(record->studies, record->count + 1, sizeof(void *));
    return record->studies[record->count++] = study_record_create(name, method);
}

struct study_record *record_find_study(const struct record *record, const char *name) {
    for (size_t i = 0; i < record->count; i++)
        if (text_equal(record->studies[i]->name, name))
            return record->studies[i];
    return NULL;
}

struct run_record *record_add_run(struct record *record) {
    record->runs = memory_resize(record->runs, record->run_count + 1, sizeof *record->runs);
    struct run_record *run = &record->runs[record->run_count++];
    *run = (struct run_record){0};
    return run;
}

bool record_complete(const struct record *record) {
    for (size_t i = 0; i < record->count; i++)
        if (!record->studies[i]->complete)
            return false;
    return true;
}

bool job_is_complete(const struct job *job, const struct record *record) {
    for (size_t i = 0; i < job->count; i++)
        if (!record_find_study(record, job->studies[i].name)->complete)
            return false;
    return true;
}

static bool has_tally(const struct study_record *study, const struct stage_tally *tally) {
    for (size_t i = 0; i < study->stage_count; i++)
        if (stage_tally_equal(study->stages[i], tally))
            return true;
    for (size_t i = 0; i < study->part_count; i++)
        if (has_tally(study->parts[i], tally))
            return true;
    return false;
}

static bool holds_study(const struct study_record *study, const struct study_record *other) {
    for (size_t i = 0; i < other->stage_count; i++)
        if (!has_tally(study, other->stages[i]))
            return false;
    for (size_t i = 0; i < other->part_count; i++)
        if (!holds_study(study, other->parts[i]))
            return false;
    return true;
}

bool record_holds(const struct record *record, const struct record *other) {
    for (size_t i = 0; i < other->count; i++) {
        const struct study_record *theirs = other->studies[i];
        const struct study_record *own = record_find_study(record, theirs->name);
        /* A user's array leaves no trace in the tallies. */
        const char *files = settings_get(&theirs->settings, SETTING_FILES);
        const char *own_files = own ? settings_get(&own->settings, SETTING_FILES) : NULL;
        if (!files || !own_files || !text_equal(files, own_files) || !holds_study(own, theirs))
            return false;
    }
    return true;
}

bool record_is_stuck(const struct record *record) {
    const size_t runs = 3;
    const double long_seconds = 60;
    for (size_t back = 1; back <= runs; back++) {
        const struct run_record *run =
            back <= record->run_count ? &record->runs[record->run_count - back] : NULL;
        if (!run || run->cost_done > 0 || run->seconds < long_seconds)
            return false;
    }
    return true;
}

void study_record_add_stage(struct study_record *study, struct stage_tally *tally) {
    study->stages = memory_resize(study->stages, study->stage_count + 1, sizeof(void *));
    study->stages[study->stage_count++] = tally;
}

struct stage_tally *study_record_stage(struct study_record *study, const struct stage *stage,
                                       uint32_t input_checksum) {
    size_t at = 0;
    while (at < study->stage_count && !text_equal(study->stages[at]->name, stage->name))
        at++;
    if (at == study->stage_count)
        study_record_add_stage(study, NULL);
    struct stage_tally *tally = study->stages[at];
    if (!tally || tally->input_checksum != input_checksum || tally->groups != stage->groups ||
        tally->entries != stage->entries) {
        stage_tally_destroy(tally);
        tally = stage_tally_create(stage->name, stage->chunks, stage->groups, stage->entries,
                                   input_checksum);
    }
    stage_tally_resize(tally, stage->chunks);
    return study->stages[at] = tally;
}
