#include "pool.h"

#include "base/clock.h"
#include "base/memory.h"
#include "job/costs.h"
#include "places.h"

#include <math.h>
#include <omp.h>
#include <pthread.h>
#include <string.h>
#include <time.h>

/* An idle thread gives back a larger workspace: another stage may be waiting for the memory. If
 * none is, it waits a moment first, as the last leases of a stage come only once it is idle. */
static const double KEPT_BYTES = 16e6, KEPT_SECONDS = 0.03;

/* The work on one piece of a lease. */
struct part {
    struct piece left;    /* the positions that no thread has taken */
    int threads;          /* that have a share of its tally */
    tally_entry *deposit; /* the share of those that have left, for the next to add to its own */
    struct buffer packed;
};

struct task {
    uint64_t id;
    struct assignment *assignment;
    size_t count, begun; /* parts */
    int threads;
    uint64_t chunks_left;
    atomic_bool cancelled;
    double thread_seconds, setup_seconds;
    struct task *later;
    struct part parts[];
};

struct pool {
    pthread_t leader;
    pthread_mutex_t mutex;
    pthread_cond_t work_added, news;
    int threads, idle;
    struct place_share places;
    double kept_seconds;
    bool closing, closed;
    struct task *tasks;
};

/* What one thread keeps from lease to lease. */
struct hand {
    struct assignment *assignment;
    void *workspace;
    tally_entry *tally;
};

static void hand_free(struct hand *hand) {
    if (hand->assignment)
        stage_workspace_destroy(hand->assignment->stage, hand->workspace);
    assignment_release(hand->assignment);
    free(hand->tally);
    *hand = (struct hand){0};
}

