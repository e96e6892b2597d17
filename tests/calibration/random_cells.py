"""Irregular planar cells, such as a user might bring."""
import itertools
import random

import numpy as np
from scipy.spatial import Delaunay

KEPT_BONDS = 0.73
# By seed: the size that critical-polynomial reaches in a few seconds. These are all seeds from 3000
# to 3199 that reach 7, and give a new lattice that holds together and is not exactly solvable.
LARGEST_SIZES = {
    3001: 8, 3003: 8, 3007: 8, 3011: 8, 3013: 9, 3015: 9, 3017: 7, 3018: 11, 3023: 8, 3025: 8,
    3026: 11, 3027: 9, 3029: 7, 3030: 12, 3031: 8, 3033: 9, 3034: 12, 3038: 11, 3043: 9, 3047: 9,
    3048: 11, 3049: 9, 3053: 7, 3056: 7, 3057: 8, 3060: 10, 3062: 9, 3063: 8, 3067: 8, 3070: 9,
    3074: 8, 3075: 9, 3080: 9, 3084: 11, 3086: 8, 3090: 12, 3094: 10, 3098: 11, 3101: 7, 3103: 9,
    3109: 9, 3114: 12, 3116: 9, 3125: 8, 3128: 10, 3130: 10, 3134: 8, 3135: 10, 3136: 9, 3142: 11,
    3143: 7, 3147: 9, 3148: 10, 3150: 10, 3152: 10, 3153: 7, 3157: 9, 3159: 9, 3162: 9, 3169: 8,
    3173: 8, 3177: 10, 3182: 10, 3184: 9, 3191: 7, 3193: 9, 3197: 8}


def random_cell(seed):
    """Two to five random sites in a sheared cell that is up to four times as high as wide, with
    most bonds of their periodic triangulation."""
    draw = random.Random(seed).random
    vectors = np.array([[1, 0], [2 * draw() - 1, 0.7 + 3.3 * draw()]]).round(4)
    sites = (np.array([[draw(), draw()] for _ in range(2 + int(4 * draw()))]) @ vectors).round(4)
    copies = list(itertools.product(range(len(sites)), range(-6, 7), range(-2, 3)))
    triangles = Delaunay([sites[site] + shift @ vectors for site, *shift in copies]).simplices
    bonds = sorted({(copies[a][0], *copies[b]) for triangle in triangles
                    for a, b in itertools.permutations(triangle, 2)
                    if copies[a][1:] == (0, 0) and copies[a] < copies[b]})
    return {"vectors": vectors.tolist(), "sites": sites.tolist(),
            "bonds": [list(bond) for bond in bonds if draw() < KEPT_BONDS]}
