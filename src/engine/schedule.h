/* Who gets which chunks. Pure bookkeeping, with the time passed in: no messages and no threads. */
#pragma once

#include "lease.h"

struct held_lease {
    struct lease lease;
    double given;
    int copies; /* how often it has been given to others as well */
    bool is_copy;
    bool stale; /* from an earlier stage */
};

struct holder {
    int threads;
    double slowness;    /* measured seconds per second of the method's rough cost */
    struct buffer held; /* struct held_lease */
    uint64_t chunks;    /* in its leases of this stage */
    size_t stale;       /* leases of earlier stages that it has not answered */
};

struct schedule {
    size_t count;
    struct holder *holders;
    double speed; /* the sum of threads / slowness */
    uint64_t threads, leases;

    struct stage_tally *tally; /* whose `done` it keeps */
    double chunk_cost;
    struct range next; /* of the chunks not yet given out */
    size_t group;
    uint64_t pending, undone;
    double ran_dry; /* when `pending` reached 0 */
};

void schedule_create(struct schedule *schedule, size_t count, const int *threads);
void schedule_free(struct schedule *schedule);

/* Leases that are still held become stale, and their holders get nothing until they answer. */
void schedule_end_stage(struct schedule *schedule);
void schedule_begin_stage(struct schedule *schedule, struct stage_tally *tally, double seconds);

/* The holder's next lease, if it should have one now. Without `ahead`, only for an idle thread.
 * A lease lasts about `longest` seconds at most, unless a chunk does. */
bool schedule_next(struct schedule *schedule, size_t holder, bool ahead, double longest, double now,
                   struct lease *lease);
/* True if the reply's tally is to be added; `lease` is then the one it answers. */
bool schedule_settle(struct schedule *schedule, size_t holder, const struct reply *reply,
                     struct lease *lease);
