"""Figures of several studies, against the keys in which they differ."""
from collections import defaultdict
from typing import Any, Optional, Sequence

import numpy as np
from matplotlib.figure import Figure

from ..study import Study
from .drawing import (MARKERS, MOST_CURVES, Axes, band, doubling_axis, legend, panels, plain,
                      points, row_width, shade, spread, whole_axis)
from .quantum_hall import G, METHOD as QUANTUM_HALL, coarse

COLUMNS, LONGEST_LABEL = 3, 24
NOT_KEYS = {"complete", "checksum", "files_checksum", "datasets", "method", "kernel_revision"}
NOT_PHYSICS = {"seed", "merged_seeds", "samples", "steps"}
# A point of a result: where it lies along each key and axis, its value and its error.
Point = tuple[dict[str, Any], float, float]


def value_of(study: Study, key: str) -> Any:
    """A number if it is one, or a list of one."""
    text = study.source if key == "file" else str(study.keys.get(key, "-"))
    try:
        return text if key in ("file", "seed") else float(text.strip("[]"))
    except ValueError:
        return text


def differing_keys(studies: Sequence[Study]) -> list[str]:
    """Samples that a target has chosen do not count."""
    targets = all("target_error" in study.keys for study in studies)
    names = dict.fromkeys(key for study in studies for key in study.keys if key not in NOT_KEYS
                          and not (targets and key.endswith("samples") and key != "max_samples"))
    return sorted((key for key in names if len({value_of(study, key) for study in studies}) > 1),
                  key=lambda key: key == "seed")


def labelling_keys(studies: Sequence[Study]) -> list[str]:
    """Those with short values, or "file" if they do not tell the studies apart."""
    keys = [key for key in differing_keys(studies)
            if all(len(str(value_of(study, key))) <= LONGEST_LABEL for study in studies)]
    distinct = {tuple(value_of(study, key) for key in keys) for study in studies}
    return keys if len(distinct) == len(studies) else ["file"]


def text_of(value: Any) -> str:
    return plain(value) if isinstance(value, str) else f"{value:.6g}"


def rank_of(value: Any) -> tuple[bool, float, str]:
    """Numbers first. Seeds, which are text, sort by their length too."""
    if isinstance(value, str):
        return True, len(value) * value.isdigit(), value
    return False, value, ""


def points_of(studies: Sequence[Study], name: str) -> list[Point]:
    """Studies that hold different parts of an axis are united along it."""
    holders = [study for study in studies if study.has(name)]
    axes = [axis for axis in holders[0].axes[name]
            if all(axis in study.axes[name] for study in holders)]
    # Such as each lattice's own threshold, which follows from the key.
    implied = [axis for axis in axes if axis not in differing_keys(studies)
               and all(len(study[axis]) == 1 for study in holders)]

    def gather(keys: Sequence[str]) -> list[Point]:
        found = []
        for study in holders:
            labels = {key + " (key)" * (key in axes): value_of(study, key) for key in keys}
            values, errors = np.asarray(study[name]), np.asarray(study.error(name))
            for index in np.ndindex(values.shape):
                place = {axis: float(study[axis][at]) for axis, at in zip(study.axes[name], index)
                         if axis not in implied}
                found.append(({**labels, **place}, float(values[index]), float(errors[index])))
        return found

    keys = labelling_keys(studies)
    others = [key for key in differing_keys(studies) if key not in axes]
    united = gather(others) if set(others) <= set(keys) else []
    distinct = {tuple(place.items()) for place, _, _ in united}
    return united if united and len(distinct) == len(united) else gather(keys)


def choose_x(found: list[Point], keys: Sequence[str]) -> tuple[Optional[str], list[str]]:
    """The coordinate along x, and the others that vary."""
    names = dict.fromkeys(name for place, _, _ in found for name in place)
    values = {name: {place.get(name, "-") for place, _, _ in found} for name in names}
    varying = [name for name in names if len(values[name]) > 1]

    def merit(name: str) -> tuple[bool, ...]:
        numeric = not any(isinstance(value, str) for value in values[name])
        return numeric, name in ("p", "x", "step"), name in keys, len(values[name]) == max(
            map(len, values.values()))

    x = max(varying, key=merit, default=None)
    if keys and keys[0] in varying and len(found) == len(values[keys[0]]):
        x = keys[0]

    def only_follows_x(name: str) -> bool:
        pairs = {(place.get(x or ""), place.get(name)) for place, _, _ in found}
        return name in NOT_PHYSICS and len(pairs) == len(values[x or ""])

    return x, [name for name in varying if name != x and not only_follows_x(name)]


