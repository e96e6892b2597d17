"""Leath growth against exact results, against labelling, and against itself."""
import itertools
import math
from collections import Counter

import numpy as np
import pytest
from scipy.spatial import cKDTree

from harness import (ROOT, assert_same_bits, percrg, read_study, refusal, run_study,
                     write_config)
from statistics_checks import assert_agrees, assert_errors_match_scatter

SQUARE_PC = 0.59274605
HALF_ROOT_3 = math.sqrt(3) / 2


def grow(folder, seed=1, **keys):
    return run_study(folder, seed, method="leath", **keys)


def hypercubic(site):
    return [site[:axis] + (site[axis] + sign,) + site[axis + 1:]
            for axis in range(len(site)) for sign in (-1, 1)]


def triangular(site):
    return hypercubic(site) + [(site[0] + 1, site[1] - 1), (site[0] - 1, site[1] + 1)]


def dice(site):
    """The triangular lattice, with only the bonds that touch one of its three sublattices."""
    return [other for other in triangular(site)
            if (site[0] - site[1]) % 3 == 0 or (other[0] - other[1]) % 3 == 0]


SHEARED = [[1, 0], [0.5, HALF_ROOT_3]]
# Neighbours, the inequivalent seeds, and Cartesian vectors for bonds of length 1.
GRAPHS = {"square": (hypercubic, [(0, 0)], np.eye(2)),
          "cubic": (hypercubic, [(0, 0, 0)], np.eye(3)),
          "triangular": (triangular, [(0, 0)], SHEARED),
          "dice": (dice, [(0, 0), (1, 0), (2, 0)], SHEARED)}


def connected_chance(sites, bonds, p):
    chance = 0.0
    for count in range(len(sites) - 1, len(bonds) + 1):
        for chosen in itertools.combinations(bonds, count):
            reached = {min(sites)}
            for _ in sites:
                reached |= {end for bond in chosen if reached & set(bond) for end in bond}
            chance += (reached == sites) * p ** count * (1 - p) ** (len(bonds) - count)
    return chance


def cluster_chance(sites, neighbours, model, p):
    links = [(site, other) for site in sites for other in neighbours(site)]
    outside = [other for _, other in links if other not in sites]
    if model == "site":
        return p ** (len(sites) - 1) * (1 - p) ** len(set(outside))
    inside = [(site, other) for site, other in links if other in sites and site < other]
    return connected_chance(sites, inside, p) * (1 - p) ** len(outside)


def enumerate_clusters(lattice, model, p, largest):
    """The probability and the radius of gyration of each size."""
    neighbours, seeds, vectors = GRAPHS[lattice]
    chances, squares = np.zeros(largest), np.zeros(largest)
    for seed in seeds:
        clusters = {frozenset([seed])}
        for index in range(largest):
            if index:
                clusters = {sites | {other} for sites in clusters for site in sites
                            for other in neighbours(site) if other not in sites}
            for sites in clusters:
                chance = cluster_chance(sites, neighbours, model, p) / len(seeds)
                chances[index] += chance
                squares[index] += chance * (np.array(list(sites)) @ vectors).var(axis=0).sum()
    return chances, np.sqrt(squares / chances)


@pytest.mark.parametrize("lattice, model, p, largest", [
    ("square", "site", 0.4, 7), ("square", "bond", 0.35, 6), ("cubic", "site", 0.2, 5),
    ("triangular", "bond", 0.25, 4), ("dice", "site", 0.4, 6), ("dice", "bond", 0.3, 5)])
def test_small_clusters_match_enumeration(tmp_path, lattice, model, p, largest):
    chances, radii = enumerate_clusters(lattice, model, p, largest)
    for keys in dict(samples=500000), dict(samples=100000, enrichment=True):
        study = grow(tmp_path, lattice=lattice, model=model, p=p, max_sites=8, **keys)
        bond = study["radius_of_gyration"][0, 1] / radii[1]
        assert_agrees(study, "size_distribution", chances, 1e-9, np.s_[0, :largest], most=0.001)
        assert_agrees(study, "radius_of_gyration", radii * bond, 1e-6, np.s_[0, :largest],
                      most=0.002)
        assert lattice == "dice" or bond == pytest.approx(1)
        assert np.all(study["size_distribution_error"][0, :largest] < 0.02 * chances)


@pytest.mark.parametrize("lattice, model, size, count", [
    ("square", "site", 16, 104592937), ("cubic", "site", 10, 8294738),
    ("square", "bond", 10, 144880)])
