#include "schedule.h"

#include "base/memory.h"

#include <math.h>
#include <string.h>

/* A lease lasts long enough for the next to arrive, and for every holder to be served. */
static const double SHORTEST_LEASE = 2e-3, SERVING_TIME_PER_HOLDER = 50e-6;
/* However short the leases, a holder keeps this much work in hand, to bridge a late answer. */
static const double RESERVE = 20e-3;
/* A lease is given to a second holder when it is this much later than that holder would be. */
static const double GRACE = 20e-3;
/* Turning to another stage takes a new workspace, and the lease lasts long enough to repay that. */
static const double LEASE_PER_SETUP = 30, LONGEST_FOR_SETUP = 10;
/* Asking many holders in turn takes long, so the last stretch of the work is divided by shares.
 * Its leases halve down to the last, so that few tallies are left to add at the end. */
static const double LAST_STRETCH_PER_HOLDER = 1.5e-3;
static const double LAST_LEASE = 3e-3, LAST_LEASE_PER_HOLDER = 150e-6;
enum { MOST_LEASES_PER_THREAD = 32, MOST_ENTRIES_PER_LEASE = 1 << 20 };

/* A lease that is out, with one holder or more. */
struct loan {
    struct lease lease;
    struct source *source; /* NULL once it no longer counts */
    uint64_t chunks;
    double given;
    int holders, copies;
};

struct held_lease {
    struct loan *loan;
    double seconds;
    bool is_copy;
};

static struct held_lease *held(const struct holder *holder) {
    return (struct held_lease *)holder->held.data;
}

static size_t held_count(const struct holder *holder) {
    return holder->held.size / sizeof(struct held_lease);
}

void schedule_create(struct schedule *schedule, size_t count, const int *threads) {
    *schedule = (struct schedule){.count = count,
                                  .holders = memory_zeroed(count, sizeof *schedule->holders),
                                  .time_limit = INFINITY};
    for (size_t i = 0; i < count; i++) {
        schedule->holders[i] = (struct holder){.threads = threads[i], .slowness = 1};
        schedule->threads += (uint64_t)threads[i];
    }
    schedule->speed = (double)schedule->threads;
}

static void return_loan(struct loan *loan) {
    if (--loan->holders == 0)
        free(loan);
}

void schedule_free(struct schedule *schedule) {
    for (struct holder *holder = schedule->holders; holder < schedule->holders + schedule->count;
         holder++) {
        for (size_t i = 0; i < held_count(holder); i++)
            return_loan(held(holder)[i].loan);
        buffer_free(&holder->held);
    }
    free(schedule->holders);
    buffer_free(&schedule->queue);
    buffer_free(&schedule->recalls);
}

static struct source **queue(const struct schedule *schedule) {
    return (struct source **)schedule->queue.data;
}

size_t schedule_sources(const struct schedule *schedule) {
    return schedule->queue.size / sizeof(void *);
}

double schedule_seconds_left(const struct schedule *schedule) {
    return schedule->pending ? fmax(schedule->pending_cost, 0) / schedule->speed : 0;
}

/* Among equals the long chunks go first, so that the short ones fill the gaps at the end. */
static bool goes_before(const struct source *a, const struct source *b) {
    return a->rank != b->rank               ? a->rank < b->rank
           : a->chunk_cost != b->chunk_cost ? a->chunk_cost > b->chunk_cost
                                            : a->serial < b->serial;
}

static void sift(struct schedule *schedule, size_t at) {
    struct source **heap = queue(schedule), *source = heap[at];
    for (; at && goes_before(source, heap[(at - 1) / 2]); at = (at - 1) / 2)
        heap[at] = heap[(at - 1) / 2];
    for (size_t count = schedule_sources(schedule), child; (child = 2 * at + 1) < count;
         at = child) {
        child += child + 1 < count && goes_before(heap[child + 1], heap[child]);
        if (!goes_before(heap[child], source))
            break;
        heap[at] = heap[child];
    }
    heap[at] = source;
}

static void dequeue(struct schedule *schedule, size_t at) {
    size_t last = schedule_sources(schedule) - 1;
    queue(schedule)[at] = queue(schedule)[last];
    buffer_truncate(&schedule->queue, last * sizeof(void *));
    if (at < last)
        sift(schedule, at);
}

