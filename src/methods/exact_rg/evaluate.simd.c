/* The weight of a state is the sum of x^(occupied elements) over the pasts that lead to it. A step
 * adds each weight w to the state for "empty", and x w to that for "occupied". After the last step
 * the weight of the verdict "spans" is sum_k c_k x^k.
 *
 * Weights are kept modulo primes, in [0, prime), so a state needs one cache line however long the
 * polynomial is. The loop has no branch and no division. */
#include "transfer.h"

#include "numeric/vector.h"

enum { VECTORS = TRANSFER_LANES / LANES_32, STATES_BETWEEN_POLLS = 1 << 20 };

struct field {
    vu32 prime, point;
    vf32 ratio; /* a little less than point / prime */
};

ALWAYS_INLINE vu32 load(const struct lanes *lanes, int part) {
    return vu32_load(lanes->lane + part * LANES_32);
}

ALWAYS_INLINE void store(struct lanes *lanes, int part, vu32 v) {
    vu32_store(lanes->lane + part * LANES_32, v);
}

/* From [0, 2 prime) to [0, prime). */
ALWAYS_INLINE vu32 reduce(vu32 v, vu32 prime) {
    vu32 less = v - prime;
    return less + (prime & (vu32)((vi32)less >> 31));
}

/* The quotient is below TRANSFER_MOST_POINT, so single precision finds it, or one less. The
 * remainder is then exact in wrapping arithmetic. */
ALWAYS_INLINE vu32 times_point(vu32 v, const struct field *field) {
    vf32 quotient = __builtin_convertvector((vi32)v, vf32) * field->ratio;
    vu32 multiple = (vu32) __builtin_convertvector(quotient, vi32) * field->prime;
    return reduce(v * field->point - multiple, field->prime);
}

/* Leaves zeros in `from`, ready for the step after. */
static void propagate(const struct transition *transitions, size_t count,
                      const struct field *restrict fields, struct lanes *from, struct lanes *to) {
    for (size_t state = 0; state < count; state++) {
        __builtin_prefetch(&to[transitions[state + TRANSFER_LOOKAHEAD].to[0]], 1);
        __builtin_prefetch(&to[transitions[state + TRANSFER_LOOKAHEAD].to[1]], 1);
        struct lanes *empty = &to[transitions[state].to[0]];
        struct lanes *occupied = &to[transitions[state].to[1]];
#pragma GCC unroll 4
        for (int part = 0; part < VECTORS; part++) {
            vu32 weight = load(&from[state], part), prime = fields[part].prime;
            vu32 product = times_point(weight, &fields[part]);
            store(&from[state], part, (vu32){0});
            store(empty, part, reduce(load(empty, part) + weight, prime));
            store(occupied, part, reduce(load(occupied, part) + product, prime));
        }
    }
}

static struct field field_of(vu32 prime, vu32 point) {
    const float margin = 1 - 0x1p-20f; /* more than all roundings together */
    vf32 ratio =
        __builtin_convertvector((vi32)point, vf32) / __builtin_convertvector((vi32)prime, vf32);
    return (struct field){prime, point, ratio * margin};
}

bool SIMD_NAME(transfer_evaluate)(const struct transfer *transfer, const struct lanes *primes,
                                  const struct lanes *points, struct lanes *weights,
                                  const struct chunk *chunk, struct lanes *sums) {
    struct lanes *from = weights, *to = weights + transfer->most_states;
    struct field fields[VECTORS];
    for (int part = 0; part < VECTORS; part++) {
        fields[part] = field_of(load(primes, part), load(points, part));
        store(&from[TRANSFER_FIRST], part, (vu32){0} + 1);
    }
    for (const struct transfer_step *step = transfer->steps;
         step < transfer->steps + transfer->count; step++) {
        const struct transition *transitions = transfer->steps[step->table].transitions;
        for (size_t at = 0; at < step->states; at += STATES_BETWEEN_POLLS) {
            if (chunk && chunk_cancelled(chunk))
                return false;
            size_t left = step->states - at;
            propagate(transitions + at, left < STATES_BETWEEN_POLLS ? left : STATES_BETWEEN_POLLS,
                      fields, from + at, to);
        }
        struct lanes *emptied = from;
        from = to;
        to = emptied;
    }
    *sums = from[TRANSFER_SPANS];
    memset(from, 0, TRANSFER_FIRST * sizeof *from);
    return true;
}