@pytest.mark.parametrize("keys", [{}, {"growth_p": 0.2}], ids=["default", "poor growth_p"])
def test_enrichment_counts_animals_and_trees(tmp_path, lattice, model, size, count, keys):
    study = grow(tmp_path, lattice=lattice, model=model, enrichment=True, max_sites=16,
                 samples=50000, **keys)
    assert_agrees(study, "log_weight", math.log(size * count), index=(0, size - 1), most=0.03)
    assert study["log_weight_error"][0, size - 1] < 0.05


def test_enrichment_agrees_with_plain_growth_where_both_reach(tmp_path):
    keys = dict(p=0.5, max_sites=128, samples=100000)
    plain, enriched = grow(tmp_path, **keys), grow(tmp_path, enrichment=True, **keys)
    middles = plain["mean_cluster_size"][0, 16:-1]
    for name in "size_distribution", "radius_of_gyration":
        logs = np.log(enriched[name][0, 1:])
        expected = np.exp(np.interp(np.log(middles), np.log(enriched["cluster_size"][1:]), logs))
        assert_agrees(plain, name, expected, enriched[name + "_error"][0, 16:-1], np.s_[0, 16:-1],
                      most={"size_distribution": 3e-4, "radius_of_gyration": 0.03}[name])


@pytest.mark.parametrize("lattice, model, p, size", [
    ("square", "site", 0.55, 512), ("kagome", "bond", 0.48, 256), ("cubic", "site", 0.28, 64)])
def test_growth_and_labelling_agree(tmp_path, lattice, model, p, size):
    keys = dict(lattice=lattice, model=model, p=p)
    grown = grow(tmp_path, samples=100000, max_sites=512, correlation=False, **keys)
    labelled = run_study(tmp_path, method="hoshen-kopelman", size=size, boundary="periodic",
                         samples=64, **keys)
    n_s, n_s_error = labelled["n_s"][0, 0], labelled["n_s_error"][0, 0]
    seeds = p if model == "site" else 1
    single = np.flatnonzero((labelled["s_width"] == 1) & (labelled["s_first"] < 16))
    assert len(single) >= 3
    sizes = labelled["s_first"][single]
    assert_agrees(grown, "size_distribution", sizes * n_s[single] / seeds,
                  sizes * n_s_error[single] / seeds, (0, sizes - 1), most=0.002)
    # Clusters per site from 16 to 511 sites, by doublings, which are edges for both methods.
    for low in 16, 32, 64, 128, 256:
        assert low in labelled["s_first"]
        theirs = (low <= labelled["s_first"]) & (labelled["s_first"] < 2 * low)
        ours = np.flatnonzero((low <= grown["cluster_size"]) & (grown["cluster_size"] < 2 * low))
        scale = seeds * np.diff(grown["cluster_size"])[ours] / grown["mean_cluster_size"][0, ours]
        widths = labelled["s_width"][theirs]
        error = math.hypot(*(scale * grown["size_distribution_error"][0, ours]),
                           *(widths * n_s_error[theirs]))
        expected = widths @ n_s[theirs]
        found = scale @ grown["size_distribution"][0, ours]
        assert abs(found - expected) < 4 * error < expected / 5


@pytest.mark.parametrize("model", ["site", "bond"])
def test_the_chain_is_exact(tmp_path, model):
    p = 0.8
    study = grow(tmp_path, lattice="chain", model=model, p=p, samples=300000)
    assert np.array_equal(study["r"][:12], np.arange(1, 13))
    assert_agrees(study, "g", p ** study["r"][:12], index=np.s_[0, :12], most=0.002)
    assert_agrees(study, "correlation_length", -1 / math.log(p), most=0.03)
    assert_agrees(study, "connectivity_length", math.sqrt(2 * p) / (1 - p), most=0.02)
    assert_agrees(study, "mean_size", (1 + p) / (1 - p), most=0.02)
    assert_agrees(study, "survival", 1 - (1 - p ** study["step"][:20]) ** 2, index=np.s_[0, :20],
                  most=0.002)
    assert study["correlation_length_error"][0] < 0.1


STRETCHED = ('{ vectors = ([3.0, 0.0], [1.0, 2.0]); sites = ([0.3, 0.1], [1.0, 0.7]); '
             'bonds = ([0, 1, 0, 0], [1, 0, 1, 0], [1, 0, 0, 1], [0, 0, 2, 1]); }')


class Verbatim:
    def __init__(self, text):
        self.text = text

    def __str__(self):
        return self.text


@pytest.mark.parametrize("keys, dimension", [
    (dict(lattice="chain"), 1), (dict(lattice="3.12.12"), 2), (dict(lattice="diamond"), 3),
    (dict(lattice=Verbatim(STRETCHED)), 2), (dict(lattice="hypercubic", dimension=7), None)])
