"""The large-cell RG, end to end."""
import itertools

import numpy as np
import pytest
from scipy import ndimage, sparse, stats

from harness import assert_same_bits, percrg, read_study, refusal, run_study, write_config
from statistics_checks import assert_agrees, assert_errors_match_scatter

MCRG = {"method": "monte-carlo-rg"}
# Unit cells of the user's own go by invasion.
OWN = {"square": {"vectors": [[1.0, 0.0], [0.0, 1.0]], "sites": [[0.0, 0.0]],
                  "bonds": [[0, 0, 1, 0], [0, 0, 0, 1]]},
       "triangular": {"vectors": [[1.0, 0.0], [0.5, 0.866]], "sites": [[0.0, 0.0]],
                      "bonds": [[0, 0, 1, 0], [0, 0, 0, 1], [0, 0, 1, -1]]}}


def run_studies(folder, **studies):
    """Studies of different names draw different numbers."""
    config = write_config(folder / "many.cfg", **studies)
    percrg("run", config, "-o", folder / "many.h5", "--fresh", "--quiet")
    return [read_study(folder / "many.h5", name) for name in studies]


@pytest.mark.parametrize("lattice, model, spanning", [
    ("square", "bond", "given"), ("square", "site", "given"), ("square", "site", "either"),
    ("square", "site", "both"), ("triangular", "site", "given"), ("triangular", "site", "both")])
def test_both_kernels_agree_with_the_exact_polynomials(tmp_path, lattice, model, spanning):
    keys = {"model": model, "spanning": spanning, "cell": [2, 3, 5], "p": [0.4, 0.5, 0.61, 0.77]}
    exact, *sampled = run_studies(
        tmp_path, exact={"method": "exact-rg", "lattice": lattice, **keys},
        walks={**MCRG, "lattice": lattice, "samples": 1e5, **keys},
        invasion={**MCRG, "lattice": OWN[lattice], "samples": 1e5, **keys})
    for study in sampled:
        for name in "recursion", "p_star", "lambda":
            assert_agrees(study, name, exact[name],
                          most={"recursion": 0.003, "p_star": 0.005, "lambda": 0.02}[name])
        assert_agrees(study, "cell_nu", exact["nu"], most=0.03)
        for name in "cell_to_cell_p", "cell_to_cell_nu":
            assert np.isnan(study[name][0])
            assert_agrees(study, name, exact[name][1:], index=slice(1, None),
                          most={"cell_to_cell_p": 0.008, "cell_to_cell_nu": 0.06}[name])


def test_small_cubes_agree_with_enumeration(tmp_path):
    p = np.array([0.2, 0.35, 0.6])
    rules = {"given": lambda spans: spans[0], "either": any, "both": all}
    keys = {**MCRG, "lattice": "cubic", "cell": 2, "p": list(p), "samples": 5e4}
    studies = run_studies(tmp_path, **{rule: {**keys, "spanning": rule} for rule in rules})
    for study, holds in zip(studies, rules.values()):
        cubes = (np.reshape(bits, (2, 2, 2)) for bits in itertools.product([0, 1], repeat=8))
        expected = sum(p ** cube.sum() * (1 - p) ** (8 - cube.sum()) for cube in cubes
                       if holds([cube.all(axis=axis).any() for axis in range(3)]))
        assert_agrees(study, "recursion", expected, index=0, most=0.004)


def test_the_chain_has_no_fixed_point_and_says_so(tmp_path):
    study = run_study(tmp_path, **MCRG, lattice="chain", cell=[4, 9], p=[0.7, 0.9], samples=2e4)
    assert_agrees(study, "recursion", study["p"] ** study["cell"][:, None], most=0.005)
    assert_agrees(study, "threshold_mean", study["cell"] / (study["cell"] + 1), most=0.002)
    assert np.isnan(study["p_star"]).all() and "no unstable fixed point" in study["notes"]


