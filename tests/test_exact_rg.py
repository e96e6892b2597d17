"""exact-rg against known cells, brute force, exact identities and rational arithmetic."""
import itertools
import json
import random
import re
from fractions import Fraction
from math import comb, log, sqrt

import numpy as np
import pytest
from scipy import ndimage

from harness import percrg, read_study, refusal, run_study, write_config

BRIDGE = {"scale": 2, "bonds": [[0, 1], [0, 2], [1, 2], [1, 3], [2, 3]], "terminals": [0, 3]}


def exact(folder, **keys):
    return run_study(folder, method="exact-rg", **keys)


def counts(results):
    """The coefficients as integers; for several cells, one list each."""
    if results["coefficients"].ndim == 1:
        return [int(text) for text in results["coefficients"]]
    rows = list(zip(results["coefficients"], results["elements"]))
    assert all(text == "0" for row, n in rows for text in row[n + 1:])
    return [[int(text) for text in row[:n + 1]] for row, n in rows]


def value(c, p):
    p, n = Fraction(p), len(c) - 1
    return sum(c[k] * p**k * (1 - p)**(n - k) for k in range(n + 1))


def slope(c, p):
    p, n = Fraction(p), len(c) - 1
    return sum(c[k] * p**(k - 1) * (1 - p)**(n - k - 1) * (k - n * p) for k in range(n + 1))


def complement(c):
    """The coefficients of 1 - R(1-p)."""
    return [comb(len(c) - 1, k) - count for k, count in enumerate(reversed(c))]


@pytest.mark.parametrize("keys, coefficients, p_star, eigenvalue, nu", [
    (dict(model="bond", cell=2), [0, 0, 2, 8, 5, 1], 0.5, 13 / 8, "1.427675"),
    (dict(model="bond", cell=BRIDGE), [0, 0, 2, 8, 5, 1], 0.5, 13 / 8, "1.427675"),
    (dict(model="bond", cell=3), [0, 0, 0, 3, 38, 209, 627, 1089, 1078, 677, 283, 78, 13, 1],
     0.5, 4541 / 2048, "1.379675"),
    (dict(lattice="triangular", cell="majority"), [0, 0, 3, 1], 0.5, 3 / 2, "1.354756"),
    (dict(cell=2), [0, 0, 2, 4, 1], 0.61803399, 1.527864, "1.635280"),
    (dict(cell=3), [0, 0, 0, 3, 22, 59, 67, 36, 9, 1], 0.61926013, 1.966531, "1.62451"),
    (dict(cell=6), 18287614751, 0.61658709, 3.104957, "1.58143"),
])
def test_known_cells(tmp_path, keys, coefficients, p_star, eigenvalue, nu):
    found = exact(tmp_path, **keys)
    assert coefficients in (counts(found), sum(counts(found)))
    assert np.ndim(found["nu"]) == 0 and f"{found['nu']:.{len(nu) - 2}f}" == nu
    assert found["self_dual"] == (p_star == 0.5)
    if found["self_dual"]:
        assert (found["p_star"], found["lambda"]) == (p_star, eigenvalue)
    assert found["p_star"] == pytest.approx(p_star, abs=5e-9)
    assert found["lambda"] == pytest.approx(eigenvalue, abs=5e-7)
    assert list(found["fixed_points"]) == [0, found["p_star"], 1]
    assert list(found["fixed_point_slopes"]) == [0, found["lambda"], 0]


def test_show_prints_the_polynomial(tmp_path):
    exact(tmp_path, model="bond")
    assert "p^5 + 5 p^4 (1-p) + 8 p^3 (1-p)^2 + 2 p^2 (1-p)^3\n" in percrg(
        "show", tmp_path / "study.h5").stdout
    shown = json.loads(percrg("show", tmp_path / "study.h5", "--json").stdout)
    assert shown["studies"]["study"]["results"]["coefficients"] == list("002851")
    exact(tmp_path, cell=[3, 2])
    assert re.search(r"2 +p\^4 \+ 4 p\^3 \(1-p\) \+ 2 p\^2 \(1-p\)\^2\s",
                     percrg("show", tmp_path / "study.h5").stdout)