def test_a_full_lattice_has_g_of_one(tmp_path, keys, dimension):
    study = grow(tmp_path, p=1.0, samples=1 if dimension is None else 200, max_sites=30000, **keys)
    known = np.isfinite(study["g"][0])
    assert known.sum() >= 4 and study["cut_off"] == 1
    if dimension is None:
        assert study["g"][0, :4] == pytest.approx(1)
    else:
        assert_agrees(study, "g", 1, 1e-9, (0, known), most=0.2)
        assert study["fractal_dimension"] == pytest.approx(dimension, abs=0.03)


def test_an_empty_lattice_has_only_seeds(tmp_path):
    study = grow(tmp_path, p=0.0, samples=100)
    assert study["size_distribution"][0, 0] == 1 == study["mean_size"][0]
    assert np.isnan(study["fractal_dimension"][0]) and "no exponents" in study["notes"]


@pytest.mark.parametrize("limit", [dict(max_sites=256), dict(max_sites=16384, size=41)])
def test_cut_off_clusters_bias_nothing(tmp_path, limit):
    """The same clusters, grown much further, must confirm whatever is reported."""
    keys = dict(p=0.57, samples=10000)
    cut, whole = grow(tmp_path, **limit, **keys), grow(tmp_path, max_sites=16384, **keys)
    assert cut["cut_off"][0] > 0.2 > 0.01 > whole["cut_off"][0]
    assert np.isnan(cut["mean_size"][0]) and np.isnan(cut["correlation_length"][0])
    for name, sigmas in [("size_survival", 0.15), ("survival", 0.15), ("size_distribution", 1),
                         ("growth_radius", 0.5), ("growth_steps", 0.5), ("g", 1)]:
        known = np.flatnonzero(np.isfinite(cut[name][0]))
        assert len(known) >= 4, name
        assert_agrees(cut, name, whole[name][0, known], index=(0, known), sigmas=sigmas,
                      most={"size_survival": 0.008, "survival": 0.008, "size_distribution": 0.003,
                            "growth_radius": 0.03, "growth_steps": 0.2, "g": 0.05}[name])


def test_the_end_of_the_coordinates_is_a_boundary(tmp_path):
    """One fast line, joined to seven dimensions by a long detour through the cell."""
    axes = np.eye(7, dtype=int)
    bonds = ([[0, 0, 4] + [0] * 6] + [[i, i + 1] + [0] * 7 for i in range(15)] +
             [[15, 15] + axis for axis in axes.tolist()])
    sites = [[i / 16] + [0.0] * 6 for i in range(16)]
    lattice = Verbatim(f"{{ vectors = {tuple((axes * 1.0).tolist())}; sites = {tuple(sites)}; "
                       f"bonds = {tuple(bonds)}; }}")
    study = grow(tmp_path, lattice=lattice, p=1.0, samples=50, max_sites=10 ** 4)
    assert "61 cells from the seed" in study["notes"]


def test_exponents_and_threshold_in_two_dimensions(tmp_path):
    study = grow(tmp_path, p=[0.6, 0.585, SQUARE_PC], samples=15000, max_sites=4096,
                 correlation=False)
    for name, known, most in [("fractal_dimension", 91 / 48, 0.02), ("tau", 187 / 91, 0.01),
                              ("shortest_path_exponent", 1.13077, 0.02)]:
        assert_agrees(study, name, known, index=2, sigmas=3,
                      most={"fractal_dimension": 0.01, "tau": 0.003,
                            "shortest_path_exponent": 0.02}[name])
        assert study[name + "_error"][2] < most
    assert_agrees(study, "pc", SQUARE_PC, sigmas=3, most=0.002)
    assert study["pc_error"] < 2e-3


@pytest.mark.parametrize("model", ["site", "bond"])
@pytest.mark.parametrize("lattice", ["square", "kagome", "cubic"])
def test_the_score_is_the_slope_of_the_survival(tmp_path, lattice, model):
    """Its twin is plain growth on either side of the threshold."""
    keys = {"lattice": lattice, "model": model, "max_sites": 32, "correlation": False}
    scored = grow(tmp_path, **keys, samples=100, score_samples=1e5)
    step = 0.02 * scored["p"][0]
    plain = grow(tmp_path, **keys, p=[scored["p"][0] - step, scored["p"][0] + step], samples=1e5)
    rungs = np.searchsorted(plain["cluster_size"], plain["mass"])
    survival, error = plain["size_survival"][:, rungs], plain["size_survival_error"][:, rungs]
    assert "score" not in plain
    assert_agrees(scored, "score", np.log(survival[1] / survival[0]) / (2 * step),
                  np.hypot(*(error / survival)) / (2 * step), index=0, sigmas=2, most=0.1)


