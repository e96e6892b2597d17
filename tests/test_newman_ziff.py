"""newman-ziff, from config to file."""
import itertools
import re
import time
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from harness import (assert_same_bits, percrg, read_study, refusal, run_study, start,
                     study_names, write_config)
from statistics_checks import assert_agrees, assert_errors_match_scatter, scatter_ratio

SQUARE_SITE = 0.59274605079
PLANAR_EXPONENTS = {"nu": 4 / 3, "beta": 5 / 36, "fractal_dimension": 91 / 48}


def sweep(folder, **keys):
    return run_study(folder, method="newman-ziff", **keys)


def repeat(folder, count, **keys):
    """Studies with different names draw independent numbers."""
    studies = {f"run{i}": {"method": "newman-ziff", **keys} for i in range(count)}
    output = folder / "repeats.h5"
    percrg("run", write_config(folder / "repeats.cfg", **studies), "-o", output, "--quiet")
    return [read_study(output, name) for name in study_names(output)]


def test_a_small_torus_matches_enumeration(tmp_path):
    p = np.array([0, 0.2, 0.6, 0.9, 1])
    sites = np.arange(9).reshape(3, 3)
    bonds = np.hstack([[sites.ravel(), np.roll(sites, 1, axis).ravel()] for axis in (0, 1)])
    largest, clusters = np.zeros((2, len(p)))
    for occupied in map(np.array, itertools.product([False, True], repeat=9)):
        ends = tuple(bonds[:, occupied[bonds].all(axis=0)])
        labels = connected_components(coo_matrix((np.ones(len(ends[0])), ends), (9, 9)), False)[1]
        masses = np.bincount(labels[occupied], minlength=1)
        weight = p ** occupied.sum() * (1 - p) ** (9 - occupied.sum())
        largest += weight * masses.max() / 9
        clusters += weight * np.count_nonzero(masses) / 9
    study = sweep(tmp_path, size=3, samples=100000, p=list(p))
    assert_agrees(study, "order_parameter", largest, 1e-14, index=0, most=2e-4)
    assert_agrees(study, "cluster_density", clusters, 1e-14, index=0, most=2e-4)


@pytest.mark.parametrize("model", ["site", "bond"])
def test_a_ring_is_exact(tmp_path, model):
    p, size = np.array([0.1, 0.5, 0.99, 0.999]), 2000
    study = sweep(tmp_path, lattice="chain", model=model, size=size, samples=500, p=list(p))
    assert study["wrapping"][0] == pytest.approx(p ** size, abs=1e-9)
    density = (p if model == "site" else 1) * (1 - p) + p ** size / size
    # Near p = 1 the noise is that of a single rare event, which the jackknife may not have seen.
    assert_agrees(study, "cluster_density", density, 1 / (500 * size), index=0, most=4e-4)
    assert "pc" not in study and "one dimension" in study["remarks"]


def test_the_square_lattice(tmp_path):
    study = sweep(tmp_path, size=[32, 6, 8, 12, 16, 24], samples=20000)
    exact = {"pc": SQUARE_SITE, **PLANAR_EXPONENTS, "hyperscaling": 0,
             "critical_wrapping": 0.521058290, "critical_wrapping_any": 0.690473725,
             "critical_wrapping_all": 0.351642855}
    for name, value in exact.items():
        most = {"pc": 2e-4, "nu": 0.03, "beta": 0.02}.get(name, 0.002 if "wrap" in name else 0.008)
        assert_agrees(study, name, value, most=most)
    assert 0 < study["nu_systematic"] < study["nu_error"]
    assert list(study["size"]) == [32, 6, 8, 12, 16, 24]
    assert np.all(np.diff(study["p"]) > 0) and list(study["p"][[0, -1]]) == [0, 1]
    assert np.all(study["order_parameter"][:, [0, -1]] == [0, 1])
    assert 2 * study["wrapping"] == pytest.approx(study["wrapping_any"] + study["wrapping_all"],
                                                  abs=1e-4)


def test_square_bonds_are_self_dual(tmp_path):
    study = sweep(tmp_path, model="bond", size=[4, 6, 8, 12, 20], samples=20000, p_max=0.8)
    assert_agrees(study, "transition_p", 0.5, most=8e-4)
    assert_agrees(study, "critical_cluster_density", (3 * 3 ** 0.5 - 5) / 2, most=4e-4)


