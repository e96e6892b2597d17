#include "kit/history.h"

const struct stage *history_next(const struct history *history, const struct kernel *kernel,
                                 const struct stage *after) {
    for (size_t i = after ? after->index + 1 : 0; i < history->stages->count; i++)
        if (history->tallies[i] && (!kernel || history->stages->at[i]->kernel == kernel))
            return history->stages->at[i];
    return NULL;
}

size_t history_count(const struct history *history, const struct kernel *kernel) {
    size_t count = 0;
    FOR_FINISHED(stage, history, kernel)
        count++;
    return count;
}

static const struct stage_tally *tally_of(const struct history *history,
                                          const struct stage *stage) {
    if (history->reader && !stage_depends_on(history->reader, stage))
        fatal("internal error: the stage '%s' reads '%s' without stage_needs",
              history->reader->name, stage->name);
    if (!history->tallies[stage->index])
        fatal("internal error: the stage '%s' is read before it is finished", stage->name);
    return history->tallies[stage->index];
}

tally_entry *history_total(const struct history *history, const struct stage *stage) {
    return stage_tally_total(tally_of(history, stage));
}

struct replicas history_replicas(const struct history *history, const struct stage *stage) {
    struct replicas sum = replicas_of_tally(tally_of(history, stage));
    for (size_t i = 0; i < history->foreign_count; i++) {
        const struct foreign_tally *foreign = &history->foreign[i];
        if (foreign->stage != stage)
            continue;
        struct replicas more = replicas_of_tally(foreign->tally);
        stage->kernel->translate(stage, history, foreign->history, &more);
        for (size_t at = 0; at < REPLICAS * sum.width; at++)
            sum.rows[at] += more.rows[at];
        free(more.rows);
    }
    return sum;
}

struct replica_reader history_replica_reader(const struct history *history,
                                             const struct stage *stage) {
    return replica_reader_create(tally_of(history, stage));
}

void history_derive(const struct history *history, const struct stage *stage,
                    row_function *function, const void *context, struct estimate *estimates,
                    size_t count) {
    struct replicas tally = history_replicas(history, stage);
    replicas_derive(tally, function, context, estimates, count);
    free(tally.rows);
}

struct estimate history_mean(const struct history *history, const struct stage *stage,
                             size_t entry) {
    struct replicas tally = history_replicas(history, stage);
    struct estimate sum = replicas_entry(tally, entry);
    free(tally.rows);
    return estimate_over(sum, (double)stage->chunks);
}

struct chunk history_chunk(const struct history *history, const char *stream) {
    static const atomic_bool never;
    return (struct chunk){0, random_key_create(history->seed, history->study, stream), &never};
}

void history_build_input(const struct history *history, const struct stage *stage,
                         struct buffer *input) {
    struct history restricted = *history;
    restricted.reader = stage;
    if (stage->kernel->build_input)
        stage->kernel->build_input(stage, &restricted, input);
}
