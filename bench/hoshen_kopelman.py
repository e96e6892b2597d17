"""Labelling at the threshold: generate, label and tally the cluster sizes

Each peer gets its cheapest way: single-precision random numbers, one thread, and for OpenCV the
faster of its two ways to count sizes. Neither finds spanning or a correlation length, as percrg
does. Beside a peer, the times of percrg include its start and its result file. The runs on every
lattice are too short for that, so the time of an empty run is taken off. They count the time per
site in the bond model too: divide by the bonds a site for the time per bond.
"""
from functools import lru_cache
from pathlib import Path
from statistics import median
from typing import Any, Iterable, Iterator, Sequence

import cv2
import numpy as np
from scipy import ndimage

from .contest import Contestant, Entry, function, race, study

RANDOM = np.random.default_rng(1)
SQUARE, CUBIC = 0.592746, 0.311608
# With the sites and bonds of a cell.
PLANAR = (("square", 1, 2), ("triangular", 1, 3), ("honeycomb", 2, 3), ("kagome", 3, 6),
          ("dice", 3, 6), ("3.12.12", 6, 9), ("4.6.12", 12, 18), ("4.8.8", 4, 6),
          ("3.4.6.4", 6, 12), ("3.3.3.3.6", 6, 15), ("3.3.4.3.4", 4, 10), ("3.3.3.4.4", 2, 5))
ALSO_PERIODIC = ("square", "triangular", "dice")


def occupy(p: float, *shape: int) -> Any:
    return (RANDOM.random(shape, dtype=np.float32) < p).view(np.uint8)


def opencv(side: int) -> Contestant:
    def with_bincount() -> Any:
        labels = cv2.connectedComponents(occupy(SQUARE, side, side), connectivity=4)[1]
        return np.bincount(np.bincount(labels.ravel())[1:])

    def with_stats() -> Any:
        stats = cv2.connectedComponentsWithStats(occupy(SQUARE, side, side), connectivity=4)[2]
        return np.bincount(stats[1:, cv2.CC_STAT_AREA])

    cv2.setNumThreads(1)
    return lambda: min(function(way, side ** 2)() for way in (with_bincount, with_stats))


def scipy(side: int) -> Contestant:
    def label() -> Any:
        labels = ndimage.label(occupy(CUBIC, side, side, side))[0]
        return np.bincount(np.bincount(labels.ravel())[1:])

    return function(label, side ** 3)


def percrg(keys: str, sites: int, samples: int) -> dict[str, Entry]:
    return {"percrg": study(f'method = "hoshen-kopelman"; samples = {samples}; {keys}',
                            sites * samples)}


@lru_cache(maxsize=None)
def empty_run(build: Path) -> float:
    entry = percrg("size = 1;", 1, 1)["percrg"]
    return median(entry(build) for _ in range(5))


def without_start(keys: str, sites: int, samples: int) -> Entry:
    entry = percrg(keys, sites, samples)["percrg"]
    return lambda build: entry(build) - empty_run(build) / (sites * samples)


def own_cell(vectors: str, sites: str, bonds: Iterable[Sequence[int]]) -> str:
    rows = ", ".join(str(list(bond)) for bond in bonds)
    return f"{{ vectors = ({vectors}); sites = ({sites}); bonds = ({rows}); }}"


def square_with(*offsets: tuple[int, int]) -> str:
    return own_cell("[1.0, 0.0], [0.0, 1.0]", "[0.0, 0.0]", ((0, 0, *each) for each in offsets))


def supercell(side: int) -> str:
    """The square lattice, with side^2 sites in a cell."""
    places = [(x, y) for y in range(side) for x in range(side)]
    bonds = ((x + side * y, (x + dx) % side + (y + dy) % side * side, (x + dx) // side,
              (y + dy) // side) for x, y in places for dx, dy in ((1, 0), (0, 1)))
    return own_cell(f"[{side}.0, 0.0], [0.0, {side}.0]",
                    ", ".join(f"[{x}.0, {y}.0]" for x, y in places), bonds)


def lattices() -> Iterator[tuple[str, str, int, int, int, tuple[float, ...]]]:
    """The name, the key, the dimension, a cell's sites and bonds, and for own cells p near the
    thresholds of sites and bonds."""
    for name, sites, bonds in PLANAR:
        yield name, f'"{name}"', 2, sites, bonds, ()
    sheared = own_cell("[1.0, 0.0], [-1.0, 1.0]", "[0.0, 0.0]", [(0, 0, 1, 0), (0, 0, 1, 1)])
    crossing = (1, 0), (0, 1), (1, 1), (-1, 1)
    yield "sheared square", sheared, 2, 1, 2, (SQUARE, 0.5)
    yield "2 x 2 supercell", supercell(2), 2, 4, 8, (SQUARE, 0.5)
    yield "8 neighbours", square_with(*crossing), 2, 1, 4, (0.407, 0.25)
    yield "12 neighbours", square_with(*crossing, (2, 0), (0, 2)), 2, 1, 6, (0.289, 0.152)
    for name, sites, bonds in (("bcc", 1, 4), ("fcc", 1, 6), ("diamond", 2, 4)):
        yield name, f'"{name}"', 3, sites, bonds, ()


def run() -> None:
    for side, samples in ((4096, 12), (512, 700)):
        race(f"square {side}^2", "site", percrg(f"size = {side};", side ** 2, samples),
             ("NumPy and OpenCV", opencv(side)))
    for side, samples in ((256, 8), (64, 500)):
        race(f"cubic {side}^3", "site",
             percrg(f'lattice = "cubic"; size = {side};', side ** 3, samples),
             ("NumPy and SciPy", scipy(side)))
    for name, lattice, dimension, sites, bonds, p in lattices():
        side = 1024 if dimension == 2 else 64
        for index, model in enumerate(("site", "bond")):
            keys = (f'lattice = {lattice}; model = "{model}"; size = {side};' +
                    (f" p = {p[index]};" if p else ""))
            samples = max(3, (48 if model == "site" else 30) // sites) * (dimension - 1)
            boundaries = ("open", "periodic") if name in ALSO_PERIODIC else ("open",)
            title = f"{name} {side}^{dimension}, " + (
                "sites" if model == "site" else f"{bonds / sites:g} bonds a site")
            race(title, "site", {
                boundary: without_start(f'{keys} boundary = "{boundary}";',
                                        sites * side ** dimension, samples)
                for boundary in boundaries})
