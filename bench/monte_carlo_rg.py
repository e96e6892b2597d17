"""whole runs of the large-cell RG, beside a union-find sweep that stops when the cell spans."""
from .contest import Contestant, Entry, race, study
from .measure import time_program

# Not known by name, so it goes by invasion.
OWN_SQUARE = ("{ vectors = ([1.0, 0.0], [0.0, 1.0]); sites = ([0.0, 0.0]);"
              " bonds = ([0, 0, 1, 0], [0, 0, 0, 1]); }")


def textbook(dimension: int, b: int, samples: int) -> tuple[str, Contestant]:
    def go() -> float:
        output = time_program("first_spanning", dimension, b, samples).output
        return float(output.split()[0]) / int(b ** dimension)
    return "textbook sweep", go


def ours(lattice: str, b: int, sites: float, work: float, path: str = "") -> Entry:
    """Simulates about `work` sites in all."""
    samples = int(work / sites)
    return study(f'method = "monte-carlo-rg"; lattice = {lattice}; cell = {b}; '
                 f"samples = {samples};", samples * sites, path)


def run() -> None:
    race("square sites, b = 64", "site", {"hull walks": ours('"square"', 64, 64**2, 5e8)},
         textbook(2, 64, 2000))
    race("square sites, b = 512", "site",
         {"hull walks": ours('"square"', 512, 512**2, 2e9),
          "hull walks, generic": ours('"square"', 512, 512**2, 2e8, "generic"),
          "invasion": ours(OWN_SQUARE, 512, 512**2, 2e8)}, textbook(2, 512, 30))
    race("cubic sites, b = 64", "site", {"invasion": ours('"cubic"', 64, 64**3, 4e8)},
         textbook(3, 64, 50))
