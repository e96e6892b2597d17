#include "crew.h"

#include "job/costs.h"

#include <math.h>
#include <string.h>

enum { MOST_RANKS_WITHOUT_SQUADS = 16 };
/* Adding to an unpacked sum is quicker, but takes memory, and a stop must pack it first. */
enum { MOST_UNPACKED_ENTRIES = JOB_UNPACKED_BYTES / sizeof(tally_entry) };

int crew_leader_of(int rank, int ranks) {
    if (ranks <= MOST_RANKS_WITHOUT_SQUADS)
        return 0;
    int64_t workers = ranks - 1, squads = (int64_t)sqrt((double)workers);
    int64_t squad = (rank - 1) * squads / workers;
    int foreman = (int)(1 + (squad * workers + squads - 1) / squads);
    return rank == foreman ? 0 : foreman;
}

void crew_create(struct crew *crew, const struct team *team, struct pool *pool) {
    struct buffer ranks = {0};
    int *threads = memory_zeroed((size_t)team->size, sizeof *threads);
    size_t count = 1;
    threads[0] = team->threads;
    buffer_append(&ranks, &team->rank, sizeof team->rank);
    /* A squad follows its foreman, and its threads count as the foreman's. */
    for (int rank = team->rank + 1; rank < team->size; rank++) {
        if (crew_leader_of(rank, team->size) == team->rank) {
            buffer_append(&ranks, &rank, sizeof rank);
            count++;
        } else if (team->rank) {
            break;
        }
        threads[count - 1] += team->rank_threads[rank];
    }
    *crew = (struct crew){.pool = pool,
                          .ranks = (int *)buffer_take(&ranks),
                          .known = memory_zeroed(count, sizeof(void *)),
                          .node_threads = team->node_threads,
                          .node_bytes = memory_of_node(),
                          .longest = INFINITY};
    schedule_create(&crew->schedule, count, threads);
    free(threads);
}

void crew_free(struct crew *crew) {
    for (size_t i = 0; i < crew->schedule.count; i++)
        assignment_release(crew->known[i]);
    schedule_free(&crew->schedule);
    buffer_free(&crew->tallies);
    free(crew->known);
    free(crew->ranks);
}

static void link_order(struct order **list, struct order *order) {
    order->later = *list;
    order->link = list;
    if (*list)
        (*list)->link = &order->later;
    *list = order;
}

static void unlink_order(struct order *order) {
    *order->link = order->later;
    if (order->later)
        order->later->link = order->link;
}

void crew_add(struct crew *crew, struct order *order) {
    order->source.is_never_copied =
        !stage_may_be_redone(order->assignment->stage, crew->node_threads, crew->node_bytes);
    schedule_add(&crew->schedule, &order->source);
    link_order(order->source.undone ? &crew->orders : &crew->finished, order);
}

struct order *crew_take_finished(struct crew *crew) {
    struct order *order = crew->finished;
    if (order)
        unlink_order(order);
    return order;
}

static void pack_group(struct crew *crew, struct order *order, size_t group) {
    struct stage_tally *tally = order->source.tally;
    if (!order->sums || !order->sums[group])
        return;
    struct buffer packed = {0};
    tally_pack(order->sums[group], tally->entries, &packed);
    buffer_free(&tally->packed[group]);
    buffer_append(&tally->packed[group], packed.data, packed.size);
    buffer_free(&packed);
    free(order->sums[group]);
    order->sums[group] = NULL;
    crew->unpacked -= tally->entries;
}

static void pack_order(struct crew *crew, struct order *order) {
    for (size_t group = 0; order->sums && group < GROUPS; group++)
        pack_group(crew, order, group);
    free(order->sums);
    order->sums = NULL;
}

void crew_pack(struct crew *crew) {
    for (struct order *order = crew->orders; order; order = order->later)
        pack_order(crew, order);
}

static void send_recalls(struct crew *crew) {
    struct buffer *list = &crew->schedule.recalls;
    const struct recall *recalls = (const struct recall *)list->data;
    for (size_t i = 0; i < list->size / sizeof *recalls; i++)
        if (recalls[i].holder)
            wire_send(crew->ranks[recalls[i].holder], TAG_CANCEL, &recalls[i].id,
                      sizeof recalls[i].id, NULL);
        else
            pool_cancel(crew->pool, recalls[i].id);
    buffer_truncate(list, 0);
}

void crew_drop(struct crew *crew, struct order *order) {
    schedule_drop(&crew->schedule, &order->source);
    send_recalls(crew);
    pack_order(crew, order);
    unlink_order(order);
}

void crew_halt(struct crew *crew) {
    schedule_drop(&crew->schedule, NULL);
    send_recalls(crew);
}

