"""Labelling at the threshold: generate, label and tally the cluster sizes

Each peer gets its cheapest way: single-precision random numbers, one thread, and for OpenCV the
faster of its two ways to count sizes. Neither finds spanning or a correlation length, as percrg
does. The times of percrg include its start and its result file.
"""
from typing import Any

import cv2
import numpy as np
from scipy import ndimage

from .contest import Contestant, Entry, function, race, study

RANDOM = np.random.default_rng(1)
SQUARE, CUBIC = 0.592746, 0.311608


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


def run() -> None:
    for side, samples in ((4096, 20), (512, 1000)):
        race(f"square {side}^2", "site", percrg(f"size = {side};", side ** 2, samples),
             ("NumPy and OpenCV", opencv(side)))
    for side, samples in ((256, 12), (64, 600)):
        race(f"cubic {side}^3", "site",
             percrg(f'lattice = "cubic"; size = {side};', side ** 3, samples),
             ("NumPy and SciPy", scipy(side)))
    for label, keys, samples in (("square, periodic", 'boundary = "periodic";', 150),
                                 ("square bonds", 'model = "bond";', 80),
                                 ("triangular", 'lattice = "triangular";', 40)):
        race(f"{label}, 1024^2", "site", percrg(f"size = 1024; {keys}", 1024 ** 2, samples))
