"""Figures of exact-rg and monte-carlo-rg."""
from typing import Optional

import numpy as np
from matplotlib.figure import Figure

from ..study import Study
from .colouring import KEY, lattice_colours
from .drawing import (BLUE, GREY, ORANGE, PALETTE, RED, Axes, aspect_of, discs, doubling_axis,
                      drawing, family, key, labelled, left_out, level, line_width, panels,
                      picture_panels, points, segments, spacing, spread, whole_axis)
from .slicing import Slice

EXACT, MONTE_CARLO = "exact-rg", "monte-carlo-rg"


def draw_recursion(axes: Axes, study: Study) -> None:
    curves = np.atleast_2d(study["recursion"])
    labels = labelled("b", np.atleast_1d(study["cell"])) if study.has("cell") else ["$R(p)$"]
    family(axes, study["p"], curves, np.atleast_2d(study.error("recursion")), labels)
    axes.plot(study["p"], study["p"], color=GREY, linestyle="--", linewidth=0.8)


@drawing(EXACT, "recursion")
@drawing(MONTE_CARLO, "recursion")
def recursion(study: Study) -> Figure:
    """The flow is that of the first cell."""
    flows = study.has("flow")
    figure, (left, *right) = panels(("$p$", "$p' = R(p)$"), *[("RG step", "$p$")] * int(flows))
    draw_recursion(left, study)
    for axes in right:
        paths = study["flow"].reshape(-1, *study["flow"].shape[-2:])[0]
        fixed = np.ravel(study["p_star"])[0] if study.has("p_star") else np.nan
        for path in paths:
            points(axes, study["step"], path, color=BLUE if path[0] < fixed else ORANGE)
        axes.axhline(fixed, color=RED, linestyle=":", label=f"$p^*$ = {fixed:.6g}")
        axes.legend(title=f"$b$ = {study['cell'][0]}" if study["flow"].ndim > 2 else None)
        whole_axis(axes)
        for side in (paths[:, 0] < fixed, paths[:, 0] > fixed) if study["flow"].ndim == 2 else ():
            if side.any():
                stairs = np.repeat(paths[side][np.argmin(np.abs(paths[side][:, 0] - fixed))], 2)
                left.plot(stairs[:-1], stairs[1:], color=RED, linewidth=0.7)
    return figure


def against_cell(study: Study, cell_nu: str) -> Optional[Figure]:
    if np.size(study["cell"]) < 2:
        return None
    figure, row = panels(("cell size $b$", "$p^*$"), ("cell size $b$", r"$\nu$"))
    for axes, names, limit in zip(row, (("p_star", "cell_to_cell_p"), (cell_nu, "cell_to_cell_nu")),
                                  ("pc", "nu")):
        for name, label, marker in zip(names, ("one cell", "cell to cell"), "os"):
            if study.has(name):
                points(axes, study["cell"], study[name], study.error(name), label=label,
                       marker=marker)
        doubling_axis(axes)
        axes.legend()
        if study.method == MONTE_CARLO:
            level(axes, study, limit, "extrapolated")
    return figure


@drawing(EXACT, "cell", "p_star", "nu")
def exact_cells(study: Study) -> Optional[Figure]:
    return against_cell(study, "nu")


@drawing(MONTE_CARLO, "cell", "p_star", "cell_nu")
def large_cells(study: Study) -> Optional[Figure]:
    return against_cell(study, "cell_nu")


@drawing(MONTE_CARLO, "blocking_occupation", "blocking_changed")
def blocking(study: Study) -> Figure:
    figure, row = panels(("times blocked", "occupied fraction"),
                         ("times blocked", "fraction whose spanning has changed"))
    for axes, name in zip(row, ("blocking_occupation", "blocking_changed")):
        family(axes, study["blocking_step"], study[name].T, study.error(name).T,
               labelled("p", study["blocking_p"]))
        whole_axis(axes)
    return figure


@drawing(MONTE_CARLO, "picture_step", "picture_position", "picture_state")
def super_lattices(study: Study) -> Figure:
    positions, size = study["picture_position"], 3.3
    rows, steps = spread(len(study["blocking_p"]), 4), np.unique(study["picture_step"])
    layers = [Slice.through(positions[study["picture_step"] == step]) for step in steps]
    figure, grid = picture_panels(len(rows), len(steps), size, aspect_of(layers[0].flat(positions)))
    # Version 1.0.0 stored no labels, so there all finite clusters count as one.
    all_labels = (study["picture_label"] if study.has("picture_label")
                  else np.array([0, len(PALETTE), 1])[study["picture_state"]])
    far = study["picture_end"] if study.has("picture_end") else positions
    for row, index in zip(grid, rows):
        for axes, step, layer in zip(row, steps, layers):
            own = (study["picture_step"] == step) & layer.holds((positions + far) / 2)
            labels = all_labels[index][own]
            infinite = np.unique(labels[study["picture_state"][index][own] == 2])
            ends = layer.flat(np.stack([positions[own], far[own]], axis=1))
            apart, drawn, labels = spacing(ends[:, 0]), ends[labels > 0], labels[labels > 0]
            if study.has("picture_end"):
                segments(axes, drawn, lattice_colours(drawn[:0, 0], labels[:0], drawn, labels,
                                                      infinite, apart), line_width(ends, size))
            else:
                discs(axes, drawn[:, 0], 1.05 * apart,
                      lattice_colours(drawn[:, 0], labels, drawn[:0], labels[:0], infinite, apart))
            axes.set(title=f"$p$ = {study['blocking_p'][index]:.4g}, step {step}{layer.caption}",
                     **layer.labels)
            axes.label_outer()
    key(figure, {**KEY, **left_out(rows, len(study["blocking_p"]), "values of $p$")})
    return figure