@pytest.mark.slow
def test_nu_and_beta_in_four_dimensions(tmp_path):
    study = grow(tmp_path, lattice="hypercubic", dimension=4, model="bond", samples=4e5,
                 score_samples=2e5, max_sites=2 ** 16, correlation=False)
    assert_agrees(study, "nu", 0.6845, 0.0023, most=0.04)
    assert_agrees(study, "beta", 0.654, 0.002, most=0.05)


def test_no_threshold_is_invented(tmp_path):
    for p in [0.5, 0.52], [0.7, 0.72, 0.74]:
        study = grow(tmp_path, p=p, samples=2000, max_sites=1024)
        assert np.isnan(study["pc"]) and "pc: withheld" in study["notes"]


@pytest.mark.sanitize
@pytest.mark.parametrize("model", ["site", "bond"])
@pytest.mark.parametrize("keys", [dict(p=[0.2, 0.65], picture_sites=300),
                                  dict(enrichment=True, max_sites=60)], ids=["plain", "enriched"])
def test_pictures_are_clusters(tmp_path, model, keys):
    study = grow(tmp_path, lattice="kagome", model=model, samples=1, pictures=2, **keys)
    assert list(study["picture_p"]) == list(np.repeat(study["p"], 2))
    position, state, step = (study["picture_" + name] for name in ("position", "state", "step"))
    for picture, p in enumerate(study["picture_p"]):
        rows = np.flatnonzero(study["picture_index"] == picture)
        tree = cKDTree(position[rows])
        pairs = rows[tree.query_pairs(1.01 * tree.query([0, 0], 2)[0][1], output_type="ndarray")]
        occupied = rows[state[rows] == 1]
        assert all(Counter(pairs.flat)[row] == 4 for row in occupied)
        assert len(occupied) >= 300 if p > 0.6 else len(occupied) == 60 if p == 0 else True
        assert (2 in state[rows]) == (p > 0.6)
        assert np.all(step[rows][state[rows] == 2] == step[occupied].max() + 1)
        if model == "bond":
            bonds = study["picture_bonds"][np.isin(study["picture_bonds"][:, 0], rows)]
            assert set(map(frozenset, bonds)) <= set(map(frozenset, pairs))
            assert np.all(state[bonds] == 1)
            pairs = bonds
        # Each step is one more than that of the earliest occupied neighbour.
        earliest = np.full(len(step), 10 ** 6)
        for source, target in pairs.T, pairs.T[::-1]:
            np.minimum.at(earliest, target[state[source] == 1], step[source[state[source] == 1]])
        checked = (rows if model == "site" else occupied)[1:]
        assert step[rows[0]] == 0 and np.array_equal(step[checked], earliest[checked] + 1)


@pytest.mark.parametrize("keys", [dict(max_sites=500), dict(max_sites=40, enrichment=True)])
def test_more_samples_and_more_p_continue_a_run(tmp_path, keys):
    for output, p, samples in ("a", [0.3], 300), ("a", [0.5, 0.3], 900), ("b", [0.5, 0.3], 900):
        study = dict(method="leath", p=p, samples=samples, **keys)
        percrg("run", write_config(tmp_path / "x.cfg", study=study), "-o", tmp_path / output)
    assert_same_bits(tmp_path / "a", tmp_path / "b")


@pytest.mark.parametrize("keys, words", [
    (dict(lattice=Verbatim(STRETCHED)), "give p"),
    (dict(lattice=Verbatim(STRETCHED), enrichment=True), "give growth_p"),
    (dict(growth_p=0.5), "add enrichment"),
    (dict(enrichment=True, p=0.6), "below the threshold"),
    (dict(enrichment=True, p=0.5, growth_p=0.4), "between p"),
    (dict(enrichment=True, size=50), "size: it would be ignored"),
    (dict(enrichment=True, max_sites=10 ** 5), "at most 16384"),
    (dict(lattice="hypercubic", dimension=7, p=0.1, size=1000), "at most 255"),
    (dict(picture_sites=100), "add pictures"),
    (dict(pictures=16, picture_sites=10 ** 6), "fewer or smaller"),
    (dict(max_sites=2), "max_sites")])
def test_refusals(tmp_path, keys, words):
    assert words in refusal(tmp_path, method="leath", **keys)


