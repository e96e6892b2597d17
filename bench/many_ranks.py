"""a model of many cores, and its prediction beside a real run of 256 ranks whose chunks sleep."""
import math
from dataclasses import astuple, dataclass
from statistics import median

from bench import contest, measure

SAMPLES, CHUNK_SAMPLES, STEPS = 1e11, 2**19, 3


@dataclass
class Costs:
    """Seconds; tests/unit/simulated_team.h explains them."""
    latency: float
    input: float
    tally: float
    turn: float


def measure_costs() -> tuple[Costs, float]:
    """Also the seconds of a sample. In a short run most groups take several leases, whose tallies
    the master must add. All its time on a lease is charged to each tally and to each input."""
    keys = 'method = "quantum-hall-rg"; samples = 1e9; steps = 2; shifts = [];'
    runs = [measure.time_study(keys, ranks=2).run for _ in range(contest.ROUNDS)]
    lease = median(run["serving_seconds"] / run["leases"] for run in runs)
    # The first step has no tally to read, so the turning is the second's.
    return (Costs(50e-6, lease, lease, median(run["turning_seconds"] for run in runs)),
            median(2 * run["seconds"] / run["samples"] for run in runs))


def modelled(ranks: int, threads: int, chunks: int, chunk_seconds: float, costs: Costs) -> float:
    return float(measure.time_program("efficiency_model", ranks, threads, STEPS, chunks,
                                      chunk_seconds, *astuple(costs)).output)


def report_model(costs: Costs, sample_seconds: float) -> None:
    print(f"  a sample takes {sample_seconds * 1e9:.1f} ns; the master spends "
          f"{costs.tally * 1e6:.0f} us on a lease, and {costs.turn * 1e3:.1f} ms between stages")
    print("  modelled efficiency at 1e11 samples per step (a simulation, not a measurement):")
    all_threads, chunks = (1, 8, 32, 128), math.ceil(SAMPLES / CHUNK_SAMPLES)
    work = SAMPLES * sample_seconds
    print("    threads per rank" + "".join(f"{threads:6}" for threads in all_threads))
    for cores in (128, 1024, 4096, 10240):
        times = [modelled(cores // threads, threads, chunks, work / chunks, costs)
                 for threads in all_threads]
        print(f"    {cores:10} cores" + "".join(f"{STEPS * work / cores / time:6.0%}"
                                                for time in times), flush=True)


def check_model(costs: Costs) -> None:
    """Tallies and inputs are as large as the main job's. The chunks are long, because the model
    gives each rank a core, and here all share a few. Starting the ranks takes minutes."""
    ranks, chunks, seconds = 256, 5200, 0.25
    real = measure.time_study(
        f'method = "sleep"; steps = {STEPS}; chunks = {chunks}; seconds = {seconds}; '
        "entries = 8192;", ranks=ranks, program="percrg-sleep").run["seconds"]
    predicted = modelled(ranks, 1, chunks, seconds, costs)
    print(f"  {ranks} ranks, {STEPS} steps of {chunks} chunks of {seconds} s: ideal "
          f"{STEPS * chunks * seconds / ranks:.2f} s, model {predicted:.2f} s, real "
          f"{real:.2f} s ({real / predicted - 1:+.1%})", flush=True)


def run() -> None:
    costs, sample_seconds = measure_costs()
    report_model(costs, sample_seconds)
    check_model(costs)