static void set_pending(struct schedule *schedule, struct source *source, uint64_t pending) {
    schedule->pending += pending - source->pending;
    schedule->pending_cost +=
        ((double)pending - (double)source->pending) * source->chunk_cost * source->pace;
    if (!schedule->pending)
        schedule->pending_cost = 0;
    source->pending = pending;
    source->rank = source->begin + source->span * (1 - (double)pending / (double)source->chunks);
}

/* The first stretch of a group that is neither given out nor done. */
static struct range next_gap(const struct source *source, size_t group, struct range within) {
    return ranges_first_gap(&source->tally->done[group], within);
}

void schedule_add(struct schedule *schedule, struct source *source) {
    source->chunks = source->undone = source->pending = source->group = 0;
    source->pace = 1;
    source->serial = schedule->serial++;
    for (size_t group = 0; group < source->tally->groups; group++) {
        /* Or a series of short runs would fill only the first groups. */
        if (ranges_size(&source->tally->done[group]) <
            ranges_size(&source->tally->done[source->group]))
            source->group = group;
        struct range rest = source->open[group];
        source->chunks += rest.end - rest.first;
        for (struct range gap; gap = next_gap(source, group, rest), gap.first < gap.end;
             rest.first = gap.end)
            source->undone += gap.end - gap.first;
    }
    if (!source->undone)
        return;
    set_pending(schedule, source, source->undone);
    buffer_append(&schedule->queue, &source, sizeof(void *));
    sift(schedule, schedule_sources(schedule) - 1);
}

static void unburden(struct holder *holder, const struct held_lease *lease) {
    holder->chunks -= lease->loan->chunks;
    holder->seconds = holder->chunks ? holder->seconds - lease->seconds : 0;
}

/* Takes the loan from all who still hold it. */
static void recall(struct schedule *schedule, struct loan *loan) {
    for (size_t h = 0; h < schedule->count; h++) {
        struct holder *holder = &schedule->holders[h];
        for (size_t i = 0; i < held_count(holder); i++)
            if (held(holder)[i].loan == loan) {
                unburden(holder, &held(holder)[i]);
                holder->stale++;
                buffer_append(&schedule->recalls, &(struct recall){h, loan->lease.id},
                              sizeof(struct recall));
            }
    }
    loan->source = NULL;
}

void schedule_drop(struct schedule *schedule, const struct source *source) {
    for (size_t h = 0; h < schedule->count; h++)
        for (size_t i = 0; i < held_count(&schedule->holders[h]); i++) {
            struct loan *loan = held(&schedule->holders[h])[i].loan;
            if (loan->source && (!source || loan->source == source)) {
                loan->copies = 0;
                recall(schedule, loan);
            }
        }
    for (size_t at = schedule_sources(schedule); at-- > 0;)
        if (!source || queue(schedule)[at] == source) {
            set_pending(schedule, queue(schedule)[at], 0);
            dequeue(schedule, at);
        }
}

/* Each piece costs a tally, so a lease that has half of what it wants begins no further one. With
 * `rotate` the next lease begins in the next group: a stopped run then has chunks in all groups. */
static void cut_lease(struct source *source, uint64_t most, bool rotate, struct lease *lease) {
    size_t groups = source->tally->groups, group = source->group;
    uint64_t size = 0;
    lease->count = 0;
    for (size_t seen = 0; seen < groups && 2 * size < most && size < source->pending &&
                          lease->count * source->tally->entries < MOST_ENTRIES_PER_LEASE;
         seen++, group = (group + 1) % groups) {
        struct range gap = next_gap(source, group, source->open[group]);
        if (gap.first == gap.end)
            continue;
        if (gap.end - gap.first > most - size)
            gap.end = gap.first + most - size;
        source->open[group].first = gap.end;
        source->group = (group + rotate) % groups;
        lease->pieces[lease->count++] = (struct piece){group, gap};
        size += gap.end - gap.first;
    }
}

static double chunk_seconds(const struct source *source, const struct holder *holder) {
    return source->chunk_cost * source->pace * holder->slowness;
}