def test_a_lattice_of_which_nothing_is_known(tmp_path):
    """Square sites with second neighbours: the matching lattice, whose bonds cross."""
    (tmp_path / "own.cfg").write_text("""studies = { own = {
        method = "newman-ziff"; size = [6, 8, 12, 20]; samples = 20000;
        lattice = { vectors = ([1.0, 0.0], [0.0, 1.0]); sites = ([0.0, 0.0]);
                    bonds = ([0, 0, 1, 0], [0, 0, 0, 1], [0, 0, 1, 1], [0, 0, 1, -1]); }; }; };""")
    percrg("run", tmp_path / "own.cfg", "-o", tmp_path / "own.h5", "--quiet")
    assert_agrees(read_study(tmp_path / "own.h5", "own"), "pc", 1 - SQUARE_SITE, most=3e-4)


def test_the_cubic_lattice(tmp_path):
    study = sweep(tmp_path, lattice="cubic", size=[5, 6, 8, 12, 16], samples=10000, p_max=0.42)
    for name, value in (("pc", 0.31160768), ("nu", 0.8764), ("fractal_dimension", 2.52295)):
        assert_agrees(study, name, value,
                      most={"pc": 0.002, "nu": 0.06, "fractal_dimension": 0.08}[name])
    assert study["pc_error"] < 3e-3 and "wrapping_twice" not in study


def test_the_potential_percolates_at_its_mean(tmp_path):
    study = sweep(tmp_path, lattice="triangular", correlation_length=1.5, size=[8, 12, 16, 24, 32],
                  samples=5000)
    assert_agrees(study, "critical_energy", 0, most=0.004)
    assert_agrees(study, "pc", 0.5, most=0.002)
    assert_agrees(study, "nu", 4 / 3, most=0.1)
    assert study["critical_energy_error"] < 0.005
    assert study["p"] == pytest.approx(stats.norm.cdf(study["energy"]))
    # Far above the threshold, nearly every filled site is in the largest cluster.
    high = np.searchsorted(study["energy"], 1.5)
    assert_agrees(study, "order_parameter", study["p"][high], 1e-4, index=(-1, high), most=5e-4)


def test_the_picture_has_the_correlations_at_its_coordinates(tmp_path):
    study = sweep(tmp_path, lattice="kagome", correlation_length=3, size=32, samples=1,
                  picture_size=200)
    v, x, y = (study[name] for name in ("potential", "potential_x", "potential_y"))
    assert v.shape == (200, 600)
    for rows, columns in ((0, 0), (0, 4), (2, 1), (9, 0)):
        here, there = np.s_[:190, :590:3], np.s_[rows:190 + rows, columns:590 + columns:3]
        squares = (x[here] - x[there]) ** 2 + (y[here] - y[there]) ** 2
        # The picture holds about 1200 independent patches.
        assert np.mean(v[here] * v[there]) == pytest.approx(np.exp(-squares.mean() / 18), abs=0.16)


@pytest.mark.parametrize("keys", [
    {"size": [6, 8, 12, 20], "samples": 500},
    {"size": [6, 8, 12], "samples": 3},
    {"size": 260, "samples": 20, "model": "bond"},
    {"size": [4, 5, 6, 8, 41], "samples": 64, "lattice": "cubic", "p_max": 0.42},
    {"size": 256, "samples": 10, "lattice": "triangular", "correlation_length": 2},
], ids=["square", "few", "large", "cubic", "potential"])
def test_wrapping_only_leaves_out_the_clusters_and_changes_nothing_else(tmp_path, keys):
    studies = []
    for only in (False, True):
        (tmp_path / str(only)).mkdir()
        studies.append(sweep(tmp_path / str(only), wrapping_only=only, **keys))
    whole, part = studies
    left_out = ("order_parameter", "cluster_density", "transition_largest_cluster", "beta",
                "fractal_dimension", "hyperscaling", "critical_cluster_density")
    assert "order_parameter" in whole and "wrapping" in part
    for name in whole:
        if name.startswith(left_out):
            assert name not in part
        elif name.startswith(("wrapping", "transition", "critical", "pc", "nu")):
            np.testing.assert_array_equal(part[name], whole[name], name)


def test_check_counts_the_huge_pages_of_each_thread(tmp_path):
    config = write_config(tmp_path / "job.cfg", s={
        "method": "newman-ziff", "size": 256, "samples": 1e9, "p": 0.5, "wrapping_only": True})
    stated = re.search(r"about (\d+) MB", percrg("check", config, "--threads", "16").stdout)
    process = start("run", config, "--threads", "16", "--max-time", "0.3s", cwd=tmp_path)
    peak = 0
    while process.poll() is None:
        found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
        peak = int(found.group(1)) if found else peak
        time.sleep(0.01)
    process.communicate()
    assert process.returncode == 75 and 0 < peak / 1e3 < 1.2 * int(stated.group(1))