static void add_packed(tally_entry *sum, size_t entries, const struct buffer *packed) {
    if (!tally_add_packed(sum, entries, packed->data, packed->size))
        fatal("a tally is malformed; do all ranks run the same build of percrg?");
}

static void add_to_group(struct crew *crew, struct order *order, size_t group,
                         const struct buffer *packed) {
    struct stage_tally *tally = order->source.tally;
    bool has_sum = order->sums && order->sums[group];
    if (!has_sum && !tally->packed[group].size) {
        buffer_append(&tally->packed[group], packed->data, packed->size);
        return;
    }
    if (!order->sums)
        order->sums = memory_zeroed(GROUPS, sizeof(void *));
    if (!has_sum) {
        order->sums[group] = memory_zeroed(tally->entries, sizeof(tally_entry));
        add_packed(order->sums[group], tally->entries, &tally->packed[group]);
        crew->unpacked += tally->entries;
    }
    add_packed(order->sums[group], tally->entries, packed);
    /* Packing a group as soon as it is whole keeps that work out of the gap between stages. */
    if (crew->unpacked > MOST_UNPACKED_ENTRIES ||
        ranges_size(&tally->done[group]) == stage_tally_group_size(tally, group))
        pack_group(crew, order, group);
}

static void settle(struct crew *crew, size_t holder, const struct reply *reply,
                   struct buffer tallies) {
    struct lease lease;
    struct order *order = (struct order *)schedule_settle(&crew->schedule, holder, reply, &lease);
    if (!order)
        return;
    send_recalls(crew);
    for (size_t i = 0; i < lease.count; i++) {
        struct buffer packed = tallies_take(&tallies);
        add_to_group(crew, order, lease.pieces[i].group, &packed);
    }
    order->thread_seconds += reply->thread_seconds;
    if (crew->gained)
        crew->gained(crew->context, order, lease_size(&lease));
    if (order->source.undone)
        return;
    pack_order(crew, order);
    unlink_order(order);
    link_order(&crew->finished, order);
}

static bool give_lease(struct crew *crew, size_t holder, bool ahead, double now) {
    struct lease lease;
    const struct order *order =
        (struct order *)schedule_next(&crew->schedule, holder, ahead, crew->longest, now, &lease);
    if (!order)
        return false;
    struct assignment *assignment = order->assignment;
    crew->chunk_seconds = lease.chunk_seconds;
    if (holder == 0) {
        pool_add(crew->pool, assignment, &lease);
        return true;
    }
    if (crew->known[holder] != assignment) {
        assignment_release(crew->known[holder]);
        crew->known[holder] = assignment_share(assignment);
        struct stage_header header = {assignment->study, assignment->stage->index};
        wire_send(crew->ranks[holder], TAG_STAGE, &header, sizeof header, &assignment->input);
    }
    wire_send(crew->ranks[holder], TAG_LEASE, &lease, lease_bytes(lease.count), NULL);
    return true;
}

void crew_hear(struct crew *crew, const struct message *message, double now) {
    size_t holder = 1;
    while (holder < crew->schedule.count - 1 && crew->ranks[holder] != message->from)
        holder++;
    struct reply reply;
    struct buffer tallies = view_after(&message->body, sizeof reply);
    memcpy(&reply, message->body.data, sizeof reply);
    settle(crew, holder, &reply, tallies);
    give_lease(crew, holder, true, now);
}

bool crew_serve(struct crew *crew, double now) {
    bool busy = false;
    for (struct reply reply; pool_take(crew->pool, &reply, &crew->tallies); busy = true)
        settle(crew, 0, &reply, crew->tallies);
    /* Everyone gets something to do before anyone gets a spare. The rank's own threads come last:
     * once woken, they may take the core from this one while the others still wait. */
    for (int ahead = 0; ahead <= 1; ahead++)
        for (bool more = true; more; busy |= more) {
            more = false;
            for (size_t next = 1; next <= crew->schedule.count; next++)
                more |= give_lease(crew, next % crew->schedule.count, ahead, now);
        }
    return busy;
}

/* Each look at the wire takes time from the threads, and a delay that is small against a chunk, or
 * against the wait so far, costs little. */
double crew_pause(struct crew *crew, double quiet) {
    double shortest = fmin(fmax(crew->chunk_seconds / 32, 50e-6), 5e-3);
    double relaxed = fmin(fmax(crew->chunk_seconds / 4, 2e-3), 10e-3);
    bool leads = crew->schedule.count > 1;
    /* Near the end the leases are short, and a late answer leaves a thread idle. */
    if (wire_busy() || pool_hungry(crew->pool) ||
        (leads && schedule_seconds_left(&crew->schedule) < 20e-3))
        return fmin(fmax(quiet / 16, shortest), leads ? relaxed : 10e-3);
    return fmin(fmax(quiet / 2, relaxed / 2), leads ? relaxed : 50e-3);
}