/* The last chunks go to whoever is free first, unless asking would take about as long. */
static bool wants_spare(const struct schedule *schedule, const struct holder *holder,
                        double reserve, double share) {
    uint64_t threads = (uint64_t)holder->threads;
    double chunk = chunk_seconds(queue(schedule)[0], holder);
    bool are_last = schedule->pending <= schedule->threads && chunk > 2 * SHORTEST_LEASE;
    if (are_last || held_count(holder) >= MOST_LEASES_PER_THREAD * threads)
        return false;
    if (!isnan(share))
        return share > chunk / 2;
    bool has_spare = held_count(holder) >= 2 && holder->chunks >= 2 * threads;
    return holder->seconds < reserve ||
           (!has_spare && holder->seconds < schedule_seconds_left(schedule));
}

static double backlog(const struct holder *holder, double now) {
    return fmin(fmax(holder->free_at - now, 0), holder->seconds);
}

/* Within the last stretch: the seconds of work with which the holder ends when all others do.
 * Else NaN. */
static double last_share(const struct schedule *schedule, const struct holder *holder, double now) {
    double stretch = LAST_STRETCH_PER_HOLDER * (double)schedule->count;
    double left = schedule_seconds_left(schedule);
    for (const struct holder *each = schedule->holders;
         left < stretch && each < schedule->holders + schedule->count; each++)
        left += backlog(each, now) * each->threads / each->slowness / schedule->speed;
    return left < stretch ? left - backlog(holder, now) : NAN;
}

/* Half of the holder's share of what is left, within the bounds on a lease's time. */
static struct loan *new_loan(struct schedule *schedule, const struct holder *holder, bool ahead,
                             double longest, double now) {
    struct source *source = queue(schedule)[0];
    double shortest = fmax(SHORTEST_LEASE, SERVING_TIME_PER_HOLDER * (double)schedule->count);
    double half = fmax(schedule_seconds_left(schedule) / 2, shortest);
    uint64_t threads = (uint64_t)holder->threads;
    bool has_idle_thread = holder->chunks < threads;
    if (!has_idle_thread && !ahead)
        return NULL;
    double share = last_share(schedule, holder, now);
    if (!has_idle_thread &&
        !wants_spare(schedule, holder, fmin(half, fmax(longest, RESERVE)), share))
        return NULL;
    double setup = fmax(source->setup_seconds, source->is_measured ? 0 : schedule->last_setup);
    double repaying = fmin(LEASE_PER_SETUP * setup, fmin(LONGEST_FOR_SETUP, schedule->time_limit));
    if (schedule_sources(schedule) > 1)
        longest = fmax(longest, repaying);
    double last = fmax(LAST_LEASE, LAST_LEASE_PER_HOLDER * (double)schedule->count);
    double wanted = isnan(share) ? half : fmax(share / 2, fmin(share, last));
    double seconds = fmin(wanted, fmax(longest, shortest));
    double rounds = fmax(round(seconds / chunk_seconds(source, holder)), 1);
    if (!holder->has_answered)
        rounds = fmin(rounds, ceil((double)source->chunks / (double)schedule->threads / 2));
    uint64_t most = (uint64_t)fmin((double)threads * rounds, 1e18);
    if (has_idle_thread && rounds == 1)
        most -= holder->chunks;

    struct loan *loan = memory_zeroed(1, sizeof *loan);
    cut_lease(source, most, longest < half, &loan->lease);
    loan->lease.id = schedule->serial++;
    loan->source = source;
    loan->chunks = lease_size(&loan->lease);
    set_pending(schedule, source, source->pending - loan->chunks);
    if (source->pending)
        sift(schedule, 0);
    else
        dequeue(schedule, 0);
    return loan;
}

/* Waiting as long as the work would take again, before doing it again, at most doubles the wait. */
static struct loan *overdue_loan(const struct schedule *schedule, const struct holder *idle,
                                 double now) {
    if (now - schedule->ran_dry < GRACE)
        return NULL;
    struct loan *chosen = NULL;
    for (size_t h = 0; h < schedule->count; h++)
        for (size_t i = held_count(&schedule->holders[h]); i-- > 0;) {
            struct loan *loan = held(&schedule->holders[h])[i].loan;
            if (!loan->source || loan->source->is_never_copied ||
                (chosen && chosen->copies <= loan->copies))
                continue;
            double rounds = ceil((double)loan->chunks / idle->threads);
            double seconds = rounds * chunk_seconds(loan->source, idle) + GRACE;
            if (now - loan->given > ldexp(seconds, 1 + loan->copies))
                chosen = loan;
        }
    return chosen;
}

