#include "natural.h"

#include "base/text.h"

struct natural natural_multiply_add(struct natural a, uint32_t factor, uint32_t term) {
    uint64_t carry = term;
    for (int i = 0; i < NATURAL_LIMBS; i++, carry >>= 32) {
        carry += (uint64_t)a.limb[i] * factor;
        a.limb[i] = (uint32_t)carry;
    }
    return a;
}

uint32_t natural_divide(struct natural *a, uint32_t divisor) {
    uint64_t rest = 0;
    for (int i = NATURAL_LIMBS; i-- > 0; rest %= divisor) {
        rest = rest << 32 | a->limb[i];
        a->limb[i] = (uint32_t)(rest / divisor);
    }
    return (uint32_t)rest;
}

struct natural natural_subtract(struct natural a, const struct natural *b) {
    uint64_t borrow = 0;
    for (int i = 0; i < NATURAL_LIMBS; i++) {
        uint64_t difference = (uint64_t)a.limb[i] - b->limb[i] - borrow;
        a.limb[i] = (uint32_t)difference;
        borrow = difference >> 63;
    }
    return a;
}

int natural_compare(const struct natural *a, const struct natural *b) {
    for (int i = NATURAL_LIMBS; i-- > 0;)
        if (a->limb[i] != b->limb[i])
            return a->limb[i] < b->limb[i] ? -1 : 1;
    return 0;
}

bool natural_is_zero(const struct natural *a) {
    return natural_compare(a, &(struct natural){0}) == 0;
}

double natural_as_real(const struct natural *a) {
    double real = 0;
    for (int i = NATURAL_LIMBS; i-- > 0;)
        real = real * 0x1p32 + a->limb[i];
    return real;
}

char *natural_as_decimal(struct natural a) {
    enum { BLOCK = 1000000000 };
    uint32_t blocks[2 * NATURAL_LIMBS];
    int count = 0;
    do
        blocks[count++] = natural_divide(&a, BLOCK);
    while (!natural_is_zero(&a));
    struct buffer text = {0};
    while (count--)
        buffer_printf(&text, text.size ? "%09u" : "%u", blocks[count]);
    return buffer_take(&text);
}
