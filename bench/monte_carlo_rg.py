"""whole runs of the large-cell RG, beside a union-find sweep that stops when the cell spans."""
from typing import Optional

from bench import measure

# Not known by name, so it goes by invasion.
OWN_SQUARE = ("{ vectors = ([1.0, 0.0], [0.0, 1.0]); sites = ([0.0, 0.0]);"
              " bonds = ([0, 0, 1, 0], [0, 0, 0, 1]); }")


def textbook(label: str, dimension: int, b: int, samples: int) -> float:
    """Returns the seconds per site of the cell."""
    output = measure.time_program("first_spanning", dimension, b, samples, repeats=2).output
    seconds = float(output.split()[0]) / int(b ** dimension)
    measure.report(f"{label} site, b = {b}: textbook sweep", seconds, "site")
    return seconds


def ours(label: str, lattice: str, b: int, sites: float, baseline: float,
         env: Optional[dict[str, str]] = None, work: float = 1e9) -> None:
    """Simulates about `work` sites in all."""
    samples = int(work / sites)
    keys = f'method = "monte-carlo-rg"; lattice = {lattice}; cell = {b}; samples = {samples};'
    timing = measure.time_study(keys, repeats=2, env=env)
    measure.report(f"  percrg, {label}", timing.cpu / (samples * sites), "site", baseline)


def run() -> None:
    baseline = textbook("square", 2, 64, 2000)
    ours("hull walks", '"square"', 64, 64**2, baseline)
    baseline = textbook("square", 2, 512, 30)
    ours("hull walks", '"square"', 512, 512**2, baseline, work=2e9)
    ours("hull walks, generic path", '"square"', 512, 512**2, baseline,
         {"PERCRG_SIMD": "generic"}, work=2e8)
    ours("invasion", OWN_SQUARE, 512, 512**2, baseline, work=2e8)
    baseline = textbook("cubic", 3, 64, 50)
    ours("invasion", '"cubic"', 64, 64**3, baseline, work=4e8)
