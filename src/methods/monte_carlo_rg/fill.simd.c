#include "invasion.h"

typedef box_level level_vector __attribute__((vector_size(VECTOR_BYTES / 2)));

void SIMD_NAME(box_fill)(const struct box *box, struct element_key key, int level_bits,
                         box_level *levels) {
    const box_level *padding = box->padding;
    vu32 numbers = {0}, inner = numbers + key.inner, outer = numbers + key.outer;
    for (int lane = 0; lane < LANES_32; lane++)
        numbers[lane] = (uint32_t)lane;
    for (size_t i = 0, length = box->element_length; i < length; i += LANES_32) {
        level_vector some;
        memcpy(&some, padding + i, sizeof some);
        some |= __builtin_convertvector(element_values(numbers, inner, outer) >> (32 - level_bits),
                                        level_vector);
        memcpy(levels + i, &some, sizeof some);
        numbers += LANES_32;
    }
}
