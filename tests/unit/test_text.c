/* Durations, estimates and the config's text pass, with seeded fuzzing. */
#include "base/clock.h"
#include "base/text.h"
#include "cli/table.h"
#include "config/config.h"
#include "unit.h"

#include <string.h>

TEST(durations_read_as_slurm_and_people_write_them) {
    const struct {
        const char *text;
        double seconds;
    } good[] = {{"0.5s", 0.5},     {"90s", 90},       {"15m", 900},           {"2H", 7200},
                {"1h30m", 5400},   {"10:30", 630},    {"1-12:00:00", 129600}, {"2-3", 183600},
                {"1-0:30", 88200}, {"01:00:05", 3605}};
    const char *bad[] = {"",   "90", "0s",    "-1s",   "1e3s", "s",    "1s1h", "1:2:3:4",   "1-",
                         "1:", ":1", "1.5:0", "1..2s", "infs", "0x1s", "1 h",  "999999999d"};
    double seconds;
    for (size_t i = 0; i < COUNT_OF(good); i++) {
        assert_true(duration_parse(good[i].text, &seconds));
        assert_near(seconds, good[i].seconds, 0);
    }
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        if (duration_parse(bad[i], &seconds))
            fail_msg("'%s' was read as %g s", bad[i], seconds);
}

static char *random_text(struct random *random, const char *const *pieces, size_t count,
                         uint64_t most) {
    struct buffer text = {0};
    for (uint64_t left = random_below(random, most + 1); left; left--)
        buffer_printf(&text, "%s", pieces[random_below(random, count)]);
    return buffer_take(&text);
}

TEST(fuzzed_durations_are_refused_or_positive) {
    const char *pieces[] = {
        "0", "1",    "59", "99999999999999999999", ".", ":", "-", "s", "m", "h", "d", "e", "x",
        " ", "\xff", "nan"};
    struct random random = random_create(random_key_create(1, "test", "durations"), 0, 0);
    int accepted = 0;
    for (int i = 0; i < 100000; i++) {
        char *text = random_text(&random, pieces, COUNT_OF(pieces), 6);
        double seconds;
        if (duration_parse(text, &seconds)) {
            assert_true(seconds > 0 && seconds < 4e9);
            assert_int_equal(strspn(text, "0123456789.:-smhd"), strlen(text));
            accepted++;
        }
        free(text);
    }
    assert_true(accepted > 500);
}

static char *formatted(const struct value *value) {
    struct buffer text = {0};
    value_format(&text, value);
    return buffer_take(&text);
}

/* Whatever is accepted must come back the same through its own resolved text. */
static void check_round_trip(const struct value *root) {
    struct error error;
    char *first = formatted(root), *wrapped = text_format("all = %s", first);
    struct value *again = config_parse(wrapped, "again", &error);
    if (!again && !strstr(error.message, "nest"))
        fail_msg("%s: %s", first, error.message);
    char *second = again ? formatted(again->items[0]) : text_copy(first);
    assert_string_equal(first, second);
    value_destroy(again);
    free(first);
    free(second);
    free(wrapped);
}

static void mutate(struct buffer *text, struct random *random) {
    static const char *const pieces[] = {
        "\"", "'",    "“",    "\\", "\\x",    "/*",   "*/",    "#",        "//",
        "\n", ",",    ";",    "[",  "]",      "(",    ")",     "{",        "}",
        "=",  "-",    ".",    "e",  "L",      "_",    "0x",    "0",        "99",
        " ",  "\xff", "\x01", "−",  "\u00A0", "true", "1e999", "@include", "\"a\""};
    size_t at = random_below(random, text->size + 1), cut = random_below(random, 3);
    cut = cut < text->size - at ? cut : text->size - at;
    char *next = text_format("%.*s%s%s", (int)at, text->data,
                             pieces[random_below(random, COUNT_OF(pieces))], text->data + at + cut);
    buffer_truncate(text, 0);
    buffer_printf(text, "%s", next);
    free(next);
}

TEST(fuzzed_configs_parse_or_name_a_line) {
    struct random random = random_create(random_key_create(1, "test", "configs"), 0, 0);
    int accepted = 0, refused = 0;
    for (int i = 0; i < 40000; i++) {
        struct buffer text = {0};
        buffer_printf(&text,
                      "seed = 4294967297; # one\nstudies = { a = { p = [0.5, 1,];\n"
                      "name = \"é\\\"x\"; /* two */ on = true; m = ([1, 2], [-3e-2]); }; };");
        for (uint64_t left = 1 + random_below(&random, 3); left; left--)
            mutate(&text, &random);
        struct error error;
        struct value *root = config_parse(text.data, "fuzz", &error);
        if (root)
            check_round_trip(root);
        else if (strncmp(error.message, "fuzz:", 5) != 0 || !strchr("123456", error.message[5]))
            fail_msg("%s: %s", text.data, error.message);
        *(root ? &accepted : &refused) += 1;
        value_destroy(root);
        buffer_free(&text);
    }
    assert_true(accepted > 1000 && refused > 1000);
}

TEST(fuzzed_bytes_decode_or_are_refused) {
    struct random random = random_create(random_key_create(1, "test", "bytes"), 0, 0);
    const char alphabet[] = "\xFF\xFE\xEF\xBB\xBF\xD8\r\na";
    int decoded = 0;
    for (int i = 0; i < 20000; i++) {
        char bytes[12];
        size_t size = random_below(&random, sizeof bytes + 1);
        for (size_t j = 0; j < size; j++)
            bytes[j] = alphabet[random_below(&random, sizeof alphabet)];
        struct error error;
        char *text = text_decode(bytes, size, "fuzz", &error);
        assert_true(text ? !strchr(text, '\r') : error.status == STATUS_USAGE);
        decoded += text != NULL;
        free(text);
    }
    assert_true(decoded > 1000);
}

TEST(estimates_show_two_digits_of_error) {
    const struct {
        double value, error;
        const char *text;
    } cases[] = {{2.332914, 1.4e-4, "2.33291(14)"},
                 {-1.3, 0.0996, "-1.30(10)"},
                 {1234.56, 2.5, "1234.6(2.5)"},
                 {2.97753e-5, 1.4e-9, "2.97753(14)e-5"},
                 {1234567, 890, "1.23457(89)e6"},
                 {0.5, 0, "0.5"},
                 {NAN, 1, "-"},
                 {0.25, NAN, "0.25(?)"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char *text = format_estimate(cases[i].value, cases[i].error);
        assert_string_equal(text, cases[i].text);
        free(text);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(durations_read_as_slurm_and_people_write_them),
        cmocka_unit_test(fuzzed_durations_are_refused_or_positive),
        cmocka_unit_test(fuzzed_configs_parse_or_name_a_line),
        cmocka_unit_test(fuzzed_bytes_decode_or_are_refused),
        cmocka_unit_test(estimates_show_two_digits_of_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
