#include "numeric/tally.h"

typedef unsigned __int128 wide;
enum { LONGEST_NUMBER = 19, BATCH_BYTES = 4096 };
/* Most entries are counts that take a few bytes, and have a quicker way than 128-bit arithmetic. */
enum { COUNT_BYTES = 4, LARGEST_COUNT = (1 << (7 * COUNT_BYTES - 1)) - 1 };

static inline unsigned char *put_count(unsigned char *to, uint32_t count) {
    uint32_t number = count << 1;
#pragma GCC unroll 4
    for (int i = 1; i < COUNT_BYTES && number >= 0x80; i++, number >>= 7)
        *to++ = (unsigned char)(number | 0x80);
    *to++ = (unsigned char)number;
    return to;
}

static inline unsigned char *put_number(unsigned char *to, wide number) {
    for (; number >= 0x80; number >>= 7)
        *to++ = (unsigned char)(number | 0x80);
    *to++ = (unsigned char)number;
    return to;
}

void tally_pack(const tally_entry *entries, size_t count, struct buffer *out) {
    unsigned char batch[BATCH_BYTES + 1 + LONGEST_NUMBER], *to = batch;
    while (count && !entries[count - 1])
        count--;
    for (size_t i = 0; i < count; i++) {
        if ((wide)entries[i] - 1 < LARGEST_COUNT) {
            to = put_count(to, (uint32_t)entries[i]);
        } else if (entries[i]) {
            to = put_number(to, (wide)entries[i] << 1 ^ (wide)(entries[i] >> 127));
        } else {
            *to++ = 0;
            size_t first = i;
            while (!entries[i + 1])
                i++;
            to = put_number(to, i - first);
        }
        if (to - batch >= BATCH_BYTES) {
            buffer_append(out, batch, (size_t)(to - batch));
            to = batch;
        }
    }
    buffer_append(out, batch, (size_t)(to - batch));
}

/* NULL if the number is cut off or too long. */
static inline const unsigned char *get_number(const unsigned char *from, const unsigned char *end,
                                              wide *number) {
    uint64_t low = 0;
    int shift = 0;
    for (; from < end && shift < 63; shift += 7) {
        low |= (uint64_t)(*from & 0x7F) << shift;
        if (*from++ < 0x80) {
            *number = low;
            return from;
        }
    }
    for (*number = low; from < end && shift < 128; shift += 7) {
        *number |= (wide)(*from & 0x7F) << shift;
        if (*from++ < 0x80)
            return from;
    }
    return NULL;
}

/* The count that begins at `from`, and its bytes; none if another kind of number begins there. */
static inline int get_count(const unsigned char *from, uint32_t *count) {
    uint32_t number = 0;
    if (*from & 1)
        return 0;
#pragma GCC unroll 4
    for (int i = 0; i < COUNT_BYTES; i++) {
        number |= (uint32_t)(from[i] & 0x7F) << 7 * i;
        if (from[i] < 0x80) {
            *count = number >> 1;
            return number ? i + 1 : 0;
        }
    }
    return 0;
}

bool tally_add_packed(tally_entry *entries, size_t count, const void *packed, size_t bytes) {
    if (!bytes)
        return true;
    const unsigned char *from = packed, *end = from + bytes;
    for (size_t i = 0; from < end; i++) {
        uint32_t value;
        for (int size; i < count && end - from > COUNT_BYTES && (size = get_count(from, &value));
             from += size, i++)
            entries[i] = (tally_entry)((wide)entries[i] + value);
        wide number;
        if (i >= count || !(from = get_number(from, end, &number)))
            return false;
        if (number) {
            entries[i] = (tally_entry)((wide)entries[i] + (number >> 1 ^ -(number & 1)));
        } else {
            if (!(from = get_number(from, end, &number)) || number >= count - i)
                return false;
            i += (size_t)number;
        }
    }
    return true;
}
