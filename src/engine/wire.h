/* Messages between ranks. No call blocks, since a blocking MPI call spins. */
#pragma once

#include "base/buffer.h"

enum tag {
    /* Between a rank and the one that leases to it. */
    TAG_STAGE,  /* down: struct stage_header, then the input, for the leases that follow */
    TAG_LEASE,  /* down: struct lease */
    TAG_CANCEL, /* down: a lease's id */
    TAG_REPLY,  /* up: struct reply, then the tallies */
    /* Between a worker and the master. */
    TAG_STOP,  /* up: the number of a signal that the worker got */
    TAG_ALIVE, /* up, and back */
    /* Between any two that have spoken. */
    TAG_DISMISS, /* the sender's last word */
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
/* Whether a long message is on its way. It moves only while both sides look at the wire. */
bool wire_busy(void);

/* Seconds without a word after which a worker counts as dead: PERCRG_SILENCE, or a minute. */
double wire_silence_limit(void);
/* Ends every rank at once. */
_Noreturn void wire_abort(void);
