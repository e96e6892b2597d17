/* A worker: leases from the wire go to the pool, and replies go back. */
#include "engine/team.h"

#include "base/clock.h"
#include "pool.h"
#include "wire.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* False once dismissed. */
static bool obey(const struct message *message, struct pool *pool, const struct job *job) {
    const struct buffer *body = &message->body;
    if (message->tag == TAG_STAGE) {
        struct stage_header header;
        memcpy(&header, body->data, sizeof header);
        struct buffer input = {.data = body->data + sizeof header,
                               .size = body->size - sizeof header};
        pool_begin_stage(pool, job, header.study, header.stage, &input);
    } else if (message->tag == TAG_LEASE) {
        struct lease lease;
        memcpy(&lease, body->data, sizeof lease);
        pool_add(pool, lease);
    } else if (message->tag == TAG_CANCEL) {
        pool_cancel(pool);
    }
    return message->tag != TAG_DISMISS;
}

void team_serve(struct team *team, const struct job *job) {
    /* The master may be held up by a slow disk, so it gets more patience than a worker. */
    const double limit = wire_silence_limit(), patience = 10 * limit;
    struct pool *pool = pool_create(team->threads);
    struct message message = {0};
    struct buffer packed = {0};
    double now = clock_seconds(), spoke = now, silence = 0, news = now;
    bool serving = true, stop_told = false;
    while (serving) {
        /* Time for which this process was suspended is not the master's silence. */
        silence += fmin(clock_seconds() - now, 1);
        now = clock_seconds();
        while (serving && wire_receive(&message)) {
            serving = obey(&message, pool, job);
            silence = 0;
            news = now;
        }
        struct reply reply;
        for (; serving && pool_take(pool, &reply, &packed); buffer_truncate(&packed, 0)) {
            wire_send(0, TAG_REPLY, &reply, sizeof reply, &packed);
            spoke = news = now;
        }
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
                    team->rank, duration_format(patience).text);
            wire_abort();
        }
        if (serving)
            pool_wait(pool, wire_pause(pool_hungry(pool), now - news));
    }
    wire_send(0, TAG_DISMISS, NULL, 0, NULL);
    team->threads_linger = !pool_destroy(pool);
    for (double deadline = now + limit; !wire_idle() && clock_seconds() < deadline;)
        clock_sleep(1e-3);
    buffer_free(&packed);
    buffer_free(&message.body);
}