@pytest.mark.parametrize("lattice", ["square", "triangular"])
def test_site_cells_against_scipy_labels(tmp_path, lattice):
    b, diagonal = 4, int(lattice == "triangular")
    grids = (np.arange(2**(b * b))[:, None] >> np.arange(b * b) & 1).reshape(-1, b, b)
    neighbours = np.zeros((3, 3, 3))
    neighbours[1] = [[0, 1, diagonal], [1, 1, 1], [diagonal, 1, 0]]
    labels, _ = ndimage.label(grids, neighbours)
    given, cross = (((first > 0) & np.isin(first, last)).any(axis=1) for first, last in
                    ((labels[:, 0], labels[:, -1]), (labels[:, :, 0], labels[:, :, -1])))
    for rule, spans in (("given", given), ("either", given | cross), ("both", given & cross)):
        assert counts(exact(tmp_path, lattice=lattice, cell=b, spanning=rule)) == list(
            np.bincount(grids.sum(axis=(1, 2))[spans]))


def spanning_by_bits(masks, bonds, first, last):
    """Whether the terminals are joined; masks[i] says in which configurations bond i is there."""
    reached = {vertex: np.zeros_like(masks[0]) for bond in bonds for vertex in bond}
    for vertex in first:
        reached[vertex] = ~reached[vertex]
    for _ in reached:
        for (u, v), mask in zip(bonds, masks):
            either = (reached[u] | reached[v]) & mask
            reached[u] |= either
            reached[v] |= either
    return np.bitwise_or.reduce([reached[vertex] for vertex in last])


@pytest.mark.slow
@pytest.mark.parametrize("model, b", [("bond", 4), ("site", 5)])
def test_25_elements_against_brute_force(tmp_path, model, b):
    masks = [np.packbits(np.tile(np.repeat([False, True], 2**i), 2**(24 - i))) for i in range(25)]
    end = b if model == "bond" else b - 1
    bonds = [((x, y), (x + 1, y)) for x in range(end) for y in range(b)]
    bonds += [((x, y), (x, y + 1)) for x in range(model == "bond", b) for y in range(b - 1)]
    if model == "site":
        masks = [masks[u[0] * b + u[1]] & masks[v[0] * b + v[1]] for u, v in bonds]
    spans = spanning_by_bits(masks, bonds, *([(x, y) for y in range(b)] for x in (0, end)))
    sizes = np.zeros(1, np.uint8)
    for _ in range(25):
        sizes = np.concatenate([sizes, sizes + 1])
    assert counts(exact(tmp_path, model=model, cell=b)) == list(
        np.bincount(sizes[np.unpackbits(spans).astype(bool)]))


@pytest.mark.parametrize("keys", [dict(model="bond", cell=list(range(2, 9))),
                                  dict(lattice="triangular", cell=list(range(2, 11)))])
def test_self_dual_cells(tmp_path, keys):
    found = exact(tmp_path, start=0.5, steps=100, **keys)
    for b, c in zip(found["cell"], counts(found)):
        assert c == complement(c) and not any(c[:b]) and c[b] >= b
    assert found["self_dual"].all()
    assert (found["p_star"] == 0.5).all() and (found["flow"] == 0.5).all()
    assert (found["cell_to_cell_p"][1:] == 0.5).all()


@pytest.mark.parametrize("lattice", ["square", "triangular"])
def test_the_three_rules_agree(tmp_path, lattice):
    given, either, both = (counts(exact(tmp_path, lattice=lattice, cell=8, spanning=rule))
                           for rule in ("given", "either", "both"))
    assert [e + b for e, b in zip(either, both)] == [2 * g for g in given] and either != both
    # The game of Hex has exactly one winner.
    assert (either == complement(both)) == (lattice == "triangular")


def test_ends_of_the_11_by_11_polynomial(tmp_path):
    b = 11
    c = counts(exact(tmp_path, cell=b))
    # A straight row and any other site, or a row with one step aside.
    assert c[:b + 2] == [0] * b + [b, b * (b * b - b) + 2 * (b - 1) * (b - 2)]
    # The smallest cuts are the paths of a king from side to side.
    paths = np.ones(b, int)
    for _ in range(b - 1):
        paths = np.convolve(paths, [1, 1, 1], "same")
    assert complement(c)[:b + 1] == [0] * b + [paths.sum()]
    assert max(c) > 2**64


