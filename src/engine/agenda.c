#include "agenda.h"

#include "job/costs.h"

#include <math.h>

/* Until it is measured: the time to make a workspace. */
static const double SETUP_SECONDS_PER_BYTE = 1e-10;

/* A stage on its way. */
struct item {
    struct course *course;
    const struct stage *stage;
    size_t waiting;          /* for so many stages */
    struct buffer followers; /* struct item *: those that need it */
    double before, after; /* the cost of the longest chain of stages that it needs, or leads to */
    struct item *next_ready;
};

static void make_ready(struct agenda *agenda, struct item *item) {
    *(agenda->first_ready ? &agenda->last_ready->next_ready : &agenda->first_ready) = item;
    agenda->last_ready = item;
}

static void plan_course(struct agenda *agenda, struct course *course) {
    const struct stages *stages = &course->study->stages;
    course->items = memory_zeroed(stages->count, sizeof *course->items);
    for (size_t i = 0; i < stages->count; i++) {
        struct item *item = &course->items[i];
        *item = (struct item){course, stages->at[i], stages->at[i]->need_count};
        for (size_t n = 0; n < item->waiting; n++) {
            struct item *needed = &course->items[stages->at[i]->needs[n]->index];
            buffer_append(&needed->followers, &item, sizeof(void *));
            item->before = fmax(item->before, needed->before + stages->at[i]->needs[n]->seconds);
        }
        if (!item->waiting)
            make_ready(agenda, item);
        if (item->stage->revision > course->revision)
            course->revision = item->stage->revision;
    }
    for (size_t i = stages->count; i-- > 0;)
        for (size_t n = 0; n < stages->at[i]->need_count; n++) {
            struct item *needed = &course->items[stages->at[i]->needs[n]->index];
            needed->after = fmax(needed->after, course->items[i].after + stages->at[i]->seconds);
        }
}

static struct item *item_of(const struct order *order) {
    return order->owner;
}

static void count_done(const struct item *item, uint64_t chunks) {
    struct course *course = item->course;
    course->cost_done += item->stage->seconds * (double)chunks / (double)item->stage->chunks;
    course->stored->progress = fmin(course->cost_done / course->stored->cost, 1);
}

static void count_gain(void *context, const struct order *order, uint64_t chunks) {
    struct agenda *agenda = context;
    const struct item *item = item_of(order);
    double share = (double)chunks / (double)item->stage->chunks;
    agenda->run->cost_done += share * item->stage->seconds;
    agenda->run->samples += share * item->stage->samples;
    item->course->samples += share * item->stage->samples;
    item->course->results_lag = true;
    item->course->stored->revisions |= UINT32_C(1) << item->course->revision;
    count_done(item, chunks);
}

void agenda_create(struct agenda *agenda, const struct job *job, struct record *record,
                   const struct team *team, struct crew *crew) {
    *agenda = (struct agenda){.job = job,
                              .crew = crew,
                              .run = &record->runs[record->run_count - 1],
                              .courses = memory_zeroed(job->count, sizeof *agenda->courses),
                              .node_threads = team->node_threads,
                              .room = job_room(job, team->threads, team->node_threads)};
    crew->gained = count_gain;
    crew->context = agenda;
    for (const struct study *study = job->studies; study < job->studies + job->count; study++) {
        struct study_record *stored = record_find_study(record, study->name);
        if (stored->complete)
            continue;
        struct course *course = &agenda->courses[agenda->count++];
        *course = (struct course){study, stored, study_history(study, job->seed)};
        plan_course(agenda, course);
    }
}

static void order_destroy(struct order *order) {
    assignment_release(order->assignment);
    free(order);
}