static double thread_clock(void) {
    struct timespec time;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

/* Returns the processor time that a new workspace took. */
static double hand_prepare(struct hand *hand, struct assignment *assignment) {
    const struct stage *stage = assignment->stage;
    double seconds = 0;
    if (hand->assignment != assignment) {
        double began = thread_clock();
        hand_free(hand);
        hand->assignment = assignment_share(assignment);
        hand->workspace = stage_workspace_create(stage, &assignment->input);
        seconds = thread_clock() - began;
    }
    if (!hand->tally)
        hand->tally = memory_aligned(stage->entries, sizeof *hand->tally);
    return seconds;
}

static bool task_has_work(const struct task *task) {
    return task->chunks_left && !task->cancelled;
}

/* Threads that share a lease need a workspace each, so a lease of its own comes first. */
static struct task *choose_task(const struct pool *pool) {
    struct task *shared = NULL;
    for (struct task *task = pool->tasks; task; task = task->later)
        if (task_has_work(task)) {
            if (!task->threads)
                return task;
            shared = shared ? shared : task;
        }
    return shared;
}

static uint64_t part_left(const struct part *part) {
    return part->left.positions.end - part->left.positions.first;
}

static struct part *choose_part(struct task *task) {
    if (task->begun < task->count)
        return &task->parts[task->begun++];
    struct part *longest = task->parts;
    for (struct part *part = task->parts; part < task->parts + task->count; part++)
        longest = part_left(part) > part_left(longest) ? part : longest;
    return longest;
}

/* These three are entered and left with the mutex held. Batches shrink so that the threads finish
 * together. */
static void compute(struct pool *pool, struct task *task, struct part *part, struct hand *hand) {
    const struct stage *stage = task->assignment->stage;
    struct chunk chunk = {.key = task->assignment->key, .cancelled = &task->cancelled};
    for (bool more = true; more;) {
        uint64_t first = part->left.positions.first;
        uint64_t size = part_left(part) && !task->cancelled
                            ? 1 + (part_left(part) - 1) / (4 * (uint64_t)pool->threads)
                            : 0;
        part->left.positions.first += size;
        task->chunks_left -= size;
        more = size && part_left(part);
        pthread_mutex_unlock(&pool->mutex);
        double setup = hand_prepare(hand, task->assignment);
        double began = clock_seconds();
        for (uint64_t at = first; at < first + size && !chunk_cancelled(&chunk); at++) {
            chunk.index = part->left.group + at * stage->groups;
            stage->kernel->run(hand->workspace, &chunk, hand->tally);
        }
        if (!more && stage->kernel->flush)
            stage->kernel->flush(hand->workspace, hand->tally);
        double seconds = clock_seconds() - began;
        pthread_mutex_lock(&pool->mutex);
        task->thread_seconds += seconds;
        task->setup_seconds = fmax(task->setup_seconds, setup);
    }
}

/* The threads add up their shares in pairs, and the last to leave packs the sum. */
static void hand_in(struct pool *pool, struct part *part, struct hand *hand) {
    size_t entries = hand->assignment->stage->entries;
    while (part->deposit) {
        tally_entry *other = part->deposit;
        part->deposit = NULL;
        pthread_mutex_unlock(&pool->mutex);
        for (size_t i = 0; i < entries; i++)
            hand->tally[i] += other[i];
        free(other);
        pthread_mutex_lock(&pool->mutex);
    }
    if (--part->threads) {
        part->deposit = hand->tally;
        hand->tally = NULL;
        return;
    }
    pthread_mutex_unlock(&pool->mutex);
    tally_pack(hand->tally, entries, &part->packed);
    memset(hand->tally, 0, entries * sizeof *hand->tally);
    pthread_mutex_lock(&pool->mutex);
}

static void work_on(struct pool *pool, struct task *task, struct hand *hand) {
    task->threads++;
    while (task_has_work(task)) {
        struct part *part = choose_part(task);
        part->threads++;
        compute(pool, task, part, hand);
        hand_in(pool, part, hand);
    }
    if (--task->threads == 0)
        pthread_cond_signal(&pool->news);
}

static void wait_until(struct pool *pool, pthread_cond_t *condition, double deadline) {
    struct timespec until = {(time_t)deadline, (long)(1e9 * (deadline - floor(deadline)))};
    pthread_cond_timedwait(condition, &pool->mutex, &until);
}

static void work(struct pool *pool) {
    struct hand hand = {0};
    double kept_until = 0;
    place_bind_thread(&pool->places, omp_get_thread_num(), pool->threads);
    pthread_mutex_lock(&pool->mutex);
    while (!pool->closing) {
        struct task *task = choose_task(pool);
        bool holds_much = hand.assignment && hand.assignment->stage->thread_bytes > KEPT_BYTES;
        if (task) {
            work_on(pool, task, &hand);
            kept_until = clock_seconds() + pool->kept_seconds;
        } else if (holds_much && clock_seconds() >= kept_until) {
            pthread_mutex_unlock(&pool->mutex);
            hand_free(&hand);
            pthread_mutex_lock(&pool->mutex);
        } else {
            if (pool->idle++ == 0)
                pthread_cond_signal(&pool->news);
            if (holds_much)
                wait_until(pool, &pool->work_added, kept_until);
            else
                pthread_cond_wait(&pool->work_added, &pool->mutex);
            pool->idle--;
        }
    }
    pthread_mutex_unlock(&pool->mutex);
    hand_free(&hand);
}

/* OpenMP starts the threads, so that OMP_PLACES and OMP_PROC_BIND apply to exactly these. */
static void *lead(void *argument) {
    struct pool *pool = argument;
    omp_set_dynamic(0);
#pragma omp parallel num_threads(pool->threads)
    work(pool);
    pthread_mutex_lock(&pool->mutex);
    pool->closed = true;
    pthread_cond_signal(&pool->news);
    pthread_mutex_unlock(&pool->mutex);
    return NULL;
}

struct pool *pool_create(const struct team *team, const struct job *job) {
    struct pool *pool = memory_zeroed(1, sizeof *pool);
    pool->threads = team->threads;
    pool->places = team->places;
    bool memory_is_short = isfinite(job_room(job, team->threads, team->node_threads));
    pool->kept_seconds = memory_is_short ? 0 : KEPT_SECONDS;
    pthread_condattr_t steady;
    pthread_condattr_init(&steady);
    pthread_condattr_setclock(&steady, CLOCK_MONOTONIC);
    pthread_cond_init(&pool->news, &steady);
    pthread_cond_init(&pool->work_added, &steady);
    pthread_mutex_init(&pool->mutex, NULL);
    if (pthread_create(&pool->leader, NULL, lead, pool) != 0)
        fatal("cannot start a thread; raise the limit on processes or memory");
    return pool;
}

static void task_destroy(struct task *task) {
    for (size_t i = 0; i < task->count; i++)
        buffer_free(&task->parts[i].packed);
    assignment_release(task->assignment);
    free(task);
}

bool pool_destroy(struct pool *pool) {
    double deadline = clock_seconds() + 0.2;
    pthread_mutex_lock(&pool->mutex);
    for (struct task *task = pool->tasks; task; task = task->later)
        task->cancelled = true;
    pool->closing = true;
    pthread_cond_broadcast(&pool->work_added);
    while (!pool->closed && clock_seconds() < deadline)
        wait_until(pool, &pool->news, deadline);
    bool closed = pool->closed;
    pthread_mutex_unlock(&pool->mutex);
    if (!closed)
        return false;
    pthread_join(pool->leader, NULL);
    while (pool->tasks) {
        struct task *task = pool->tasks;
        pool->tasks = task->later;
        task_destroy(task);
    }
    free(pool);
    return true;
}

void pool_add(struct pool *pool, struct assignment *assignment, const struct lease *lease) {
    struct task *task = memory_zeroed(1, sizeof *task + lease->count * sizeof(struct part));
    task->id = lease->id;
    task->assignment = assignment_share(assignment);
    task->count = lease->count;
    task->chunks_left = lease_size(lease);
    for (size_t i = 0; i < lease->count; i++)
        task->parts[i].left = lease->pieces[i];
    pthread_mutex_lock(&pool->mutex);
    struct task **last = &pool->tasks;
    while (*last)
        last = &(*last)->later;
    *last = task;
    pthread_cond_broadcast(&pool->work_added);
    pthread_mutex_unlock(&pool->mutex);
}

void pool_cancel(struct pool *pool, uint64_t id) {
    pthread_mutex_lock(&pool->mutex);
    for (struct task *task = pool->tasks; task; task = task->later)
        if (task->id == id)
            task->cancelled = true;
    pthread_mutex_unlock(&pool->mutex);
}

/* The link to the first task that is over, or to NULL. */
static struct task **first_over(struct pool *pool) {
    struct task **link = &pool->tasks;
    while (*link && ((*link)->threads || task_has_work(*link)))
        link = &(*link)->later;
    return link;
}

void pool_wait(struct pool *pool, double seconds) {
    pthread_mutex_lock(&pool->mutex);
    if (!*first_over(pool))
        wait_until(pool, &pool->news, clock_seconds() + seconds);
    pthread_mutex_unlock(&pool->mutex);
}

bool pool_take(struct pool *pool, struct reply *reply, struct buffer *tallies) {
    pthread_mutex_lock(&pool->mutex);
    struct task **link = first_over(pool), *task = *link;
    if (task)
        *link = task->later;
    pthread_mutex_unlock(&pool->mutex);
    if (!task)
        return false;
    *reply = (struct reply){task->id, task->cancelled, task->thread_seconds, task->setup_seconds};
    buffer_truncate(tallies, 0);
    for (size_t i = 0; i < task->count && !reply->cancelled; i++)
        tallies_append(tallies, &task->parts[i].packed);
    task_destroy(task);
    return true;
}

bool pool_hungry(struct pool *pool) {
    pthread_mutex_lock(&pool->mutex);
    bool hungry = pool->idle > 0;
    pthread_mutex_unlock(&pool->mutex);
    return hungry;
}