def draw_result(axes: Axes, found: list[Point], x: str, others: list[str]) -> None:
    places = sorted({place.get(x, "-") for place, _, _ in found}, key=rank_of)
    named = any(isinstance(place, str) for place in places)
    curves = defaultdict(list)
    for place, value, error in found:
        along = places.index(place.get(x, "-")) if named else place[x]
        curves[tuple(place.get(name, "-") for name in others)].append((along, value, error))
    labels = sorted(curves, key=lambda label: list(map(rank_of, label)))
    shown = spread(len(labels), len(labels) if others == ["size"] else 2 * MOST_CURVES)
    for number, index in enumerate(shown):
        label = ", ".join(f"{name} = {text_of(at)}" for name, at in zip(others, labels[index]))
        points(axes, *np.array(sorted(curves[labels[index]])).T, color=shade(number, len(shown)),
               marker=MARKERS[number % len(MARKERS)], linestyle="" if named else "-", label=label)
    if others:
        legend(axes, len(shown), len(labels))
    if named:
        long = sum(len(text_of(place)) + 2 for place in places) > 45
        axes.set_xticks(range(len(places)))
        axes.set_xticklabels(map(text_of, places), rotation=30 * long,
                             horizontalalignment="right" if long else "center")
        axes.set_xlim(-0.5, len(places) - 0.5)
    elif places[0] > 0 and places[-1] >= 8 * places[0] and x in ("size", "cell", "magnification"):
        doubling_axis(axes)
    elif places[0] > 0 and places[-1] >= 30 * places[0]:
        axes.set_xscale("log")
    elif all(float(place).is_integer() for place in places):
        whole_axis(axes)
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.set_xlabel(x)


def against_key(studies: Sequence[Study]) -> Optional[Figure]:
    """A panel for each estimate that `percrg show` prints."""
    keys, results = labelling_keys(studies), []
    for name in dict.fromkeys(name for study in studies for name in study.shown):
        holders = [study for study in studies if study.has(name)]
        if (len(holders) < 2 or np.asarray(holders[0].data[name]).dtype.kind != "f"
                or name.endswith(("_quality", "_systematic", "_statistical", "_known", "_flat"))):
            continue
        found = [point for point in points_of(studies, name) if np.isfinite(point[1])]
        x, others = choose_x(found, keys)
        if x:
            results.append((name, found, x, others))
    if not results:
        return None
    columns, rows = min(len(results), COLUMNS), -(-len(results) // COLUMNS)
    figure = Figure(figsize=(row_width(columns), 0.5 + 3.6 * rows), constrained_layout=True)
    grid = figure.add_gridspec(rows, columns)
    for place, (name, found, x, others) in enumerate(results):
        draw_result(figure.add_subplot(grid[divmod(place, columns)], ylabel=name), found, x, others)
    return figure


def cells_among(studies: Sequence[Study]) -> list[Study]:
    """The quantum RG studies with a fixed point, if they have more than one RG cell."""
    found = [study for study in studies if study.method == QUANTUM_HALL and study.has("p_g")]
    found.sort(key=lambda study: rank_of(value_of(study, "cell")))
    return found if len({study.keys["cell"] for study in found}) > 1 else []


def across_cells(studies: Sequence[Study]) -> Figure:
    figure, (axes,) = panels((G, "$P_c(G)$"))
    figure.set_size_inches(7, 5)
    for place, study in enumerate(studies):
        cell = "own cell" if "{" in study.keys["cell"] else f"$b$ = {study.keys['cell']}"
        alike = [other for other in studies if other.name == study.name]
        band(axes, *coarse(study, "g", "p_g", 50), color=shade(place, len(studies)),
             label=f"{cell} ({plain(study.name if len(alike) == 1 else study.source)})")
    axes.set(xlim=(0, 1), ylim=(0, None))
    legend(axes, len(studies), len(studies))
    return figure
