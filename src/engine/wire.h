/* Messages between the master and a worker. No call blocks, since a blocking MPI call spins. */
#pragma once

#include "base/buffer.h"

enum tag {
    TAG_STAGE,   /* to a worker: struct stage_header, then the input */
    TAG_LEASE,   /* to a worker: struct lease */
    TAG_CANCEL,  /* to a worker: drop all leases */
    TAG_DISMISS, /* to a worker, and back as its last word */
    TAG_REPLY,   /* to the master: struct reply, then the packed tally */
    TAG_STOP,    /* to the master: the number of a signal that the worker got */
    TAG_ALIVE,   /* to the master, and back */
};

struct stage_header {
    uint64_t study, stage;
};

struct message {
    int from;
    enum tag tag;
    struct buffer body;
};

/* Copies the head and the tail, which may each be empty, into one message. */
void wire_send(int to, enum tag tag, const void *head, size_t head_size, const struct buffer *tail);
/* Reuses the message's buffer. */
bool wire_receive(struct message *message);
/* Whether everything sent has left. */
bool wire_idle(void);

/* Seconds without a word after which a worker counts as dead: PERCRG_SILENCE, or a minute. */
double wire_silence_limit(void);
/* How long to sleep between looks at the wire: short just after news, if a thread is waiting. */
double wire_pause(bool hungry, double quiet_seconds);
/* Ends every rank at once. */
_Noreturn void wire_abort(void);
