/* The finished stages of a study, as an analysis or a stage's input reads them. */
#pragma once

#include "kit/stages.h"
#include "statistics/replicas.h"

/* A further tally of a stage, from a merged run that gave the stage another input. */
struct foreign_tally {
    const struct stage *stage;
    struct stage_tally *tally;
    const struct history *history; /* of that run */
};

/* After a stop or a merge, a stage's `chunks` and `samples` are those that its tally holds. So an
 * analysis takes its counts from the stages, and not from the setup. */
struct history {
    const struct stages *stages;
    const struct stage_tally **tallies; /* by the stage's index; NULL until it is finished */
    bool complete;
    uint64_t seed;
    const char *study;
    const struct stage *reader; /* while an input is built: it may read only what it needs */
    size_t foreign_count;
    struct foreign_tally *foreign; /* history_replicas includes them; history_total does not */
};

/* Goes through the finished stages of one kernel, or for NULL of all, in their order. */
#define FOR_FINISHED(finished, history, kernel)                                                    \
    for (const struct stage *(finished) = history_next(history, kernel, NULL); (finished);         \
         (finished) = history_next(history, kernel, finished))
const struct stage *history_next(const struct history *history, const struct kernel *kernel,
                                 const struct stage *after);
size_t history_count(const struct history *history, const struct kernel *kernel);

/* The exact sum of the stage's chunks. The caller frees it. */
tally_entry *history_total(const struct history *history, const struct stage *stage);
/* The caller frees the rows. */
struct replicas history_replicas(const struct history *history, const struct stage *stage);
/* The same a row at a time, for a kernel without `translate`. */
struct replica_reader history_replica_reader(const struct history *history,
                                             const struct stage *stage);
/* See replicas_derive. */
void history_derive(const struct history *history, const struct stage *stage,
                    row_function *function, const void *context, struct estimate *estimates,
                    size_t count);
/* One entry's sum over the chunks, divided by their number. */
struct estimate history_mean(const struct history *history, const struct stage *stage,
                             size_t entry);

/* The first chunk of a stream, which nothing cancels: for an analysis that draws a picture. */
struct chunk history_chunk(const struct history *history, const char *stream);

/* For the engine. */
void history_build_input(const struct history *history, const struct stage *stage,
                         struct buffer *input);