def test_real_results_against_rational_arithmetic(tmp_path):
    points = [0, 1e-9, 0.25, 0.5, 0.6, 0.999, 1]
    found = exact(tmp_path, cell=[9, 4], p=points, start=[0.3, 0.62], steps=3)
    assert list(found["cell"]) == [4, 9] and list(found["p"]) == points
    small, large = cells = counts(found)
    close = dict(rel=1e-13, abs=0)
    for i, c in enumerate(cells):
        assert list(found["recursion"][i]) == pytest.approx([value(c, p) for p in points], **close)
        p_star = found["p_star"][i]
        assert p_star == pytest.approx(value(c, p_star), **close)
        assert found["nu"][i] == pytest.approx(log(found["cell"][i], slope(c, p_star)), **close)
        for start, flow in zip([0.3, 0.62], found["flow"][i]):
            assert list(flow) == pytest.approx([start, *(value(c, p) for p in flow[:-1])], **close)
    p = found["cell_to_cell_p"][1]
    assert 0.5 < p < 0.7 and value(large, p) / value(small, p) == pytest.approx(1, **close)
    assert found["cell_to_cell_nu"][1] == pytest.approx(
        log(9 / 4, slope(large, p) / slope(small, p)), **close)
    assert np.isnan(found["cell_to_cell_nu"][0])


def grid_graph(b, dimension=2, seed=None):
    """b^dimension sites, numbered at random if there is a seed."""
    sites = list(itertools.product(range(b), repeat=dimension))
    if seed:
        random.Random(seed).shuffle(sites)
    bonds = [[i, j] for i, u in enumerate(sites) for j, v in enumerate(sites[:i])
             if sum(abs(x - y) for x, y in zip(u, v)) == 1]
    given, cross = ([[i for i, site in enumerate(sites) if site[axis] == end]
                     for end in (0, b - 1)] for axis in (0, 1))
    return {"scale": b, "bonds": bonds, "terminals": given, "cross_terminals": cross}


@pytest.mark.parametrize("b, rule", [(8, "given"), (6, "either"), (6, "both")])
def test_a_shuffled_graph_equals_the_built_in_cell(tmp_path, b, rule):
    assert counts(exact(tmp_path, cell=grid_graph(b, seed=1), spanning=rule)) == counts(
        exact(tmp_path, cell=b, spanning=rule))


def test_the_largest_graph(tmp_path):
    """500 parallel paths of two bonds: 1 - R = (1 - p^2)^500."""
    paths = 500
    bonds = [[end, 2 + path] for end in (0, 1) for path in range(paths)]
    found = exact(tmp_path, model="bond", cell={"scale": 2, "bonds": bonds, "terminals": [0, 1]})
    assert counts(found) == [comb(2 * paths, k) - comb(paths, k) * 2**k for k in range(1001)]
    p = found["p_star"]
    assert p > 0 and (1 - p * p)**paths == pytest.approx(1 - p, rel=1e-12)
    assert found["lambda"] == pytest.approx(2 * paths * p / (1 + p), rel=1e-12)
    assert found["recursion"] == pytest.approx(1 - (1 - found["p"]**2)**paths, abs=1e-13)


def test_the_diamond_has_the_golden_fixed_point(tmp_path):
    diamond = {**BRIDGE, "bonds": [[0, 1], [1, 3], [0, 2], [2, 3]],
               "positions": [[0, 0], [1, 1], [1, -1], [2, 0]]}
    found = exact(tmp_path, model="bond", cell=diamond, start=[])
    assert found["p_star"] == pytest.approx((sqrt(5) - 1) / 2, rel=1e-15)
    assert "flow" not in found


@pytest.mark.parametrize("bonds, slopes, note", [
    ([[0, 2], [2, 1]], [0, 2], "flows to 0"),
    ([[0, 1], [0, 1]], [2, 0], "flows to 1"),
    ([[0, 1], [1, 2]], [1, 1], "every p is fixed"),
    ([[0, 1]], [1, 1], "every p is fixed"),
])
def test_cells_without_a_transition(tmp_path, bonds, slopes, note):
    found = exact(tmp_path, model="bond", cell={"scale": 2, "bonds": bonds, "terminals": [0, 1]})
    assert list(found["fixed_points"]) == [0, 1] and list(found["fixed_point_slopes"]) == slopes
    assert np.isnan(found["nu"]) and note in found["notes"]


def test_a_forgotten_model_is_pointed_out(tmp_path):
    assert 'model = "bond"' in exact(tmp_path, cell=BRIDGE)["notes"]


