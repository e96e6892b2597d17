"""Figures of hoshen-kopelman."""
from typing import Optional

import numpy as np
from matplotlib.figure import Figure

from ..study import Array, Study
from .colouring import KEY, cluster_colours, lattice_colours, touching_pixels
from .crossing import find_crossing
from .drawing import (GREY, PALE, Axes, aspect_of, discs, doubling_axis, drawing, estimate,
                      family, key, labelled, left_out, line_width, log_family, panels,
                      picture_panels, points, segments, spacing, spread)
from .slicing import Slice

METHOD = "hoshen-kopelman"


def against_p(study: Study, labels: dict[str, str]) -> Optional[Figure]:
    """With a single p, the curves run against the size instead."""
    names = [name for name in labels if study.has(name)]
    if not names:
        return None
    one_p = len(study["p"]) == 1
    figure, row = panels(*[("size $L$" if one_p else "$p$", labels[name]) for name in names])
    for axes, name in zip(row, names):
        if one_p:
            family(axes, study["size"], study[name].T, study.error(name).T,
                   labelled("p", study["p"]))
            doubling_axis(axes)
        else:
            family(axes, study["p"], study[name], study.error(name), labelled("L", study["size"]))
    return figure


@drawing(METHOD, "size", "p")
def spanning(study: Study) -> Optional[Figure]:
    return against_p(study, {"spanning": "spanning probability",
                             "order_parameter": "order parameter $P$"})


@drawing(METHOD, "size", "p", "spanning")
def crossing(study: Study) -> Optional[Figure]:
    sizes, p, chance, error = study["size"], study["p"], study["spanning"], study.error("spanning")
    found = find_crossing(sizes, p, chance, error)
    if not found:
        return None
    label = "spanning probability"
    figure, (left, *right) = panels(
        ("$p$", label), *[(r"$(p-p_\times)\,L^{1/\nu}$", label)] * int(np.isfinite(found.nu)))
    family(left, p, chance, error, labelled("L", sizes))
    left.axvline(found.p, color=GREY, linewidth=1)
    left.axvspan(found.p - found.p_error, found.p + found.p_error, color=GREY, alpha=0.2)
    left.set_title(f"$L$ = {found.sizes[0]} and {found.sizes[1]} cross at "
                   rf"$p_\times$ = {estimate(found.p, found.p_error)}" "\nnot extrapolated")
    for axes in right:
        x = (p - found.p) * sizes[:, None] ** (1 / found.nu)
        family(axes, x, chance, error, labelled("L", sizes))
        for line in axes.lines:
            line.set_linestyle("")
        reach = 1.2 * np.abs(x[(chance > 0.01) & (chance < 0.99)]).max()
        axes.set_xlim(max(-reach, axes.get_xlim()[0]), min(reach, axes.get_xlim()[1]))
        axes.set_title(rf"effective $\nu$ = {estimate(found.nu, found.nu_error)}"
                       "\nfrom the slopes there")
    return figure


@drawing(METHOD, "size", "p")
def cluster_statistics(study: Study) -> Optional[Figure]:
    return against_p(study, {"cluster_density": "clusters per site",
                             "mean_cluster_size": "mean cluster size",
                             "correlation_length": r"correlation length $\xi$"})


def of_input(study: Study, name: str, axis: str, labels: tuple[str, str]) -> Optional[Figure]:
    shown = (study[name] > 0) & (study[axis] > 0)
    if not shown.any():
        return None
    figure, (axes,) = panels(labels)
    points(axes, study[axis][shown], study[name][shown])
    axes.set(xscale="log", yscale="log")
    return figure


def against_scale(study: Study, name: str, axis: str, labels: tuple[str, str]) -> Optional[Figure]:
    """A curve for each size; or with several p, one for each of them at the largest size."""
    if "input" in study.keys:
        return of_input(study, name, axis, labels)
    values, errors, sizes = study[name], study.error(name), study["size"]
    measured = np.flatnonzero((values > 0).any(axis=(1, 2)))
    if not len(measured):
        return None
    figure, (axes,) = panels(labels)
    if len(study["p"]) == 1:
        log_family(axes, study[axis], values[:, 0], errors[:, 0], labelled("L", sizes))
        axes.set_title(labelled("p", study["p"])[0])
    else:
        largest = measured[np.argmax(sizes[measured])]
        log_family(axes, study[axis], values[largest], errors[largest], labelled("p", study["p"]))
        axes.set_title(f"$L$ = {sizes[largest]}"
                       + f", one of {len(sizes)} sizes" * (len(sizes) > 1))
    return figure


