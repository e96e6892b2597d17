"""Colours for clusters, such that two that touch never share one."""
from collections import defaultdict
from itertools import count

import numpy as np
from matplotlib.colors import hsv_to_rgb, to_rgba

from ..study import Array
from .drawing import PALETTE

DARK = ("#222222", "#6B3410", "#1B2A78", "#5A5A5A")  # for those that span
KEY = {"spanning (dark)": {"color": DARK[0]}, "finite (bright)": {"color": PALETTE[0]}}


def colour_of(index: int, spans: bool) -> tuple[float, ...]:
    """Beyond the palette, hues go round the circle by the golden angle."""
    palette = DARK if spans else PALETTE
    if index < len(palette):
        return tuple(to_rgba(palette[index]))
    return (*hsv_to_rgb((index * 0.618034 % 1, 0.55, 0.35 if spans else 0.9)), 1.0)


def touching_pixels(labels: Array) -> Array:
    """Pairs of labels that meet at an edge or a corner of an image."""
    pairs = []
    for one, other in ((labels[1:], labels[:-1]), (labels[:, 1:], labels[:, :-1]),
                       (labels[1:, 1:], labels[:-1, :-1]), (labels[1:, :-1], labels[:-1, 1:])):
        meet = (one != other) & (one > 0) & (other > 0)
        pairs.append(np.stack([one[meet], other[meet]], axis=1))
    return np.concatenate(pairs)


def touching_points(positions: Array, labels: Array, reach: float) -> Array:
    """Pairs of labels with points in the plane within `reach` of each other."""
    pairs = [np.zeros((0, 2), int)]
    if not len(labels):
        return pairs[0]
    boxes = ((positions - positions.min(axis=0)) // reach).astype(np.int64)
    width = boxes[:, 1].max() + 2
    codes = boxes[:, 0] * width + boxes[:, 1]
    order = np.argsort(codes)
    codes, positions, labels = codes[order], positions[order], labels[order]
    for column in (0, width):
        first, end = (np.searchsorted(codes, codes + column + shift) for shift in (-1, 2))
        for step in range((end - first).max()):
            one = np.flatnonzero(first + step < end)
            other = first[one] + step
            meet = (labels[one] != labels[other]) & (
                np.linalg.norm(positions[one] - positions[other], axis=1) <= reach)
            pairs.append(np.stack([labels[one[meet]], labels[other[meet]]], axis=1))
    return np.concatenate(pairs)


def cluster_colours(labels: Array, touching: Array, infinite: Array) -> Array:
    """RGBA for each element of `labels`. The labels in `infinite` span, and are dark."""
    clusters, places = np.unique(labels, return_inverse=True)
    spans = np.isin(clusters, infinite)
    chosen = np.where(spans, 0, clusters % len(PALETTE)).tolist()
    pairs = np.sort(np.searchsorted(clusters, touching), axis=1)
    earlier = defaultdict(set)
    for low, high in pairs[spans[pairs[:, 0]] == spans[pairs[:, 1]]].tolist():
        earlier[high].add(low)
    for cluster in sorted(earlier):
        taken = {chosen[other] for other in earlier[cluster]}
        if chosen[cluster] in taken:
            chosen[cluster] = next(index for index in count() if index not in taken)
    table = np.array([[colour_of(index, dark) for index in range(max(chosen, default=0) + 1)]
                      for dark in (False, True)])
    return table[spans.astype(int), np.array(chosen, int)][places].reshape(*np.shape(labels), 4)


def lattice_colours(centres: Array, site_labels: Array, ends: Array, bond_labels: Array,
                    infinite: Array, step: float) -> Array:
    """For occupied sites and then bonds in the plane, of a lattice with the spacing `step`."""
    marks = np.unique(np.column_stack([
        np.concatenate([centres, ends.reshape(-1, 2)]),
        np.concatenate([site_labels, np.repeat(bond_labels, 2)])]), axis=0)
    reach = max(2.05 * step, np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1).max(initial=0))
    return cluster_colours(np.concatenate([site_labels, bond_labels]),
                           touching_points(marks[:, :2], marks[:, 2].astype(int), reach), infinite)