def test_more_samples_and_sizes_continue_a_run(tmp_path):
    config = write_config(tmp_path / "grow.cfg", grow={
        "method": "newman-ziff", "size": [8, 16, 40], "samples": 700})
    percrg("run", config, "-o", tmp_path / "whole.h5")
    percrg("run", config, "-o", tmp_path / "grown.h5", "--set", "grow.samples=100",
           "--set", "grow.size=[16]")
    percrg("run", config, "-o", tmp_path / "grown.h5")
    assert_same_bits(tmp_path / "whole.h5", tmp_path / "grown.h5")


@pytest.mark.parametrize("keys, note, missing", [
    ({"size": 8}, "too few points could be fitted", "pc"),
    ({"size": [8, 16]}, "too few points could be fitted", "nu"),
    ({"size": [8, 12, 16]}, "too few points to test the fit", None),
    ({"size": [8, 12, 16], "samples": 1}, "too few samples to weigh", "pc"),
    ({"size": [8, 12, 16], "p_max": 0.3}, "Raise p_max", "pc"),
    ({"size": [2, 3, 4, 8], "samples": 300000, "omega": 10}, "the fit is poor", None),
])
def test_weak_results_are_said_plainly(tmp_path, keys, note, missing):
    study = sweep(tmp_path, **{"samples": 200, **keys})
    assert note in study["notes"] and (missing is None or np.isnan(study[missing]))


@pytest.mark.parametrize("keys, words", [
    ({"size": 50000}, "holds at most"),
    ({"size": 10 ** 7, "lattice": "hypercubic", "dimension": 7}, "holds at most"),
    ({"size": list(range(2, 40))}, "more than 32 sizes"),
    ({"p": 0.7, "p_max": 0.6}, "raise p_max"),
    ({"omega": [1, 2, 3]}, "two ends"),
    ({"picture_size": 64}, "give correlation_length"),
    ({"correlation_length": 0.5}, "give 1 or more"),
    ({"correlation_length": 4, "size": 8}, "use 12 or more"),
    ({"correlation_length": 4, "picture_size": 8}, "picture_size: size 8"),
    ({"correlation_length": 4, "size": 5000}, "at most 4096"),
    ({"correlation_length": 2, "lattice": "cubic"}, "two dimensions"),
    ({"correlation_length": 2, "model": "bond"}, "fills sites"),
    ({"correlation_length": 2, "p_max": 0.5}, "all energies"),
    ({"correlation_length": 2, "p": 0.5}, "go by energy"),
    ({"correlation_length": 2, "lattice": "kagome", "picture_size": 2000}, "make it smaller"),
])
def test_refusals(tmp_path, keys, words):
    assert words in refusal(tmp_path, method="newman-ziff", **keys)


@pytest.mark.slow
@pytest.mark.parametrize("keys, place", [
    ({"size": [6, 8, 12, 16, 24], "samples": 2000, "p": 0.59}, "transition_p"),
    ({"lattice": "cubic", "size": [5, 6, 8, 10, 14], "samples": 800, "p_max": 0.42, "p": 0.31},
     "transition_p"),
    ({"lattice": "triangular", "correlation_length": 1, "size": [6, 8, 12, 16, 24],
      "samples": 800}, "transition_energy"),
], ids=["square", "cubic", "potential"])
def test_errors_match_the_scatter(tmp_path, keys, place):
    studies = repeat(tmp_path, 100, **keys)
    for name in (place, "transition_width", "transition_largest_cluster"):
        # The sizes are independent, so together they give the ratio to 5%.
        ratios = [scatter_ratio(studies, name, i) for i in range(len(keys["size"]))]
        ratio = np.sqrt(np.mean(np.square(ratios)))
        print(f"{name}: scatter / error = {ratio:.2f}")
        assert 0.8 < ratio < 1.25, name
    if "p" in keys:
        for name in ("wrapping", "order_parameter", "cluster_density"):
            assert_errors_match_scatter(studies, name, (-1, 0))
    # These errors hold a systematic part too, which does not scatter.
    for name in ("pc", *PLANAR_EXPONENTS, "hyperscaling", "critical_wrapping",
                 "critical_wrapping_any", "critical_wrapping_all", "critical_cluster_density"):
        given = [study for study in studies if np.isfinite(study[name])]
        ratio = scatter_ratio(given, name)
        print(f"{name}: scatter / error = {ratio:.2f} in {len(given)} runs")
        assert len(given) >= 70 and 0.35 < ratio < 1.4, name


def test_a_long_chain_wraps_only_when_full(tmp_path):
    p = np.array([0.999999, 0.99999975])
    study = run_study(tmp_path, method="newman-ziff", lattice="chain", size=10 ** 6, samples=2,
                      p=list(p))
    assert np.allclose(study["wrapping"][0], p ** 10 ** 6, atol=1e-6)
