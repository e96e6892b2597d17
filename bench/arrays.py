"""A user's volume, from its file to the size of every cluster

The baseline is numpy.load, scipy.ndimage.label and numpy.bincount, and writes no file. The times of
percrg include its start and its result file. The memory is the peak of the whole process.
"""
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from scipy import ndimage

from .contest import function, race, study
from .measure import time_study

RANDOM = np.random.default_rng(1)
THRESHOLD = 0.3116  # of the cubic lattice


def noise(p: float, *shape: int) -> Any:
    return (RANDOM.integers(0, 1 << 16, shape, np.uint16) < p * (1 << 16)).view(np.uint8)


def pores(side: int) -> Any:
    """Smooth blobs some ten voxels wide, as in a scan of a rock."""
    field = RANDOM.random((side // 2,) * 3, np.float32)
    field = ndimage.uniform_filter(ndimage.uniform_filter(field, 5), 5)
    mask = field > np.quantile(field[0], 0.8)
    return mask.repeat(2, 0).repeat(2, 1).repeat(2, 2).view(np.uint8)


def compare(label: str, path: Path, volume: Any, steps: int) -> None:
    def scipy() -> Any:
        structure = ndimage.generate_binary_structure(3, steps)
        return np.bincount(ndimage.label(np.load(path), structure)[0].ravel())

    np.save(path, volume)
    keys = (f'method = "hoshen-kopelman"; input = "{path}"; datasets = ["sizes"]; '
            f"neighbours = {(6, 18, 26)[steps - 1]};")
    race(label, "voxel", {"percrg": study(keys, volume.size)},
         ("NumPy and SciPy", function(scipy, volume.size)))


def memory(folder: Path, side: int) -> None:
    """Noise at the threshold, where a slab holds the most clusters. It repeats after 50 slabs."""
    slabs = noise(THRESHOLD, 50, side, side)
    with open(folder / "large.raw", "wb") as file:
        for _ in range(side // len(slabs)):
            slabs.tofile(file)
    timing = time_study(f'method = "hoshen-kopelman"; input = "{folder}/large.raw"; '
                        f'shape = {[side] * 3}; datasets = ["clusters", "spanning", "n_s"];')
    print(f"  raw {side}^3, statistics alone: {timing.cpu / side ** 3 * 1e9:.1f} ns/voxel, in "
          f"{timing.megabytes:.0f} MB")


def run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "volume.npy")
        compare("512^3 at p_c, 6 neighbours", path, noise(THRESHOLD, 512, 512, 512), 1)
        compare("512^3 at p_c, 26 neighbours", path, noise(0.0976, 512, 512, 512), 3)
        compare("512^3 of smooth pores", path, pores(512), 1)
        memory(Path(folder), 1500)