def test_the_default_grid_resolves_every_rise(tmp_path):
    study = run_study(tmp_path, **MCRG, cell=[128, 4], samples=2000)
    assert list(study["cell"]) == [4, 128] and "too few points" in study["notes"]
    rises = np.diff(study["recursion"])
    assert rises.min() >= 0 and rises.max() < 0.2 and np.all(rises.sum(axis=1) == pytest.approx(1))


@pytest.mark.parametrize("samples", [1, 2, 30, 100])
def test_few_samples_give_no_false_precision(tmp_path, samples):
    study = run_study(tmp_path, **MCRG, cell=[4, 8, 16], samples=samples, blocking_samples=1)
    assert np.isfinite(study["threshold_mean"]).all()
    assert not study["nu_error"] < 0.1 and (samples >= 64 or np.isnan(study["nu"]))
    assert study["nu_noted"] and study["notes"]


def test_more_samples_and_cells_continue_a_run(tmp_path):
    small = {**MCRG, "cell": [9], "samples": 700, "blocking_samples": 10, "blocking_steps": 1}
    large = {**small, "cell": [5, 9], "samples": 1500, "blocking_samples": 70, "picture": True}
    for keys, output in (small, "grown"), (large, "grown"), (large, "direct"):
        percrg("run", write_config(tmp_path / "a.cfg", study=keys), "-o", tmp_path / output)
    assert_same_bits(tmp_path / "grown", tmp_path / "direct")


def test_the_largest_cell_stops_on_time(tmp_path):
    config = write_config(tmp_path / "a.cfg", study={**MCRG, "model": "bond", "cell": 8192})
    percrg("run", config, "-o", tmp_path / "a.h5", "--max-time", "0.2s", expect=75)


def test_one_blocking_step_occupies_by_the_exact_polynomial(tmp_path):
    p = np.array([0.3, 0.5, 0.7])
    keys = {**MCRG, "cell": [], "blocking_p": list(p), "blocking_samples": 3000,
            "blocking_steps": 1, "blocking_size": 8}
    bonds, sites, cubes = run_studies(tmp_path, bonds={**keys, "model": "bond"}, sites=keys,
                                      cubes={**keys, "lattice": "cubic", "blocking_size": 4})
    assert_agrees(bonds, "blocking_occupation", [p, 2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5],
                  most=0.003)
    assert_agrees(sites, "blocking_occupation", [p, 1 - (1 - p**2) ** 2], most=0.004)
    assert_agrees(cubes, "blocking_occupation", [p, 1 - (1 - p**2) ** 4], most=0.005)
    assert_agrees(bonds, "blocking_spanning", 0.5, index=(0, 1), most=0.02)
    for study in bonds, sites, cubes:
        assert study["blocking_gained"][1].any() and study["blocking_lost"][1].any()
        assert np.allclose(np.diff(study["blocking_spanning"], axis=0),
                           study["blocking_gained"][1] - study["blocking_lost"][1])
        assert np.allclose(study["blocking_changed"],
                           study["blocking_gained"] + study["blocking_lost"])


def test_blocking_counts_agree_with_enumeration(tmp_path):
    grids = np.reshape(list(itertools.product([False, True], repeat=16)), (-1, 4, 4))
    in_plane = np.zeros((3, 3, 3))
    in_plane[1] = ndimage.generate_binary_structure(2, 1)

    def spans(lattices):
        labels = ndimage.label(lattices, in_plane)[0]
        return np.isin(labels[:, 0], labels[:, -1][lattices[:, -1]]).any(axis=1)

    before = spans(grids)
    after = spans(grids.reshape(-1, 2, 2, 2, 2).all(axis=2).any(axis=3))
    study = run_study(tmp_path, **MCRG, cell=[], blocking_p=0.5, blocking_samples=5e4,
                      blocking_steps=1, blocking_size=4)
    assert_agrees(study, "blocking_gained", np.mean(after & ~before), index=(1, 0), most=0.002)
    assert_agrees(study, "blocking_lost", np.mean(before & ~after), index=(1, 0), most=0.002)