def test_a_finished_run_takes_more_cells(tmp_path):
    for keys in (dict(cell=5), dict(cell=[3, 5], steps=2)):
        config = write_config(tmp_path / "grow.cfg", study=dict(method="exact-rg", **keys))
        percrg("run", config, "-o", tmp_path / "grow.h5")
    grown = read_study(tmp_path / "grow.h5", "study")
    assert [sum(c) for c in counts(grown)] == [197, 10056959] and grown["flow"].shape[2] == 3


@pytest.mark.parametrize("keys, largest", [
    ({}, 16), (dict(lattice="triangular"), 16), (dict(model="bond"), 14),
    (dict(spanning="both"), 14), (dict(lattice="triangular", spanning="either"), 14)])
def test_sizes_out_of_reach(tmp_path, keys, largest):
    for b in (largest + 1, 1e30):
        message = refusal(tmp_path, method="exact-rg", cell=[2, b], **keys)
        assert "monte-carlo-rg" in message and f"b = {largest};" in message


@pytest.mark.parametrize("keys, message", [
    (dict(cell=grid_graph(5, dimension=3), model="bond"), "cell: this graph is out of reach"),
    (dict(cell=grid_graph(6, dimension=3)), "cell: this graph is out of reach"),
    (dict(cell={**BRIDGE, "bonds": BRIDGE["bonds"] * 201}, model="bond"), "1005 bonds are out"),
    (dict(lattice="cubic"), "lattice: exact b x b cells"),
    (dict(lattice="triangular", model="bond"), "model: exact b x b cells"),
])
def test_other_cells_out_of_reach(tmp_path, keys, message):
    found = refusal(tmp_path, method="exact-rg", **keys)
    assert message in found and "monte-carlo-rg" in found


@pytest.mark.sanitize
@pytest.mark.parametrize("keys, message", [
    (dict(cell=1), "cell: give whole sizes"),
    (dict(cell=2.5), "cell: give whole sizes"),
    (dict(cell="large"), "cell: give whole sizes"),
    (dict(cell=[3, 3]), "twice"),
    (dict(cell="majority"), 'needs lattice = "triangular"'),
    (dict(cell="majority", lattice="triangular", spanning="both"), "spanning: it would be ignored"),
    (dict(model="bond", spanning="either"), "spanning: the self-dual bond cell"),
    (dict(cell=BRIDGE, spanning="both"), "spanning: this cell has terminals for one direction"),
    (dict(cell=BRIDGE, lattice="triangular"), "lattice: it would be ignored"),
    (dict(start=[i / 200 for i in range(200)], steps=1000), "start: the starts times the steps"),
])
def test_refusals(tmp_path, keys, message):
    assert message in refusal(tmp_path, method="exact-rg", **keys)


@pytest.mark.sanitize
@pytest.mark.parametrize("change, message", [
    (dict(scale=None), "'scale' is required"),
    (dict(scale=1), "cell.scale: give the factor"),
    (dict(bond=[[0, 1]]), "did you mean 'bonds'"),
    (dict(bonds=[]), "cell.bonds: write the bonds as pairs"),
    (dict(bonds=[0, 3]), "cell.bonds: write the bonds as pairs"),
    (dict(bonds=[[0, 3]] * 8193), "at most 8192"),
    (dict(bonds=[[0, 3], [1, 1]]), "joins vertex 1 to itself"),
    (dict(bonds=[[0, -1]]), "from 0 to 4095"),
    (dict(bonds=[[0, 4096]]), "from 0 to 4095"),
    (dict(bonds=[[0, 1], [2, 3]]), "cell.terminals: no path joins"),
    (dict(bonds=[[0, 1], [1, 3]]), "no path joins vertex 2"),
    (dict(terminals=0), "give two vertices"),
    (dict(terminals=[[0], []]), "a terminal is empty"),
    (dict(terminals=[[0, 1], [1, 3]]), "vertex 1 is in both terminals"),
    (dict(cross_terminals=[1, 4]), "cell.cross_terminals: no path joins"),
    (dict(positions=[[0, 0]]), "one position for each of the vertices 0 to 3"),
    (dict(positions=[[0, 0], [1, 1], [1], [2, 0]]), "give vertex 2 a position"),
])
def test_bad_graphs(tmp_path, change, message):
    graph = {key: item for key, item in {**BRIDGE, **change}.items() if item is not None}
    found = refusal(tmp_path, method="exact-rg", model="bond", cell=graph)
    assert message in found and "bad.cfg:3" in found