def without_systematic(study, name):
    error = np.sqrt(study[name + "_error"] ** 2 - study[name + "_systematic"] ** 2)
    return {name: study[name], name + "_error": error}


def assert_errors_cover(studies, name, index=()):
    """For fits, whose choice of points adds to the scatter and to the systematic part."""
    def typical(some):
        return np.sqrt(np.mean([np.asarray(study[name + "_error"])[index] ** 2 for study in some]))

    # Runs as weak as these withhold some of their fits.
    studies = [study for study in studies if np.isfinite(np.asarray(study[name])[index])]
    assert len(studies) >= 70, name
    scatter = np.std([np.asarray(study[name])[index] for study in studies], ddof=1)
    whole, random = typical(studies), typical([without_systematic(s, name) for s in studies])
    print(f"{name}: scatter / error = {scatter / whole:.2f}, / jackknife {scatter / random:.2f}")
    assert 0.5 * random < scatter < 1.5 * whole


@pytest.mark.slow
def test_errors_at_the_threshold(tmp_path):
    studies = [grow(tmp_path, seed, lattice="cubic", p=[0.308, 0.3116, 0.315], samples=5000,
                    score_samples=0, max_sites=1024) for seed in range(100)]
    for name in "fractal_dimension", "shortest_path_exponent", "tau":
        assert_errors_cover(studies, name, 1)
    assert_errors_cover(studies, "pc")
    for name, column in [("size_distribution", 25), ("size_survival", 30), ("survival", 18),
                         ("radius_of_gyration", 25), ("mean_cluster_size", 25),
                         ("growth_radius", 6), ("growth_steps", 6), ("local_tau", 6),
                         ("local_fractal_dimension", 6), ("local_shortest_path_exponent", 6)]:
        assert_errors_match_scatter(studies, name, (1, column))
    assert_errors_match_scatter(studies, "cut_off", 1)


@pytest.mark.slow
def test_errors_below_the_threshold(tmp_path):
    plain = [grow(tmp_path, seed, p=0.45, samples=20000) for seed in range(100)]
    for name in "mean_size", "connectivity_length", "correlation_length":
        assert_errors_match_scatter(plain, name, 0)
    assert_errors_match_scatter(plain, "g", (0, 12))
    enriched = [grow(tmp_path, seed, enrichment=True, samples=10000, max_sites=64)
                for seed in range(100)]
    for name in "log_weight", "radius_of_gyration":
        assert_errors_match_scatter(enriched, name, (0, -1))
    assert_errors_cover(enriched, "fractal_dimension", 0)


@pytest.mark.slow
def test_the_dimension_above_and_below_the_threshold(tmp_path):
    for lattice, dimension, animals in ("square", 2, 1.56), ("cubic", 3, 2.0):
        above = grow(tmp_path, lattice=lattice, p=0.75, samples=200, max_sites=2 ** 18)
        assert above["local_fractal_dimension"][0, -1] == pytest.approx(dimension, abs=0.02)
        error = above["fractal_dimension_error"][0]
        assert abs(above["fractal_dimension"][0] - dimension) < 2 * error < 0.1
        below = grow(tmp_path, lattice=lattice, enrichment=True, samples=300000, max_sites=128)
        assert_agrees(below, "fractal_dimension", animals, index=0, sigmas=3, most=0.1)


def test_what_cannot_be_measured_is_not_reported(tmp_path):
    chain = run_study(tmp_path, method="leath", lattice="chain", p=0.99999, max_sites=64,
                      samples=1000)
    assert np.isnan(chain["mean_size"][0]) and np.isfinite(chain["fractal_dimension"][0])
    compact = run_study(tmp_path, method="leath", p=0.75, max_sites=4096, samples=100)
    assert np.isnan(compact["shortest_path_exponent"][0]) and "compact" in compact["remarks"]
    assert "threshold" in refusal(tmp_path, method="leath", enrichment=True, growth_p=0.95)


def test_errors_hold_with_millions_of_clusters(tmp_path):
    """The file has the tallies of 1.5e7 clusters, whose slopes are more precise than their fit."""
    percrg("analyse", ROOT / "tests/data/leath-fcc.h5", "-o", tmp_path / "out.h5", "--set",
           'a.datasets=["fractal_dimension", "shortest_path_exponent", "tau"]')
    study = read_study(tmp_path / "out.h5", "a")
    assert_agrees(study, "fractal_dimension", 2.52295, 15e-5, sigmas=2, most=0.007)
    assert_agrees(study, "shortest_path_exponent", 1.3756, 3e-4, sigmas=2, most=0.006)
    assert_agrees(study, "tau", 2.18909, 5e-5, sigmas=1, most=1e-3)
