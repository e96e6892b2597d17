#include "schedule.h"

#include "base/memory.h"

#include <math.h>
#include <string.h>

/* A lease lasts long enough for the next to arrive, and for the master to serve every rank. */
static const double SHORTEST_LEASE = 2e-3, SERVING_TIME_PER_RANK = 50e-6;
/* A lease is given to a second holder when it is this much later than that holder would be. */
static const double GRACE = 20e-3;

static struct held_lease *held(const struct holder *holder) {
    return (struct held_lease *)holder->held.data;
}

static size_t held_count(const struct holder *holder) {
    return holder->held.size / sizeof(struct held_lease);
}

void schedule_create(struct schedule *schedule, size_t count, const int *threads) {
    *schedule = (struct schedule){.count = count,
                                  .holders = memory_zeroed(count, sizeof *schedule->holders)};
    for (size_t i = 0; i < count; i++) {
        schedule->holders[i] = (struct holder){.threads = threads[i], .slowness = 1};
        schedule->threads += (uint64_t)threads[i];
    }
    schedule->speed = (double)schedule->threads;
}

void schedule_free(struct schedule *schedule) {
    for (size_t i = 0; i < schedule->count; i++)
        buffer_free(&schedule->holders[i].held);
    free(schedule->holders);
}

void schedule_end_stage(struct schedule *schedule) {
    for (struct holder *holder = schedule->holders; holder < schedule->holders + schedule->count;
         holder++) {
        holder->chunks = 0;
        holder->stale = held_count(holder);
        for (size_t i = 0; i < holder->stale; i++)
            held(holder)[i].stale = true;
    }
    schedule->tally = NULL;
}

void schedule_begin_stage(struct schedule *schedule, struct stage_tally *tally, double seconds) {
    schedule->tally = tally;
    schedule->chunk_cost = seconds / (double)tally->chunks;
    schedule->pending = schedule->undone = tally->chunks - stage_tally_chunks_done(tally);
    schedule->group = 0;
    schedule->next = (struct range){0, 0};
}

static struct lease cut_lease(struct schedule *schedule, uint64_t most) {
    const struct stage_tally *tally = schedule->tally;
    struct range *next = &schedule->next;
    while (next->first == next->end) {
        struct range rest = {next->end, stage_tally_group_size(tally, schedule->group)};
        *next = ranges_first_gap(&tally->done[schedule->group], rest);
        if (next->first == next->end) {
            schedule->group++;
            *next = (struct range){0, 0};
        }
    }
    /* Equal parts leave no sliver at the end of a group. */
    uint64_t left = next->end - next->first, parts = (left + most - 1) / most;
    uint64_t size = (left + parts - 1) / parts;
    next->first += size;
    schedule->pending -= size;
    return (struct lease){.group = schedule->group, .positions = {next->first - size, next->first}};
}

/* Half of the holder's share of what is left, within the bounds on a lease's time. */
static double lease_target(const struct schedule *schedule, const struct holder *holder,
                           double longest) {
    double rate = holder->threads / (holder->slowness * schedule->chunk_cost);
    double left = (double)schedule->pending * schedule->chunk_cost / schedule->speed;
    double shortest = fmax(SHORTEST_LEASE, SERVING_TIME_PER_RANK * (double)schedule->count);
    double seconds = fmin(fmax(left / 3, shortest), fmax(longest, shortest));
    double fair_share = ceil((double)schedule->tally->chunks / (double)schedule->threads / 2);
    return holder->threads * fmin(ceil(rate * seconds / holder->threads), fair_share);
}

static bool is_done(const struct schedule *schedule, const struct lease *lease) {
    struct range gap = ranges_first_gap(&schedule->tally->done[lease->group], lease->positions);
    return gap.first == gap.end;
}

/* Waiting as long as the work would take again, before doing it again, at most doubles the wait. */
static bool copy_overdue(struct schedule *schedule, const struct holder *idle, double now,
                         struct lease *lease) {
    if (now - schedule->ran_dry < GRACE)
        return false;
    for (size_t h = 0; h < schedule->count; h++)
        for (size_t i = held_count(&schedule->holders[h]); i-- > 0;) {
            struct held_lease *late = &held(&schedule->holders[h])[i];
            double rounds = ceil((double)lease_size(&late->lease) / idle->threads);
            double seconds = rounds * idle->slowness * schedule->chunk_cost + GRACE;
            if (!late->stale && now - late->given > ldexp(seconds, 1 + late->copies) &&
                !is_done(schedule, &late->lease)) {
                late->copies++;
                *lease = late->lease;
                return true;
            }
        }
    return false;
}

bool schedule_next(struct schedule *schedule, size_t index, bool ahead, double longest, double now,
                   struct lease *lease) {
    struct holder *holder = &schedule->holders[index];
    if (!schedule->undone || holder->stale)
        return false;
    bool is_copy = !schedule->pending;
    if (!is_copy) {
        double target = lease_target(schedule, holder, longest);
        bool idle_thread = holder->chunks < (uint64_t)holder->threads;
        /* The last chunks go to whoever is free first. */
        bool wants_spare = ahead && schedule->pending > schedule->threads &&
                           (held_count(holder) < 2 || (double)holder->chunks <= target);
        if (!idle_thread && !wants_spare)
            return false;
        *lease = cut_lease(schedule, (uint64_t)target);
        schedule->ran_dry = now;
    } else if (holder->chunks || !copy_overdue(schedule, holder, now, lease)) {
        return false;
    }
    lease->id = schedule->leases++;
    holder->chunks += lease_size(lease);
    buffer_append(&holder->held,
                  &(struct held_lease){.lease = *lease, .given = now, .is_copy = is_copy},
                  sizeof(struct held_lease));
    return true;
}

static void learn_speed(struct schedule *schedule, struct holder *holder, double slowness) {
    schedule->speed -= holder->threads / holder->slowness;
    holder->slowness = fmax((holder->slowness + slowness) / 2, 1e-6);
    schedule->speed += holder->threads / holder->slowness;
}

bool schedule_settle(struct schedule *schedule, size_t index, const struct reply *reply,
                     struct lease *lease) {
    struct holder *holder = &schedule->holders[index];
    size_t at = 0, count = held_count(holder);
    while (at < count && held(holder)[at].lease.id != reply->id)
        at++;
    if (at == count)
        fatal("internal error: a reply to no lease");
    struct held_lease answered = held(holder)[at];
    held(holder)[at] = held(holder)[count - 1];
    buffer_truncate(&holder->held, (count - 1) * sizeof answered);
    if (answered.stale) {
        /* Others had to finish the stage for it, so it is slower than was thought. */
        if (--holder->stale == 0 && !answered.is_copy)
            learn_speed(schedule, holder, fmin(3 * holder->slowness, 1e6));
        return false;
    }
    *lease = answered.lease;
    holder->chunks -= lease_size(lease);
    learn_speed(schedule, holder,
                reply->thread_seconds / ((double)lease_size(lease) * schedule->chunk_cost));
    if (!ranges_add(&schedule->tally->done[lease->group], lease->positions))
        return false;
    schedule->undone -= lease_size(lease);
    return true;
}
