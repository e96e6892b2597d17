"""Contestants take turns, so that the machine's changing speed falls on all of them alike."""
import os
import time
from pathlib import Path
from statistics import median
from typing import Callable, Mapping, Optional, Sequence

from . import measure

ROUNDS = int(os.environ.get("PERCRG_ROUNDS") or 5)
# The build of another commit, from `make bench AGAINST=commit`.
RIVAL = Path(os.environ["PERCRG_RIVAL"]) if os.environ.get("PERCRG_RIVAL") else None

USAGE = 2  # percrg's exit status for a config or an option that it does not take

# One go, which returns the seconds for a unit of work. An entry runs the build that it is given.
Contestant = Callable[[], float]
Entry = Callable[[Path], float]


def study(keys: str, units: Optional[float] = None, path: str = "") -> Entry:
    """A whole run on one core, on a vector path. The unit is a sample, unless `units` counts."""
    def go(build: Path) -> float:
        timing = measure.time_study(keys, env={"PERCRG_SIMD": path} if path else {}, build=build)
        return timing.cpu / (units or timing.run["samples"])
    return go


def program(name: str, *words: object, units: float) -> Contestant:
    return lambda: measure.time_program(name, *words).cpu / units


def function(work: Callable[[], object], units: float) -> Contestant:
    def go() -> float:
        began = time.process_time()
        work()
        return (time.process_time() - began) / units
    return go


def alternate(contestants: Sequence[Contestant], rounds: int = ROUNDS) -> list[list[float]]:
    """The times of each contestant. Every other round goes backwards, which cancels a drift."""
    times: list[list[float]] = [[] for _ in contestants]
    turns = list(zip(contestants, times))
    for _ in range(rounds):
        for contestant, own in turns:
            own.append(contestant())
        turns.reverse()
    return times


def spread(values: Sequence[float]) -> str:
    """The median, and the least and greatest value."""
    middle = median(values)
    digits = 0 if middle >= 100 else 1 if middle >= 10 else 2
    return f"{middle:.{digits}f} ({min(values):.{digits}f}-{max(values):.{digits}f})"


def ratio(slow: Sequence[float], fast: Sequence[float]) -> str:
    """Taken within each round."""
    return spread([one / other for one, other in zip(slow, fast)])


def on(build: Path, entry: Entry) -> Contestant:
    """Gives 0 where the processor lacks the vector path, or a rival refuses the study."""
    def go() -> float:
        try:
            return entry(build)
        except measure.Refused as refusal:
            if refusal.args[1] == USAGE and (build == RIVAL or "lacks" in refusal.args[0]):
                return 0
            raise
    return go


def race(title: str, unit: str, entries: Mapping[str, Entry],
         baseline: Optional[tuple[str, Contestant]] = None) -> None:
    """Prints a line for the baseline and each entry: its cost, and how many times as fast as the
    baseline and the rival it is."""
    builds = [measure.BUILD, *([RIVAL] if RIVAL else [])]
    contestants = [on(build, entry) for entry in entries.values() for build in builds]
    times = alternate(contestants + ([baseline[1]] if baseline else []))

    def line(name: str, seconds: Sequence[float], ratios: str = "") -> None:
        cost = spread([each * 1e9 for each in seconds]) + f" ns/{unit}" if unit else (
            spread(seconds) + " s")
        print(f"  {title + ': ' + name:<50}{cost:>32}{ratios}", flush=True)

    if baseline:
        line(baseline[0], times[-1])
    for index, name in enumerate(entries):
        own, *rival = times[index * len(builds):(index + 1) * len(builds)]
        if all(own):
            line(name, own, (f"   {ratio(times[-1], own)} x baseline" if baseline else "") +
                 (f"   {ratio(rival[0], own)} x rival" if rival and all(rival[0]) else ""))
