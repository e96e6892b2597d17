#include "base/memory.h"
#include "numeric/portable.h"
#include "numeric/random_vector.h"
#include "numeric/ranges.h"
#include "numeric/tally.h"
#include "unit.h"

static struct random test_random(const char *name) {
    return random_create(random_key_create(1, "test", name), 0, 0);
}

TEST(generators_match_their_published_vectors) {
    struct random philox = random_create((struct random_key){{0, 0}}, 0, 0);
    assert_int_equal(philox.state[0], 0x16554d9eca36314cULL);
    assert_int_equal(philox.state[3], 0x7e68b68aec7ba23bULL);
    struct random xoshiro = {{1, 2, 3, 4}};
    assert_int_equal(random_next(&xoshiro), 41943041);
    assert_int_equal(random_next(&xoshiro), 58720359);
    assert_int_equal(random_next(&xoshiro), 3588806011781223);
}

TEST(keys_tell_their_parts_apart) {
    struct random_key keys[] = {random_key_create(1, "ab", "c"), random_key_create(1, "a", "bc"),
                                random_key_create(2, "ab", "c"), random_key_create(1, "c", "ab")};
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        for (size_t j = 0; j < i; j++)
            assert_int_not_equal(keys[i].words[0], keys[j].words[0]);
}

TEST(lanes_equal_scalar_generators) {
    struct random_key key = random_key_create(1, "test", "lanes");
    struct random_lanes lanes;
    uint64_t words[4 * RANDOM_LANES];
    random_lanes_seed(&lanes, key, 5, 100);
    random_lanes_fill(&lanes, words, COUNT_OF(words));
    for (int lane = 0; lane < RANDOM_LANES; lane++) {
        struct random scalar = random_create(key, 5, 100 + lane);
        for (size_t i = lane; i < COUNT_OF(words); i += RANDOM_LANES)
            assert_int_equal(words[i], random_next(&scalar));
    }
}

TEST(elementary_functions_match_libm) {
    struct random random = test_random("functions");
    for (int i = 0; i < 20000; i++) {
        double x = 2 * random_uniform(&random) - 1;
        assert_near(portable_exp(700 * x) / exp(700 * x), 1, 1e-15);
        assert_near(portable_log(exp(50 * x)) / log(exp(50 * x)), 1, 1e-15);
        assert_near(portable_normal_cdf(9 * x), erfc(-9 * x * M_SQRT1_2) / 2, 5e-15);
        float y = (float)(80 * x), positive = expf(y), turn = (float)x;
        vf32 cosine, sine;
        vf32_turn(vf32_all(turn), &cosine, &sine);
        assert_near(vf32_exp(vf32_all(y))[0] / exp((double)y), 1, 3e-7);
        assert_near(vf32_log(vf32_all(positive))[0], log((double)positive), 2e-7 * (1 + fabsf(y)));
        assert_near(cosine[0], cos(2 * M_PI * turn), 2e-7);
        assert_near(sine[0], sin(2 * M_PI * turn), 2e-7);
    }
    assert_true(portable_exp(-INFINITY) == 0 && portable_log(0) == -INFINITY);
    assert_true(isnan(portable_log(-1)) && isnan(portable_exp(NAN)));
}

TEST(packed_tallies_add_exactly) {
    enum { CELLS = 3000 };
    struct random random = test_random("pack");
    static tally_entry entries[CELLS], sum[CELLS], expected[CELLS];
    for (int round = 0; round < 50; round++) {
        for (int i = 0; i < CELLS; i++) {
            tally_entry wide = (int64_t)random_next(&random) * ((tally_entry)1 << 56) + i;
            entries[i] = random_below(&random, 50) < (uint64_t)round
                             ? wide >> random_below(&random, 120)
                             : 0;
            expected[i] += entries[i];
        }
        struct buffer packed = {0};
        tally_pack(entries, CELLS, &packed);
        assert_true(tally_add_packed(sum, CELLS, packed.data, packed.size));
        assert_memory_equal(sum, expected, sizeof sum);
        assert_true(round == 0 || !tally_add_packed(entries, CELLS / 2, packed.data, packed.size));
        buffer_free(&packed);
    }
    assert_false(tally_add_packed(sum, CELLS, "\x80", 1));
}

/* The format of files, spelt out for a number that is not 0. */
static void pack_slowly(tally_entry entry, struct buffer *out) {
    for (tally_entry number = entry < 0 ? -2 * entry - 1 : 2 * entry; number; number /= 128)
        buffer_append(out, &(unsigned char){(unsigned char)(number % 128 + 128 * (number > 127))},
                      1);
}

TEST(numbers_of_every_length_pack_as_the_format_says) {
    enum { BITS = 120, EACH = 4, CELLS = BITS * EACH };
    static tally_entry entries[CELLS];
    for (size_t bit = 0; bit < BITS; bit++) {
        tally_entry power = (tally_entry)2 << bit, *four = entries + EACH * bit;
        four[0] = power - 1, four[1] = power, four[2] = -power, four[3] = -power - 1;
    }
    for (size_t count = 1; count <= CELLS; count++) {
        struct buffer packed = {0}, expected = {0};
        tally_entry sum[CELLS] = {0};
        for (size_t i = 0; i < count; i++)
            pack_slowly(entries[i], &expected);
        tally_pack(entries, count, &packed);
        assert_int_equal(packed.size, expected.size);
        assert_memory_equal(packed.data, expected.data, packed.size);
        assert_true(tally_add_packed(sum, count, packed.data, packed.size));
        assert_memory_equal(sum, entries, count * sizeof *sum);
        assert_false(tally_add_packed(sum, count - 1, packed.data, packed.size));
        buffer_free(&packed);
        buffer_free(&expected);
    }
}

TEST(ranges_behave_as_a_set) {
    enum { SIZE = 200 };
    struct random random = test_random("ranges");
    for (int round = 0; round < 50; round++) {
        struct ranges set = {0};
        bool member[SIZE + 8] = {0};
        uint64_t size = 0;
        for (int i = 0; i < 300; i++) {
            uint64_t first = random_below(&random, SIZE),
                     end = first + 1 + random_below(&random, 5);
            struct range gap = {first, first};
            while (gap.first < end && member[gap.first])
                gap.end = ++gap.first;
            while (gap.end < end && !member[gap.end])
                gap.end++;
            struct range found = ranges_first_gap(&set, (struct range){first, end});
            assert_memory_equal(&found, &gap, sizeof gap);
            bool is_free = gap.end - gap.first == end - first;
            assert_int_equal(ranges_add(&set, (struct range){first, end}), is_free);
            for (uint64_t at = first; is_free && at < end; at++, size++)
                member[at] = true;
        }
        assert_int_equal(ranges_size(&set), size);
        ranges_free(&set);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(generators_match_their_published_vectors),
        cmocka_unit_test(keys_tell_their_parts_apart),
        cmocka_unit_test(lanes_equal_scalar_generators),
        cmocka_unit_test(elementary_functions_match_libm),
        cmocka_unit_test(packed_tallies_add_exactly),
        cmocka_unit_test(numbers_of_every_length_pack_as_the_format_says),
        cmocka_unit_test(ranges_behave_as_a_set),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