def spanning_elements(starts, ends, left, right):
    """Of bonds between points, those whose cluster reaches x = left and x = right."""
    points, index = np.unique(np.concatenate([starts, ends]), axis=0, return_inverse=True)
    first, second = index.reshape(2, -1)
    graph = sparse.coo_matrix((np.ones(len(first)), (first, second)), (len(points),) * 2)
    labels = sparse.csgraph.connected_components(graph, directed=False)[1]
    return np.isin(labels[first], np.intersect1d(labels[points[:, 0] == left],
                                                 labels[points[:, 0] == right]))


@pytest.mark.parametrize("lattice, size, block", [("square", 18, 3), ("cubic", 8, 2)])
def test_pictured_super_bonds_follow_from_the_bonds(tmp_path, lattice, size, block):
    study = run_study(tmp_path, **MCRG, lattice=lattice, model="bond", cell=[], picture=True,
                      block=block, blocking_steps=2, blocking_size=size,
                      blocking_p=[0.25, 0.5, 0.7])
    step, starts, ends = study["picture_step"], study["picture_position"], study["picture_end"]
    assert set(study["picture_state"].flat) == {0, 1, 2}
    for state, spans in zip(study["picture_state"], study["picture_spans"].T):
        for n in range(3):
            drawn = (step == n) & (state > 0)
            assert np.array_equal(spanning_elements(starts[drawn], ends[drawn], 0, size),
                                  state[drawn] == 2)
            assert spans[n] == (state[drawn] == 2).any()
        for bond in np.flatnonzero(step):
            along = np.argmax(ends[bond] - starts[bond])
            far = starts[bond] + block ** step[bond] - 0.5
            far[along] += 1
            inside = ((step == step[bond] - 1) & (state > 0) & (starts >= starts[bond]).all(axis=1)
                      & (ends < far).all(axis=1))
            joined = spanning_elements(*(np.roll(x[inside], -along, 1) for x in (starts, ends)),
                                       starts[bond, along], ends[bond, along])
            assert joined.any() == (state[bond] > 0)


def test_pictured_super_sites_follow_from_the_sites(tmp_path):
    study = run_study(tmp_path, **MCRG, lattice="triangular", cell=[], picture=True,
                      blocking_steps=2, blocking_size=24)
    assert study["blocking_p"] == pytest.approx([0.45, 0.5, 0.55])
    step, neighbours = study["picture_step"], [[0, 1, 1], [1, 1, 1], [1, 1, 0]]
    position = study["picture_position"]
    assert np.allclose(position[step == 0].reshape(12, 2, 12, 2, 2).mean(axis=(1, 3)),
                       position[step == 1].reshape(12, 12, 2))
    assert set(study["picture_state"].flat) == {0, 1, 2}
    for state, label in zip(study["picture_state"], study["picture_label"]):
        grids = [state[step == n].reshape(24 >> n, -1) for n in range(3)]
        for fine, coarse in zip(grids, grids[1:]):
            a, b, c, d = (fine[x::2, y::2] > 0 for x in (0, 1) for y in (0, 1))
            assert np.array_equal(coarse > 0, a & c | b & d | b & c)
        for n, grid in enumerate(grids):
            labels = ndimage.label(grid, neighbours)[0]
            pairs = set(zip(labels.flat, label[step == n]))
            assert len(pairs) == len(np.unique(labels)) == len(np.unique(label[step == n]))
            assert np.array_equal(grid == 2, (grid > 0) & np.isin(labels, labels[0])
                                  & np.isin(labels, labels[-1]))