void agenda_free(struct agenda *agenda) {
    for (struct order *order; (order = crew_take_finished(agenda->crew));)
        order_destroy(order);
    for (struct order *order; (order = agenda->crew->orders); order_destroy(order))
        crew_drop(agenda->crew, order);
    for (struct course *course = agenda->courses; course < agenda->courses + agenda->count;
         course++) {
        for (size_t i = 0; i < course->study->stages.count; i++)
            buffer_free(&course->items[i].followers);
        free(course->items);
        free(course->history.tallies);
    }
    free(agenda->courses);
}

/* A stage's rank in the queue is the share of its chain that is done, so all chains end together
 * and none is left to run alone. */
static void open_stage(struct agenda *agenda, struct item *item) {
    const struct stage *stage = item->stage;
    struct course *course = item->course;
    struct buffer input = {0};
    history_build_input(&course->history, stage, &input);
    struct stage_tally *tally =
        study_record_stage(course->stored, stage, checksum_add(0, input.data, input.size));
    double chain = item->before + stage->seconds + item->after;
    struct order *order = memory_zeroed(1, sizeof *order);
    order->owner = item;
    order->assignment = assignment_create(
        agenda->job, (size_t)(course->study - agenda->job->studies), stage->index, &input);
    order->source = (struct source){.tally = tally,
                                    .chunk_cost = stage->seconds / (double)stage->chunks,
                                    .setup_seconds = stage->thread_bytes * SETUP_SECONDS_PER_BYTE,
                                    .begin = item->before / chain,
                                    .span = stage->seconds / chain};
    for (size_t group = 0; group < tally->groups; group++)
        order->source.open[group].end = stage_tally_group_size(tally, group);
    crew_add(agenda->crew, order);
    count_done(item, stage->chunks - order->source.undone);
    agenda->open++;
    agenda->taken += stage_workspace_bytes(stage, agenda->node_threads);
}

/* Stages open in an order that depends on timing. A finished file has them in the study's. */
static void sort_stored_stages(const struct course *course) {
    struct study_record *stored = course->stored;
    size_t planned = course->study->stages.count;
    struct stage_tally **sorted = memory_zeroed(stored->stage_count, sizeof(void *));
    for (size_t at = 0, unplanned = planned; at < stored->stage_count; at++) {
        size_t index = at < planned && course->history.tallies[at] == stored->stages[at] ? at : 0;
        while (index < planned && course->history.tallies[index] != stored->stages[at])
            index++;
        sorted[index < planned ? index : unplanned++] = stored->stages[at];
    }
    free(stored->stages);
    stored->stages = sorted;
}

static void close_stage(struct agenda *agenda, struct order *order) {
    struct item *item = item_of(order), **followers = (struct item **)item->followers.data;
    struct course *course = item->course;
    course->history.tallies[item->stage->index] = order->source.tally;
    if (++course->finished == course->study->stages.count)
        sort_stored_stages(course);
    for (size_t i = 0; i < item->followers.size / sizeof(void *); i++)
        if (--followers[i]->waiting == 0)
            make_ready(agenda, followers[i]);
    agenda->open--;
    agenda->taken -= stage_workspace_bytes(item->stage, agenda->node_threads);
    order_destroy(order);
}

bool agenda_advance(struct agenda *agenda) {
    for (struct order *order; (order = crew_take_finished(agenda->crew));)
        close_stage(agenda, order);
    struct item *item = agenda->first_ready;
    if (!item ||
        (agenda->open &&
         agenda->taken + stage_workspace_bytes(item->stage, agenda->node_threads) > agenda->room))
        return false;
    agenda->first_ready = item->next_ready;
    open_stage(agenda, item);
    return true;
}

struct course *agenda_to_analyse(const struct agenda *agenda) {
    /* Where memory is short, an analysis does not share it with any stage. */
    if (isfinite(agenda->room) && (agenda->open || agenda->first_ready))
        return NULL;
    for (struct course *course = agenda->courses; course < agenda->courses + agenda->count;
         course++)
        if (!course->stored->complete && course->finished == course->study->stages.count)
            return course;
    return NULL;
}
