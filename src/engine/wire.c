#include "wire.h"

#include "base/clock.h"
#include "base/memory.h"

#include <limits.h>
#include <mpi.h>
#include <unistd.h>

/* Bytes. A message in one piece arrives without further looks at the wire. A short reply needs a
 * few, but can wait for them, as its sender has other leases in hand. */
enum { ONE_PIECE = 2 << 10, SHORT_REPLY = 256 << 10 };

struct transfer {
    MPI_Request request;
    struct message message;
    struct transfer *later;
};

/* Receives stay pending too: a large message from a stalled sender must not hold up the rest. */
static struct transfer *sending, *receiving;

/* The checker cannot follow a request from MPI_Isend to a later MPI_Test. */
// NOLINTBEGIN(clang-analyzer-optin.mpi.MPI-Checker)

static bool is_over(struct transfer *transfer) {
    int over = 0;
    MPI_Test(&transfer->request, &over, MPI_STATUS_IGNORE);
    return over;
}

void wire_send(int to, enum tag tag, const void *head, size_t head_size,
               const struct buffer *tail) {
    struct transfer *transfer = memory_zeroed(1, sizeof *transfer);
    struct buffer *body = &transfer->message.body;
    transfer->message.tag = tag;
    buffer_append(body, head, head_size);
    if (tail)
        buffer_append(body, tail->data, tail->size);
    if (body->size > INT_MAX)
        fatal("a tally or a stage's input passes 2 GB; ask for less");
    MPI_Isend(body->data, (int)body->size, MPI_BYTE, to, tag, MPI_COMM_WORLD, &transfer->request);
    transfer->later = sending;
    sending = transfer;
}

bool wire_idle(void) {
    for (struct transfer **link = &sending; *link;) {
        struct transfer *transfer = *link;
        if (is_over(transfer)) {
            *link = transfer->later;
            buffer_free(&transfer->message.body);
            free(transfer);
        } else {
            link = &transfer->later;
        }
    }
    return !sending;
}

static bool begin_receive(void) {
    int waiting = 0, bytes = 0;
    MPI_Status status;
    /* A probe that finds nothing makes progress, which only the next one sees. */
    for (int look = 0; look < 2 && !waiting; look++)
        MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &waiting, &status);
    if (!waiting)
        return false;
    MPI_Get_count(&status, MPI_BYTE, &bytes);
    struct transfer *transfer = memory_zeroed(1, sizeof *transfer), **last = &receiving;
    transfer->message = (struct message){status.MPI_SOURCE, status.MPI_TAG, {0}};
    MPI_Irecv(buffer_extend(&transfer->message.body, (size_t)bytes), bytes, MPI_BYTE,
              status.MPI_SOURCE, status.MPI_TAG, MPI_COMM_WORLD, &transfer->request);
    while (*last)
        last = &(*last)->later;
    *last = transfer;
    return true;
}

/* Messages of one sender are handed over in order. */
static bool is_next_of_its_sender(const struct transfer *transfer) {
    const struct transfer *first = receiving;
    while (first->message.from != transfer->message.from)
        first = first->later;
    return first == transfer;
}

static bool finish_receive(struct message *message) {
    for (struct transfer **link = &receiving; *link; link = &(*link)->later) {
        struct transfer *transfer = *link;
        if (is_next_of_its_sender(transfer) && is_over(transfer)) {
            *link = transfer->later;
            buffer_free(&message->body);
            *message = transfer->message;
            free(transfer);
            return true;
        }
    }
    return false;
}

bool wire_receive(struct message *message) {
    do
        if (finish_receive(message))
            return true;
    while (begin_receive());
    wire_idle();
    return false;
}

// NOLINTEND(clang-analyzer-optin.mpi.MPI-Checker)

double wire_silence_limit(void) {
    const char *text = getenv("PERCRG_SILENCE");
    double seconds;
    return text && duration_parse(text, &seconds) ? seconds : 60;
}

static bool has_urgent(const struct transfer *list) {
    for (; list; list = list->later)
        if (list->message.body.size > (list->message.tag == TAG_REPLY ? SHORT_REPLY : ONE_PIECE))
            return true;
    return false;
}

bool wire_busy(void) {
    return has_urgent(receiving) || has_urgent(sending);
}

void wire_abort(void) {
    MPI_Abort(MPI_COMM_WORLD, STATUS_FAILED);
    _exit(STATUS_FAILED);
}
