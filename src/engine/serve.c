/* A worker's life: its turns, its signs of life, and its last word. */
#include "engine/team.h"

#include "base/clock.h"
#include "worker.h"

#include <math.h>
#include <stdio.h>

static void work_until_dismissed(struct worker *worker) {
    /* The master may be held up by a slow disk, so it gets more patience than a worker. */
    const double limit = wire_silence_limit(), patience = 10 * limit;
    double now = clock_seconds(), spoke = now, silence = 0;
    bool stop_told = false;
    for (;;) {
        /* Time for which this process was suspended is not the master's silence. */
        silence += fmin(clock_seconds() - now, 1);
        now = clock_seconds();
        double pause = worker_turn(worker, now);
        if (worker->last_words)
            return;
        if (worker->heard_master == now)
            silence = 0;
        int signal_number = stop_signal();
        if (signal_number && !stop_told) {
            wire_send(0, TAG_STOP, &signal_number, sizeof signal_number, NULL);
            stop_told = true;
        }
        if (now - spoke > limit / 6) {
            wire_send(0, TAG_ALIVE, NULL, 0, NULL);
            spoke = now;
        }
        if (silence > patience) {
            fprintf(stderr, "percrg: rank %d: no word from the master for %s; ending the job\n",
                    worker->team->rank, duration_format(patience).text);
            wire_abort();
        }
        if (pause > 0)
            pool_wait(worker->crew.pool, pause);
    }
}

/* To the master, the foreman and the squad. Returns their number. */
static int say_last_words(const struct worker *worker) {
    wire_send(0, TAG_DISMISS, NULL, 0, NULL);
    if (worker->leader)
        wire_send(worker->leader, TAG_DISMISS, NULL, 0, NULL);
    for (size_t holder = 1; holder < worker->crew.schedule.count; holder++)
        wire_send(worker->crew.ranks[holder], TAG_DISMISS, NULL, 0, NULL);
    return (int)worker->crew.schedule.count + (worker->leader != 0);
}

void team_serve(struct team *team, const struct job *job) {
    struct pool *pool = pool_create(team, job);
    struct worker worker;
    worker_create(&worker, team, job, pool);
    work_until_dismissed(&worker);
    crew_halt(&worker.crew);
    int peers = say_last_words(&worker);
    team->threads_linger = !pool_destroy(pool);
    /* MPI may only end when every message has been received. */
    double began = clock_seconds(), waited = 0;
    while ((worker.last_words < peers || !wire_idle()) && waited < wire_silence_limit()) {
        if (wire_receive(&worker.message))
            worker.last_words += worker.message.tag == TAG_DISMISS;
        else
            clock_sleep(fmin(1e-3 + waited / 8, 20e-3));
        waited = clock_seconds() - began;
    }
    worker_free(&worker);
}
