"""Lattices whose thresholds are known, given as a user's own cells in awkward forms."""
import itertools
import math
from dataclasses import dataclass

import numpy as np

SQUARE_SITE, TRIANGULAR_BOND = 0.59274605079, 2 * math.sin(math.pi / 18)


@dataclass
class Lattice:
    name: str
    model: str
    pc: float
    held_out: bool  # not looked at until the estimators were fixed
    vectors: list
    sites: list
    lengths: tuple = (1,)  # sites this far apart are joined
    stretch: tuple = ()  # of the Cartesian axes, once the bonds are drawn
    crossing: bool = False

    @property
    def dimension(self):
        return len(self.vectors)

    def bonds(self):
        vectors, sites = np.array(self.vectors, float), np.array(self.sites, float)
        reach = range(-2, 3) if self.dimension < 4 else range(-1, 2)
        zero = (0,) * self.dimension
        return [[i, j, *offset] for i, j in itertools.combinations_with_replacement(
                    range(len(sites)), 2)
                for offset in itertools.product(reach, repeat=self.dimension)
                if (i < j or offset > zero) and np.isclose(
                    np.linalg.norm(sites[j] + offset @ vectors - sites[i]), self.lengths).any()]

    def keys(self):
        scale = np.array(self.stretch or 1, float)
        return {"model": self.model, "lattice": {
            "vectors": (np.array(self.vectors) * scale).tolist(),
            "sites": (np.array(self.sites) * scale).tolist(), "bonds": self.bonds()}}


H, R2, R3 = math.sqrt(3) / 2, math.sqrt(2), math.sqrt(3)
O2, O3 = [[0, 0]], [[0, 0, 0]]
FCC = [[0, 2, 2], [2, 0, 2], [2, 2, 0]]

LATTICES = [
    Lattice("square_sheared", "site", SQUARE_SITE, False, [[1, 0], [1, 1]], O2),
    Lattice("square_2x1", "bond", 0.5, False, [[2, 0], [0, 1]], [[0, 0], [1, 0]]),
    Lattice("triangular_stretched", "site", 0.5, False, [[1, 0], [0.5, H]], O2, stretch=(1, 3)),
    Lattice("square_diagonals", "site", 1 - SQUARE_SITE, False, [[1, 0], [0, 1]], O2, (1, R2),
            crossing=True),
    Lattice("honeycomb", "bond", 1 - TRIANGULAR_BOND, False, [[R3, 0], [H, 1.5]], [[0, 0], [0, 1]]),
    Lattice("cubic_sheared", "site", 0.31160768, False, [[1, 0, 0], [1, 1, 0], [1, 1, 1]], O3),
    Lattice("bcc", "bond", 0.1802876, False, [[-1, 1, 1], [1, -1, 1], [1, 1, -1]], O3, (R3,)),
    Lattice("hypercubic_4", "bond", 0.16013122, False, np.eye(4).tolist(), [[0] * 4]),

    Lattice("kagome_stretched", "site", 1 - TRIANGULAR_BOND, True, [[2, 0], [1, R3]],
            [[0, 0], [1, 0], [0.5, H]], stretch=(1.5, 1)),
    Lattice("triangular_sheared", "bond", TRIANGULAR_BOND, True, [[1, 0], [1.5, H]], O2),
    Lattice("honeycomb_1x2", "site", 0.69704022, True, [[R3, 0], [0, 3]],
            [[0, 0], [0, 1], [H, 1.5], [H, 2.5]]),
    Lattice("square_diagonals_2x1", "site", 1 - SQUARE_SITE, True, [[2, 0], [0, 1]],
            [[0, 0], [1, 0]], (1, R2), stretch=(1, 2), crossing=True),
    Lattice("bcc_two_sites", "site", 0.2459615, True, (2 * np.eye(3)).tolist(),
            [[0, 0, 0], [1, 1, 1]], (R3,)),
    Lattice("fcc_stretched", "bond", 0.1201638, True, FCC, O3, (2 * R2,), stretch=(1, 1.5, 2)),
    Lattice("hypercubic_4_sheared", "site", 0.19688561, True,
            (np.eye(4) + np.eye(4, k=-3)).tolist(), [[0] * 4]),
    Lattice("hypercubic_5_stretched", "bond", 0.11817145, True, np.eye(5).tolist(), [[0] * 5],
            stretch=(1, 1, 1, 1, 2)),
]
