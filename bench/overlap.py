"""two cores against one, for scans whose stages cannot fill two cores alone."""
from bench import contest, measure
from bench.costs import spaced, whole

SCANS = {
    "8 lattices of 12,000^2": f"size = 12000; p = {spaced(0.55, 0.62, 8)}; samples = 1;",
    "1,600 short stages": f"size = {whole(100, 4, 16)}; p = {spaced(0.5, 0.698, 100)}; "
                          "samples = 100;",
}


def team(keys: str, threads: int, ranks: int) -> contest.Contestant:
    """The time is the run's own, from its first lease to the end of its analysis."""
    return lambda: measure.time_study(f'method = "hoshen-kopelman"; {keys}', threads,
                                      ranks).run["seconds"]


def run() -> None:
    for label, keys in SCANS.items():
        one, threads, ranks = contest.alternate([team(keys, 1, 0), team(keys, 2, 0),
                                                 team(keys, 1, 2)])
        print(f"  {label:<24}{contest.spread(one)} s on one core; 2 threads "
              f"{contest.ratio(one, threads)} x, 2 ranks {contest.ratio(one, ranks)} x", flush=True)
