"""Figures of newman-ziff."""
import numpy as np
from matplotlib.figure import Figure
from matplotlib.tri import TriAnalyzer, Triangulation

from ..study import Study
from .drawing import (Axes, aspect_of, doubling_axis, drawing, estimate, family, key, labelled,
                      level, log_family, panels, picture_panels, points)

METHOD = "newman-ziff"


def curves_and_collapse(study: Study, name: str, label: str, power: float, scaled: str) -> Figure:
    """The collapse multiplies the curves by L^power."""
    axis, limit, symbol = (("energy", "critical_energy", "E") if study.has("energy")
                           else ("p", "pc", "p"))
    collapses = study.has(limit, "nu") and np.isfinite(power)
    figure, (left, *right) = panels(
        (f"${symbol}$", label), *[(rf"$({symbol}-{symbol}_c)\,L^{{1/\nu}}$",
                                   scaled)] * int(collapses))
    sizes = study["size"].astype(float)
    family(left, study[axis], study[name], study.error(name), labelled("L", sizes))
    for axes in right:
        factor = sizes[:, None] ** power
        stretch = sizes[:, None] ** np.clip(1 / study["nu"], 0.1, 5)
        x = (study[axis] - study[limit]) * stretch
        widths = study["transition_width"] * stretch[:, 0] if study.has("transition_width") else 1
        near = np.abs(x) < 2 * np.nanmedian(widths)
        family(axes, x, np.where(near, study[name] * factor, np.nan), study.error(name) * factor,
               labelled("L", sizes))
        axes.set_title(f"${symbol}_c$ = {estimate(study[limit], study.error(limit))}, "
                       rf"$\nu$ = {estimate(study['nu'], study.error('nu'))}")
    return figure


@drawing(METHOD, "wrapping")
def wrapping(study: Study) -> Figure:
    return curves_and_collapse(study, "wrapping", "wrapping probability", 0, "wrapping probability")


@drawing(METHOD, "order_parameter")
def order_parameter(study: Study) -> Figure:
    power = np.clip(study["beta"] / study["nu"], -5, 5) if study.has("beta", "nu") else np.nan
    return curves_and_collapse(study, "order_parameter", "order parameter $P$", power,
                               r"$P\,L^{\beta/\nu}$")


def power_law(axes: Axes, study: Study, name: str, exponent: str, symbol: str) -> None:
    label = (f"${symbol}$ = {estimate(study[exponent], study.error(exponent))}"
             if study.has(exponent) else "measured")
    log_family(axes, study["size"], study[name][None], study.error(name)[None], [label])
    doubling_axis(axes)


@drawing(METHOD, "transition_width")
def finite_size_scaling(study: Study) -> Figure:
    name, limit, symbol = (("transition_energy", "critical_energy", "E")
                           if study.has("transition_energy") else ("transition_p", "pc", "p"))
    figure, (shift, width, *mass) = panels(*[("size $L$", label) for label in (
        f"${symbol}$ at the transition", "width of the transition",
        *["largest cluster"] * int(study.has("transition_largest_cluster")))])
    if study.has(name):
        points(shift, study["size"], study[name], study.error(name))
    doubling_axis(shift)
    level(shift, study, limit, f"${symbol}_c$")
    power_law(width, study, "transition_width", "nu", r"\nu")
    for axes in mass:
        power_law(axes, study, "transition_largest_cluster", "fractal_dimension", "D")
    return figure


@drawing(METHOD, "potential", "potential_x", "potential_y")
def equipotential_lines(study: Study) -> Figure:
    x, y, potential = study["potential_x"], study["potential_y"], study["potential"].ravel()
    figure, grid = picture_panels(1, 2, 5.5, aspect_of(np.stack([x, y], axis=-1)))
    left, right = grid[0]
    reach = np.abs(potential).max()
    mesh = Triangulation(x.ravel(), y.ravel())
    # The slivers along a ragged edge join distant sites.
    mesh.set_mask(TriAnalyzer(mesh).get_flat_tri_mask(0.02, rescale=False))
    shaded = left.tripcolor(mesh, potential, cmap="PuOr_r", vmin=-reach, vmax=reach,
                            shading="gouraud", rasterized=True)
    figure.colorbar(shaded, ax=left, label="$V$ in standard deviations", shrink=0.7)
    left.tricontour(mesh, potential, [0], colors="black", linewidths=0.8)
    styles = {r"$\langle V\rangle - \sigma$": ("#0072B2", "dashed"),
              r"$\langle V\rangle$": ("black", "solid"),
              r"$\langle V\rangle + \sigma$": ("#D55E00", "dotted")}
    colours, dashes = zip(*styles.values())
    right.tricontour(mesh, potential, [-1, 0, 1], colors=colours, linestyles=dashes, linewidths=0.9)
    key(figure, {label: {"color": colour, "linestyle": dash, "marker": ""}
                 for label, (colour, dash) in styles.items()})
    return figure
