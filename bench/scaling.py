"""two cores against one, the cost of checkpoints and leases, and a model of many cores."""
from bench import measure

JOB = 'method = "quantum-hall-rg"; samples = 1e9; steps = 12;'
DEFAULT_INTERVAL = 300.0


def run() -> None:
    one = measure.time_study(JOB, repeats=1)
    samples = one.run["samples"]
    measure.report("1 thread, wall time", one.wall / samples, "sample")
    for label, threads, ranks in (("2 threads", 2, 0), ("2 ranks, launch included", 1, 2)):
        timing = measure.time_study(JOB, threads, ranks, repeats=2)
        measure.report(label, timing.wall / samples, "sample", one.wall / samples)

    saved = measure.time_study(JOB, 2, repeats=1, options=["--checkpoint-every", "4s"]).run
    each = saved["save_seconds"] / saved["saves"]
    print(f"  a checkpoint with its partial results takes {each:.3f} s: "
          f"{each / DEFAULT_INTERVAL:.3%} of the default interval")
    report_model(one.cpu / samples)


def report_model(sample_seconds: float) -> None:
    """In a short run most groups take several leases, whose tallies the master must add."""
    steps = 2
    served = measure.time_study(
        f'method = "quantum-hall-rg"; samples = 1e9; steps = {steps}; shifts = [];', ranks=2).run
    lease = served["serving_seconds"] / served["leases"]
    turn = served["turning_seconds"]  # all but the first stage's, which has no tally to read
    print(f"  the master spends {lease * 1e6:.0f} us on a lease, "
          f"and {turn * 1e3:.1f} ms between stages")
    print("  modelled efficiency at 1e11 samples per step (a simulation, not a measurement):")
    print(measure.time_program("efficiency_model", 1e11, sample_seconds, lease, turn,
                               repeats=1).output, end="")
