"""two cores against one, and the cost of checkpoints."""
from bench import contest, measure

JOB = 'method = "quantum-hall-rg"; samples = 2e8; steps = 12;'
DEFAULT_INTERVAL = 300.0


def team(threads: int, ranks: int) -> contest.Contestant:
    """By the wall clock, launch included."""
    return lambda: measure.time_study(JOB, threads, ranks).wall


def run() -> None:
    one, threads, ranks = contest.alternate([team(1, 0), team(2, 0), team(1, 2)])
    print(f"  {contest.spread(one)} s on one core; 2 threads {contest.ratio(one, threads)} x, "
          f"2 ranks {contest.ratio(one, ranks)} x", flush=True)

    saved = measure.time_study(JOB, 2, options=["--checkpoint-every", "1s"]).run
    each = saved["save_seconds"] / saved["saves"]
    print(f"  a checkpoint with its partial results takes {each:.3f} s: "
          f"{each / DEFAULT_INTERVAL:.3%} of the default interval")
