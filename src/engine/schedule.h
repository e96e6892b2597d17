/* Who gets which chunks. Pure bookkeeping, with the time passed in: no messages and no threads. */
#pragma once

#include "lease.h"

/* Chunks of one stage to give out: all of it on the master, and a lease of it on a foreman. */
struct source {
    /* The caller fills these. */
    struct stage_tally *tally; /* whose `done` the schedule keeps, and skips */
    struct range open[GROUPS]; /* the positions that are not yet given out */
    double chunk_cost;         /* rough seconds */
    double setup_seconds;      /* to make a workspace: a guess, until one is measured */
    /* Its rank in the queue rises from `begin` to `begin + span` as its chunks are given out, and
     * the lowest rank is served. */
    double begin, span;
    bool is_never_copied; /* not even when a lease is overdue */

    uint64_t pending, undone; /* not yet given out; not yet answered */
    uint64_t chunks, serial;
    double rank;
    double pace; /* measured seconds per second of the rough cost, on a typical holder */
    size_t group;
    bool is_measured;
};

struct holder {
    int threads;
    double slowness;    /* measured seconds per expected second */
    bool has_answered;  /* else its slowness is a guess */
    struct buffer held; /* struct held_lease */
    uint64_t chunks;    /* in the leases that still count, */
    double seconds;     /* and the time that it should need for them */
    double free_at;     /* when it is expected to have done them */
    size_t stale;       /* leases that no longer count; it gets nothing until it answers them */
};

struct recall {
    size_t holder;
    uint64_t id;
};

struct schedule {
    size_t count;
    struct holder *holders;
    double speed; /* the sum of threads / slowness */
    uint64_t threads, leases, serial;

    struct buffer queue; /* a heap of the sources with pending chunks */
    uint64_t pending;
    double pending_cost;
    double last_setup; /* of the latest source to be measured; the next are likely to be alike */
    double time_limit; /* that no lease is stretched beyond for its workspace's sake */
    double ran_dry;    /* when `pending` reached 0 */
    struct buffer recalls; /* struct recall: leases that have become stale; the caller empties it */
};

void schedule_create(struct schedule *schedule, size_t count, const int *threads);
void schedule_free(struct schedule *schedule);

/* Counts the source's undone chunks. It must last until these are 0, or until it is dropped. */
void schedule_add(struct schedule *schedule, struct source *source);
/* Its leases become stale. NULL drops all sources. */
void schedule_drop(struct schedule *schedule, const struct source *source);
/* The sources that have chunks to give out, and the time that all holders need for those. */
size_t schedule_sources(const struct schedule *schedule);
double schedule_seconds_left(const struct schedule *schedule);

/* The holder's next lease and its source, if it should have one now. Without `ahead`, only for an
 * idle thread. A lease lasts about `longest` seconds at most, unless a chunk does. */
struct source *schedule_next(struct schedule *schedule, size_t holder, bool ahead, double longest,
                             double now, struct lease *lease);
/* The source to which the reply's tallies are to be added, or NULL; and the lease it answers. */
struct source *schedule_settle(struct schedule *schedule, size_t holder, const struct reply *reply,
                               struct lease *lease);