@pytest.mark.parametrize("keys, message", [
    ({"cell": 1}, "cell"),
    ({"cell": []}, "nothing to do"),
    ({"cell": [], "picture": True, "samples": 10}, "blocking_samples"),
    ({"lattice": "cubic", "cell": 1024}, "use smaller cells"),
    ({"lattice": "hypercubic", "dimension": 7, "cell": 8192}, "use smaller cells"),
    ({"model": "bond", "spanning": "both"}, "one direction only"),
    ({"lattice": "chain", "spanning": "either"}, "one direction only"),
    ({"block": 3}, "would be ignored"),
    ({"picture": True, "blocking_size": 20}, "multiple of"),
    ({"picture": True, "blocking_size": 8}, "at least 16"),
    ({"picture": True, "blocking_size": 2048}, "smaller blocking_size"),
    ({"blocking_samples": 1, "block": 1024, "blocking_steps": 12}, "smaller blocking_size"),
    ({"picture": True, "lattice": "kagome"}, "same lattice"),
    ({"picture": True, "lattice": "triangular", "model": "bond"}, "same lattice"),
    ({"picture": True, "lattice": OWN["square"]}, "give blocking_p")])
def test_refusals(tmp_path, keys, message):
    assert message in refusal(tmp_path, **MCRG, **keys)


@pytest.mark.slow
def test_errors_match_the_scatter(tmp_path):
    keys = {**MCRG, "cell": [6, 9, 14, 22, 36, 64], "samples": 1e4, "p": [0.6],
            "blocking_samples": 300, "blocking_steps": 1}
    studies = run_studies(tmp_path, **{f"run{i}": keys for i in range(100)})
    for name in ("p_star", "lambda", "cell_nu", "cell_to_cell_p", "cell_to_cell_nu",
                 "threshold_mean", "threshold_width"):
        assert_errors_match_scatter(studies, name, index=4)
    assert_errors_match_scatter(studies, "recursion", index=(4, 0))
    for name in "occupation", "spanning", "gained", "lost", "changed":
        assert_errors_match_scatter(studies, f"blocking_{name}", index=(1, 1))
    # These errors hold a systematic part, so they must cover the distance from the true value.
    for name, true in (("pc", 0.59274605), ("pc_from_p_star", 0.59274605), ("nu", 4 / 3),
                       ("nu_from_lambda", 4 / 3)):
        pull = np.sqrt(np.mean([((study[name] - true) / study[name + "_error"]) ** 2
                                for study in studies]))
        print(f"{name}: distance / error = {pull:.2f}")
        assert 0.4 < pull < np.sqrt(stats.chi2.isf(5e-4, len(studies)) / len(studies))


@pytest.mark.slow
@pytest.mark.parametrize("lattice, model, largest, pc, nu, nu_error", [
    ("triangular", "site", 128, 0.5, 4 / 3, 0), ("square", "bond", 128, 0.5, 4 / 3, 0),
    ("kagome", "bond", 32, 0.5244049992, 4 / 3, 0), ("honeycomb", "site", 48, 0.69704023, 4 / 3, 0),
    ("cubic", "site", 24, 0.31160768, 0.8764, 0.0012), ("diamond", "bond", 16, 0.3895892, 0.8764,
                                                        0.0012)])
def test_limits_match_the_literature(tmp_path, lattice, model, largest, pc, nu, nu_error):
    cells = [b for b in (3, 4, 6, 8, 12, 16, 24, 32, 48, 128) if b <= largest]
    study = run_study(tmp_path, **MCRG, lattice=lattice, model=model, cell=cells, samples=4e4)
    for name in "pc", "pc_from_p_star":
        assert_agrees(study, name, pc, most=3e-3)
    for name in "nu", "nu_from_lambda":
        assert_agrees(study, name, nu, nu_error, most=0.1 if largest >= 24 else 0.15)


def test_cells_within_the_reach_of_a_bond_are_refused(tmp_path):
    lattice = {"vectors": [[1, 0], [0, 1]], "sites": [[0, 0]],
               "bonds": [[0, 0, 1, 0], [0, 0, 0, 1], [0, 0, 3, 0]]}
    assert "start from b = 6" in refusal(tmp_path, method="monte-carlo-rg", lattice=lattice)
