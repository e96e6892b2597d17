/* The computing threads of one rank. The thread that calls these functions computes nothing, so it
 * answers messages and stop requests however long a chunk takes. */
#pragma once

#include "engine/team.h"
#include "lease.h"

struct pool;

struct pool *pool_create(const struct team *team, const struct job *job);
/* Waits for the threads, but briefly: false if one is still in a chunk, and the pool stays. */
bool pool_destroy(struct pool *pool);

void pool_add(struct pool *pool, struct assignment *assignment, const struct lease *lease);
/* The lease is still answered, as cancelled, unless it has been answered already. */
void pool_cancel(struct pool *pool, uint64_t id);
/* Sleeps until a reply is ready or a thread runs out of work, at most for `seconds`. */
void pool_wait(struct pool *pool, double seconds);
/* Takes a reply if one is ready; its tallies replace what the buffer held. */
bool pool_take(struct pool *pool, struct reply *reply, struct buffer *tallies);
/* Whether some thread has nothing to do. */
bool pool_hungry(struct pool *pool);