struct source *schedule_next(struct schedule *schedule, size_t index, bool ahead, double longest,
                             double now, struct lease *lease) {
    struct holder *holder = &schedule->holders[index];
    bool is_copy = !schedule->pending;
    if (holder->stale || (is_copy && holder->chunks))
        return NULL;
    struct loan *loan = is_copy ? overdue_loan(schedule, holder, now)
                                : new_loan(schedule, holder, ahead, longest, now);
    if (!loan)
        return NULL;
    if (!is_copy)
        loan->given = schedule->ran_dry = now;
    loan->copies += is_copy;
    loan->holders++;
    loan->lease.chunk_seconds = chunk_seconds(loan->source, holder);
    struct held_lease entry = {
        loan, (double)loan->chunks * loan->lease.chunk_seconds / holder->threads, is_copy};
    buffer_append(&holder->held, &entry, sizeof entry);
    holder->chunks += loan->chunks;
    holder->free_at = now + backlog(holder, now) + entry.seconds;
    holder->seconds += entry.seconds;
    schedule->leases++;
    memcpy(lease, &loan->lease, lease_bytes(loan->lease.count));
    return loan->source;
}

static void scale_slowness(struct schedule *schedule, struct holder *holder, double factor) {
    schedule->speed -= holder->threads / holder->slowness;
    holder->slowness = fmin(fmax(holder->slowness * factor, 1e-6), 1e6);
    schedule->speed += holder->threads / holder->slowness;
}

/* A surprise may be the holder's or the stage's, so both learn from it. A quick answer is trusted
 * by half only: the next chunks may well be longer. */
static void learn(struct schedule *schedule, struct holder *holder, const struct loan *loan,
                  const struct reply *reply) {
    struct source *source = loan->source;
    if (!source->is_measured)
        source->setup_seconds = schedule->last_setup = reply->setup_seconds;
    source->is_measured = true;
    double surprise =
        reply->thread_seconds / ((double)loan->chunks * chunk_seconds(source, holder));
    double factor = sqrt(surprise > 1 ? surprise : (1 + surprise) / 2);
    scale_slowness(schedule, holder, factor);
    holder->has_answered = true;
    double pace = fmin(fmax(source->pace * factor, 1e-6), 1e6);
    schedule->pending_cost += (double)source->pending * source->chunk_cost * (pace - source->pace);
    source->pace = pace;
}

struct source *schedule_settle(struct schedule *schedule, size_t index, const struct reply *reply,
                               struct lease *lease) {
    struct holder *holder = &schedule->holders[index];
    size_t at = 0, count = held_count(holder);
    while (at < count && held(holder)[at].loan->lease.id != reply->id)
        at++;
    if (at == count || (reply->cancelled && held(holder)[at].loan->source))
        fatal("internal error: a reply to no lease");
    struct held_lease answered = held(holder)[at];
    memmove(held(holder) + at, held(holder) + at + 1, (count - at - 1) * sizeof answered);
    buffer_truncate(&holder->held, (count - 1) * sizeof answered);
    struct loan *loan = answered.loan;
    struct source *source = loan->source;
    if (source) {
        unburden(holder, &answered);
        learn(schedule, holder, loan, reply);
        memcpy(lease, &loan->lease, lease_bytes(loan->lease.count));
        for (size_t i = 0; i < lease->count; i++)
            ranges_add(&source->tally->done[lease->pieces[i].group], lease->pieces[i].positions);
        source->undone -= loan->chunks;
        if (loan->holders > 1)
            recall(schedule, loan);
    } else if (--holder->stale == 0 && loan->copies && !answered.is_copy) {
        /* Others had to do its work, so it is slower than was thought. */
        scale_slowness(schedule, holder, 2);
    }
    return_loan(loan);
    return source;
}
