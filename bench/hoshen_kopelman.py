"""Labelling at the threshold: generate, label and tally the cluster sizes

Each peer gets its cheapest way: single-precision random numbers, one thread, and for OpenCV the
faster of its two ways to count sizes. Neither finds spanning or a correlation length, as percrg
does. The times of percrg include its start and its result file.
"""
from typing import Any

import cv2
import numpy as np
from scipy import ndimage

from .measure import report, time_function, time_study

RANDOM = np.random.default_rng(1)
SQUARE, CUBIC = 0.592746, 0.311608


def occupy(p: float, *shape: int) -> Any:
    return (RANDOM.random(shape, dtype=np.float32) < p).view(np.uint8)


def opencv(side: int) -> float:
    def with_bincount() -> Any:
        labels = cv2.connectedComponents(occupy(SQUARE, side, side), connectivity=4)[1]
        return np.bincount(np.bincount(labels.ravel())[1:])

    def with_stats() -> Any:
        stats = cv2.connectedComponentsWithStats(occupy(SQUARE, side, side), connectivity=4)[2]
        return np.bincount(stats[1:, cv2.CC_STAT_AREA])

    cv2.setNumThreads(1)
    return min(time_function(way, repeats=2) for way in (with_bincount, with_stats)) / side ** 2


def scipy(side: int) -> float:
    def label() -> Any:
        labels = ndimage.label(occupy(CUBIC, side, side, side))[0]
        return np.bincount(np.bincount(labels.ravel())[1:])

    return time_function(label, repeats=2) / side ** 3


def percrg(keys: str, sites: int, samples: int) -> float:
    study = f'method = "hoshen-kopelman"; samples = {samples}; {keys}'
    return time_study(study, repeats=2).cpu / (sites * samples)


def run() -> None:
    for side, samples in ((4096, 20), (512, 1000)):
        peer = opencv(side)
        report(f"square {side}^2: NumPy and OpenCV", peer, "site")
        report(f"square {side}^2: percrg", percrg(f"size = {side};", side ** 2, samples), "site",
               peer)
    for side, samples in ((256, 12), (64, 600)):
        peer = scipy(side)
        report(f"cubic {side}^3: NumPy and SciPy", peer, "site")
        report(f"cubic {side}^3: percrg",
               percrg(f'lattice = "cubic"; size = {side};', side ** 3, samples), "site", peer)
    for label, keys, samples in (("square, periodic", 'boundary = "periodic";', 150),
                                 ("square bonds", 'model = "bond";', 80),
                                 ("triangular, general path", 'lattice = "triangular";', 40)):
        report(f"{label}, 1024^2: percrg", percrg(f"size = 1024; {keys}", 1024 ** 2, samples),
               "site")
