/* The computing threads of one rank. The thread that calls these functions computes nothing, so it
 * answers messages and stop requests however long a chunk takes. */
#pragma once

#include "lease.h"

struct pool;

struct pool *pool_create(int threads);
/* Waits for the threads, but briefly: false if one is still in a chunk, and the pool stays. */
bool pool_destroy(struct pool *pool);

/* Only when every lease has been answered. Copies the input. */
void pool_begin_stage(struct pool *pool, const struct job *job, size_t study, size_t stage,
                      const struct buffer *input);
void pool_add(struct pool *pool, struct lease lease);
/* Every lease is still answered, as cancelled. */
void pool_cancel(struct pool *pool);
/* Sleeps until a reply is ready, at most for `seconds`. */
void pool_wait(struct pool *pool, double seconds);
/* Takes a reply if one is ready, and appends its packed tally. */
bool pool_take(struct pool *pool, struct reply *reply, struct buffer *packed);
/* Whether some thread has nothing to do. */
bool pool_hungry(struct pool *pool);
