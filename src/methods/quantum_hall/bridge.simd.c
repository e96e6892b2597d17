/* The five-saddle cell of Galstyan and Raikh, t' = |N / D| in Römer's paper. The cell is self-dual:
 * r' = |M / D|, where M is N with t and r exchanged, saddles 2 and 5 exchanged, and the phases in
 * the order 3, 4, 1, 2. So z' = ln(|M|^2 / |N|^2): D is not needed, and both tails keep their
 * relative accuracy in single precision. */
#include "kernel.h"

#include "numeric/vector.h"

struct phase {
    vf32 cosine, sine;
};

struct saddles {
    vf32 n1, n2, n3, n4, n5;
};

/* |t5 (t1 (r2 r3 r4 e2 - 1) + t2 t3 e3) + t4 e4 (t2 e3 (r1 r3 r5 / e1 - 1) + t1 t3)|^2
 * The products are grouped so that N and M have four of them in common. */
ALWAYS_INLINE vf32 numerator_squared(struct saddles t, struct saddles r, struct phase e1,
                                     struct phase e2, struct phase e3, struct phase e4) {
    vf32 t15 = t.n1 * t.n5, t24 = t.n2 * t.n4;
    vf32 with_e2 = t15 * (r.n2 * r.n3 * r.n4), with_e1 = t24 * (r.n1 * r.n3 * r.n5);
    vf32 with_e3 = t.n5 * t.n3 * t.n2, with_e4 = t.n1 * t.n3 * t.n4;
    /* The factor of e4 first, then the whole. */
    vf32 loop_re = with_e1 * e1.cosine - t24, loop_im = with_e1 * e1.sine;
    vf32 factor_re = loop_re * e3.cosine + loop_im * e3.sine + with_e4;
    vf32 factor_im = loop_re * e3.sine - loop_im * e3.cosine;
    vf32 re = (factor_re * e4.cosine - factor_im * e4.sine) +
              ((with_e2 * e2.cosine - t15) + with_e3 * e3.cosine);
    vf32 im =
        (factor_re * e4.sine + factor_im * e4.cosine) + (with_e2 * e2.sine + with_e3 * e3.sine);
    return re * re + im * im;
}

ALWAYS_INLINE struct saddles load_saddles(const float *values, const size_t *offsets) {
    return (struct saddles){
        vf32_load_once(values + offsets[0]), vf32_load_once(values + offsets[1]),
        vf32_load_once(values + offsets[2]), vf32_load_once(values + offsets[3]),
        vf32_load_once(values + offsets[4])};
}

ALWAYS_INLINE struct phase load_phase(const struct hall_pool *pool, size_t place) {
    return (struct phase){vf32_load_once(pool->cosine + place), vf32_load_once(pool->sine + place)};
}

ALWAYS_INLINE struct saddles mirrored(struct saddles s) {
    return (struct saddles){s.n1, s.n5, s.n3, s.n4, s.n2};
}

void SIMD_NAME(hall_bridge)(const struct hall_pool *pool, struct hall_block *block) {
    size_t offsets[BRIDGE_SADDLES + BRIDGE_PHASES];
    UNROLLED
    for (int input = 0; input < BRIDGE_SADDLES + BRIDGE_PHASES; input++)
        offsets[input] = block->offsets[input];
    const size_t *phases = offsets + BRIDGE_SADDLES;
    for (size_t i = 0; i < BLOCK; i += LANES_32) {
        struct saddles t = load_saddles(pool->t + i, offsets);
        struct saddles r = load_saddles(pool->r + i, offsets);
        struct phase e1 = load_phase(pool, phases[0] + i), e2 = load_phase(pool, phases[1] + i);
        struct phase e3 = load_phase(pool, phases[2] + i), e4 = load_phase(pool, phases[3] + i);
        /* The small term stands in for a current of 0. */
        vf32_store(block->transmitted + i, numerator_squared(t, r, e1, e2, e3, e4) + 1e-37f);
        vf32_store(block->reflected + i,
                   numerator_squared(mirrored(r), mirrored(t), e3, e4, e1, e2) + 1e-37f);
    }
}
