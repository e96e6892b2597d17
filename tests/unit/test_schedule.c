/* The protocol in simulated time: every chunk counts once, and slow ranks do not hold it up. */
#include "job/record.h"
#include "simulated_team.h"
#include "unit.h"

static struct simulation one_stage(int ranks, uint64_t chunks, double chunk_seconds) {
    return (struct simulation){.ranks = ranks,
                               .threads = 1,
                               .stages = 1,
                               .chunks = chunks,
                               .groups = GROUPS,
                               .chunk_seconds = chunk_seconds,
                               .latency = 50e-6};
}

static double seconds_of(struct simulation simulation) {
    struct simulated result = simulate(&simulation);
    assert_true(result.is_exact && result.least == 1);
    return result.seconds;
}

TEST(every_chunk_counts_once) {
    enum { MOST_RANKS = 40 };
    struct random random = random_create(random_key_create(1, "test", "schedule"), 0, 0);
    for (int round = 0; round < 300; round++) {
        double slowness[MOST_RANKS];
        for (size_t rank = 0; rank < MOST_RANKS; rank++)
            slowness[rank] = 0.1 * pow(1000, rank ? random_uniform(&random) : 0.3);
        struct simulation team = one_stage(1 + (int)random_below(&random, MOST_RANKS),
                                           1 + random_below(&random, round % 2 ? 100 : 2000), 3e-4);
        team.threads = 1 + (int)random_below(&random, 3);
        team.stages = 1 + random_below(&random, 4);
        team.chained = random_below(&random, 2);
        team.groups = round % 3 ? GROUPS : 1;
        team.done = random_below(&random, team.chunks / team.groups + 1);
        team.slowness = slowness;
        team.frozen_rank = (int)random_below(&random, MOST_RANKS);
        team.frozen_at = 0.05 * random_uniform(&random);
        seconds_of(team);
        team.stop_at = 0.1 * random_uniform(&random);
        assert_true(simulate(&team).is_exact);
    }
}

TEST(equal_ranks_finish_together) {
    assert_near(seconds_of(one_stage(4, 40000, 1e-3)), 10, 0.05);
}

TEST(long_chunks_go_one_to_each_thread) {
    const int teams[][2] = {{4, 1}, {2, 2}, {30, 1}, {20, 3}};
    for (size_t i = 0; i < COUNT_OF(teams); i++)
        for (uint64_t rounds = 1; rounds <= 2; rounds++) {
            uint64_t chunks = rounds * (uint64_t)(teams[i][0] * teams[i][1]);
            struct simulation team = one_stage(teams[i][0], chunks, 2);
            team.threads = teams[i][1];
            assert_near(seconds_of(team), 2.0 * (double)rounds, 0.05);
            team.stages = chunks;
            team.chunks = 1;
            assert_near(seconds_of(team), 2.0 * (double)rounds, 0.05);
        }
}

/* The other three need 10 s, and then redo the slow one's leases of 1 s side by side. */
TEST(a_slow_or_frozen_rank_costs_little) {
    struct simulation team = one_stage(4, 30000, 1e-3);
    team.slowness = (const double[]){1, 1, 1, 10};
    assert_near(seconds_of(team), 10, 1.1);
    team.slowness = NULL;
    team.frozen_rank = 3;
    assert_near(seconds_of(team), 10, 1.1);
}

/* Of 26 ranks, rank 1 is the foreman of five. */
TEST(a_frozen_foreman_costs_only_its_squad) {
    struct simulation team = one_stage(26, 21 * 10000, 1e-3);
    team.frozen_rank = 1;
    assert_true(seconds_of(team) < 11.5);
    team.frozen_rank = 2;
    assert_true(seconds_of(team) < 9.5);
}

TEST(an_overdue_chunk_is_redone_only_if_memory_allows) {
    struct simulation team = one_stage(4, 2, 1);
    team.slowness = (const double[]){1, 20, 1, 1};
    assert_true(seconds_of(team) < 4);
    team.thread_bytes = 0.3 * memory_of_node();
    assert_near(seconds_of(team), 20, 0.1);
}

TEST(stages_and_groups_advance_evenly) {
    struct simulation team = one_stage(4, 1000000, 1e-2);
    team.stages = 5;
    team.stop_at = 100;
    struct simulated result = simulate(&team);
    assert_near(result.least, 0.008, 0.0003);
    assert_near(result.most, 0.008, 0.0003);
    assert_int_equal(result.least_groups, GROUPS);
}

TEST(a_resumed_run_begins_with_an_empty_group) {
    struct simulation team = one_stage(1, 1000000, 1e-2);
    team.done = 1;
    team.stop_at = 1.5;
    assert_int_equal(simulate(&team).least_groups, 2);
}

/* Steps of 1e11 samples of the main job, with about the costs of docs/benchmarks.md. */
TEST(many_ranks_stay_efficient) {
    struct simulation team = one_stage(1024, 190735, 1.05e-3);
    team.stages = 2;
    team.chained = true;
    team.input_seconds = team.tally_seconds = 77e-6;
    team.turn_seconds = 0.9e-3;
    assert_true(simulate(&team).efficiency > 0.9);
    team.ranks = 320;
    team.threads = 32;
    assert_true(simulate(&team).efficiency > 0.75);
}

TEST(three_long_runs_without_a_chunk_are_stuck) {
    struct record record = {0};
    const struct {
        double seconds, cost_done;
        bool stuck;
    } runs[] = {{900, 0, false}, {900, 0, false}, {900, 0, true}, {900, 1, false},
                {900, 0, false}, {900, 0, false}, {1, 0, false}};
    for (size_t i = 0; i < COUNT_OF(runs); i++) {
        *record_add_run(&record) =
            (struct run_record){.seconds = runs[i].seconds, .cost_done = runs[i].cost_done};
        assert_int_equal(record_is_stuck(&record), runs[i].stuck);
    }
    record_free(&record);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(three_long_runs_without_a_chunk_are_stuck),
        cmocka_unit_test(every_chunk_counts_once),
        cmocka_unit_test(equal_ranks_finish_together),
        cmocka_unit_test(long_chunks_go_one_to_each_thread),
        cmocka_unit_test(a_slow_or_frozen_rank_costs_little),
        cmocka_unit_test(a_frozen_foreman_costs_only_its_squad),
        cmocka_unit_test(an_overdue_chunk_is_redone_only_if_memory_allows),
        cmocka_unit_test(stages_and_groups_advance_evenly),
        cmocka_unit_test(a_resumed_run_begins_with_an_empty_group),
        cmocka_unit_test(many_ranks_stay_efficient),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