@drawing(METHOD, "n_s")
def cluster_sizes(study: Study) -> Optional[Figure]:
    return against_scale(study, "n_s", "s", ("cluster size $s$", "$n_s$"))


@drawing(METHOD, "pair_connectedness")
def pair_connectedness(study: Study) -> Optional[Figure]:
    return against_scale(study, "pair_connectedness", "r", ("distance $r$", "$g(r)$"))


@drawing(METHOD, "box_mass")
def box_mass(study: Study) -> Optional[Figure]:
    return against_scale(study, "box_mass", "box", ("box side $N$", "mass $M(N)$"))


def draw_snapshot(axes: Axes, study: Study, index: int, layer: Slice, size: float) -> None:
    sites, labels = study["snapshot_position"], study["snapshot_label"][index]
    infinite = np.unique(labels[study["snapshot_infinite"][index] > 0])
    inside = layer.holds(sites)
    drawn = inside & (labels > 0) & (study.keys["model"] == "site")
    ends, bonds = np.zeros((0, 2, sites.shape[1])), np.zeros(0, int)
    if study.has("snapshot_bond_ends", "snapshot_bond_label"):
        held = layer.holds(study["snapshot_bond_ends"].mean(axis=1))
        ends, bonds = study["snapshot_bond_ends"][held], study["snapshot_bond_label"][index][held]
    ends, centres, step = layer.flat(ends), layer.flat(sites[drawn]), spacing(sites)
    colours = lattice_colours(centres, labels[drawn], ends[bonds > 0], bonds[bonds > 0], infinite,
                              step)
    segments(axes, ends[bonds == 0], PALE, line_width(ends, size) / 4)
    segments(axes, ends[bonds > 0], colours[len(centres):], line_width(ends, size))
    discs(axes, centres, step * (0.75 if inside.sum() < 5000 else 1.15), colours[:len(centres)])
    axes.set(title=(f"$L$ = {study['size'][0]}, " if study.has("size") else "")
             + f"$p$ = {study['p'][index]:.6g}{layer.caption}", **layer.labels)
    axes.label_outer()


@drawing(METHOD, "snapshot_position", "snapshot_label", "snapshot_infinite")
def clusters(study: Study) -> Figure:
    sites = study["snapshot_position"]
    layer = Slice.through(sites)
    shown, size = spread(len(study["p"]), 4), 6.0 if len(study["p"]) == 1 else 4.2
    figure, grid = picture_panels(1, len(shown), size,
                                  aspect_of(layer.flat(sites[layer.holds(sites)])))
    for axes, index in zip(grid[0], shown):
        draw_snapshot(axes, study, index, layer, size)
    key(figure, {**KEY, **left_out(shown, len(study["p"]), "values of $p$")})
    return figure


def middle_plane(labels: Array) -> tuple[Array, list[int], str]:
    """Along the first and last long axes, so that it shows the spanning; with those, and where."""
    long_axes = [axis for axis, side in enumerate(labels.shape) if side > 1] or [0]
    cuts = {axis: labels.shape[axis] // 2 for axis in long_axes[1:-1]}
    plane = labels[tuple(cuts.get(axis, slice(None)) for axis in range(labels.ndim))]
    place = ", ".join(f"index {index} of axis {axis}" for axis, index in cuts.items())
    return np.atleast_2d(np.squeeze(plane)), long_axes, f"slice at {place}" if cuts else ""


@drawing(METHOD, "labels")
def labels(study: Study) -> Figure:
    plane, long_axes, place = middle_plane(study["labels"])
    figure, grid = picture_panels(1, 1, 5, plane.shape[0] / plane.shape[1])
    stride = 1 + max(plane.shape) // 2000
    extent = (-0.5, plane.shape[1] - 0.5, plane.shape[0] - 0.5, -0.5)
    plane = plane[::stride, ::stride]
    infinite = study["cluster"][study["spans"][:, long_axes[0]] > 0] if study.has("spans") else []
    colours = cluster_colours(plane, touching_pixels(plane), infinite)
    colours[plane == 0] = 1
    grid[0, 0].imshow(colours, interpolation="nearest", extent=extent)
    lines = [place, f"one site in {stride} along each axis" * (stride > 1),
             f"dark: spans axis {long_axes[0]}" * bool(len(infinite))]
    grid[0, 0].set(xlabel=f"axis {long_axes[-1]}", title="\n".join(filter(None, lines)),
                   ylabel=f"axis {long_axes[0]}" if len(long_axes) > 1 else "")
    return figure
