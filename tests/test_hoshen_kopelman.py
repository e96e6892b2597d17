"""hoshen-kopelman on random lattices, against exact results and SciPy."""
import itertools
import re
import shutil
import signal
import time

import h5py
import numpy as np
import pytest
from scipy import ndimage, sparse

from harness import (ROOT, assert_same_bits, percrg, read_study, refusal, run_study, start,
                     write_config)
from statistics_checks import assert_agrees, assert_errors_match_scatter

METHOD = "hoshen-kopelman"


def run(folder, **keys):
    return run_study(folder, method=METHOD, **keys)


def test_the_chain_is_exact(tmp_path):
    study = run(tmp_path, lattice="chain", boundary="periodic", size=4000, p=[0.5, 0.8],
                samples=1000, pair_connectedness=True)
    for i, p in enumerate(study["p"]):
        assert_agrees(study, "correlation_length", -1 / np.log(p), index=(0, i), most=0.05)
        assert_agrees(study, "mean_cluster_size", (1 + p) / (1 - p), index=(0, i), most=0.03)
        assert_agrees(study, "cluster_density", p * (1 - p), index=(0, i), most=2e-4)
        assert_agrees(study, "n_s", p ** study["s"][:10] * (1 - p) ** 2, index=np.s_[0, i, :10],
                      most=3e-4)
        assert_agrees(study, "pair_connectedness", p ** study["r"][:10], index=np.s_[0, i, :10],
                      most=8e-4)


@pytest.mark.parametrize("model, boundary, needed", [
    ("site", "open", 6), ("bond", "open", 5), ("site", "periodic", 6), ("bond", "periodic", 6)])
def test_a_short_chain_spans_if_it_is_whole(tmp_path, model, boundary, needed):
    study = run(tmp_path, lattice="chain", model=model, boundary=boundary, size=6, p=0.8,
                samples=20000)
    assert_agrees(study, "spanning", 0.8 ** needed, most=0.005)


def test_a_small_square_matches_its_enumeration(tmp_path):
    p, sums = 0.6, np.zeros(5)
    for sites in itertools.product([0, 1], repeat=9):
        labels, count = ndimage.label(np.reshape(sites, (3, 3)))
        sizes = np.bincount(labels.ravel(), minlength=2)[1:]
        spanning = np.setdiff1d(np.intersect1d(labels[0], labels[-1]), [0]) - 1
        sums += p ** sum(sites) * (1 - p) ** (9 - sum(sites)) * np.array(
            [len(spanning) > 0, sizes[spanning].sum() / 9, sizes.max(), count / 9,
             np.sum(np.delete(sizes, spanning) ** 2) / 9])
    study = run(tmp_path, size=3, p=p, samples=200000)
    names = ["spanning", "order_parameter", "largest_cluster", "cluster_density"]
    for name, exact in zip(names, sums):
        assert_agrees(study, name, exact,
                      most={"spanning": 0.002, "order_parameter": 0.002,
                            "largest_cluster": 0.008, "cluster_density": 3e-4}[name])
    assert_agrees(study, "mean_cluster_size", sums[4] / (p - sums[1]), most=0.008)


def test_self_dual_shapes_span_half_the_time(tmp_path):
    bonds = run(tmp_path, model="bond", size=16, aspect=[1.0, 17 / 16], samples=50000)
    assert bonds["sides"].tolist() == [[16, 17]]
    assert_agrees(bonds, "spanning", 0.5, most=0.004)
    assert_agrees(run(tmp_path, lattice="triangular", size=[5, 20], samples=30000), "spanning", 0.5,
                  most=0.005)


def test_density_and_wrapping_of_square_bonds(tmp_path):
    """A torus has about 0.88 clusters more than its share: 3e-6 a site here."""
    study = run(tmp_path, model="bond", boundary="periodic", size=512, samples=300)
    assert_agrees(study, "cluster_density", (3 * np.sqrt(3) - 5) / 2, 4e-6, most=8e-5)
    assert_agrees(run(tmp_path, boundary="periodic", size=48, samples=30000), "spanning",
                  0.521058290, most=0.004)


@pytest.mark.sanitize
@pytest.mark.parametrize("lattice, aspect", [("square", [7.0, 3.0]), ("cubic", [7.0, 1.0, 1.3])])
def test_every_result_follows_from_the_snapshot(tmp_path, lattice, aspect):
    study = run(tmp_path, lattice=lattice, size=10, aspect=aspect, samples=1, snapshot=True,
                pair_connectedness=True, box_mass=True)
    labels = study["snapshot_label"][0].reshape(study["sides"][0][::-1])
    np.testing.assert_array_equal(labels, ndimage.label(labels > 0)[0])
    sizes = np.bincount(labels.ravel())
    spanning = np.setdiff1d(np.intersect1d(labels[0], labels[-1]), [0])
    finite = np.setdiff1d(np.arange(1, len(sizes)), spanning)
    np.testing.assert_array_equal(study["snapshot_infinite"][0], np.isin(labels, spanning).ravel())
    assert study["order_parameter"] == sizes[spanning].sum() / labels.size
    assert np.isnan(study["order_parameter_error"]) and "NaN" in study["notes"]

    spread = sum(sizes[c] ** 2 * np.argwhere(labels == c).var(axis=0).sum() for c in finite)
    assert study["rms_distance"] == pytest.approx(np.sqrt(2 * spread / np.sum(sizes[finite] ** 2)))
    edges = np.append(study["s_first"], labels.size + 1)
    np.testing.assert_allclose(study["n_s"][0, 0] * study["s_width"] * labels.size,
                               np.histogram(sizes[finite], edges)[0])
    for r, found in zip(study["r"].astype(int), study["pair_connectedness"][0, 0]):
        near, far = labels[:len(labels) - r], labels[r:]
        assert found == pytest.approx(np.mean((near == far)[near > 0]))
    largest = np.argwhere(labels == 1 + sizes[1:].argmax())
    for box, found in zip(study["box"], study["box_mass"][0, 0]):
        boxes = largest[np.all(largest // box < np.array(labels.shape) // box, axis=1)] // box
        masses = np.unique(boxes, axis=0, return_counts=True)[1]
        assert found == pytest.approx(np.sum(masses ** 2) / np.sum(masses))


@pytest.mark.parametrize("model", ["site", "bond"])
@pytest.mark.parametrize("lattice", ["square", "3.4.6.4", "diamond", "chain"])
def test_the_drawn_bonds_make_the_labelled_clusters(tmp_path, lattice, model):
    study = run(tmp_path, lattice=lattice, model=model, size=7, p=[0.4, 0.7], samples=1,
                snapshot=True)
    place = {tuple(position): i for i, position in enumerate(study["snapshot_position"])}
    ends = np.array([[place[tuple(end)] for end in bond] for bond in study["snapshot_bond_ends"]])
    np.testing.assert_allclose(np.linalg.norm(np.diff(study["snapshot_bond_ends"], axis=1), axis=2),
                               1)
    for sites, bonds in zip(study["snapshot_label"], study["snapshot_bond_label"]):
        joined = ends[bonds > 0]
        assert np.all(sites[joined] == bonds[bonds > 0, None])
        graph = sparse.coo_matrix((np.ones(len(joined)), joined.T), shape=(len(sites),) * 2)
        assert sparse.csgraph.connected_components(graph)[0] == sites.max() + np.sum(sites == 0)


def test_optional_outputs_change_nothing_else(tmp_path):
    keys = dict(lattice="cubic", boundary="periodic", size=[6, 40], samples=64)
    plain = run(tmp_path, **keys)
    full = run(tmp_path, **keys, pair_connectedness=True, box_mass=True, snapshot=True)
    assert not {"pair_connectedness", "box_mass", "snapshot_label", "r", "box"} & set(plain)
    for name in plain:
        np.testing.assert_array_equal(plain[name], full[name], name)


@pytest.mark.sanitize
@pytest.mark.parametrize("boundary", ["open", "periodic"])
def test_empty_and_full_lattices(tmp_path, boundary):
    study = run(tmp_path, lattice="honeycomb", boundary=boundary, size=[1, 8], p=[0.0, 1.0],
                samples=3, pair_connectedness=True, box_mass=True)
    assert study["spanning"].tolist() == study["order_parameter"].tolist() == [[0, 1], [0, 1]]
    assert study["largest_cluster"].tolist() == [[0, 2], [0, 128]]
    assert np.all(np.isnan(study["correlation_length"]))
    assert np.all(study["pair_connectedness"][1, 1] == 1)
    assert study["box_mass"][1, 1].tolist() == [2, 8, 32, 128]


def test_isolated_sites_have_no_extent_at_the_ends_of_long_rows(tmp_path):
    study = run(tmp_path, lattice="honeycomb", model="bond", size=2, thickness=100000, p=0.0,
                samples=1)
    assert study["rms_distance"].tolist() == [[0]]


def test_dimers_keep_their_length_at_the_ends_of_long_rows(tmp_path):
    dimers = np.zeros((3, 1000000), bool)
    dimers[1, 0::4] = dimers[1, 1::4] = True
    np.save(tmp_path / "dimers.npy", dimers)
    config = tmp_path / "job.cfg"
    config.write_text("""studies = { study = {
        method = "hoshen-kopelman"; input = "dimers.npy"; datasets = ["rms_distance"];
        lattice = { vectors = ([1.3, 0.4], [0.2, 1.7]); sites = ([0.0, 0.0]);
                    bonds = ([0, 0, 1, 0], [0, 0, 0, 1]); }; }; };""")
    percrg("run", config, "-o", tmp_path / "job.h5")
    found = read_study(tmp_path / "job.h5", "study")["rms_distance"]
    assert found == pytest.approx(np.hypot(1.3, 0.4) / np.sqrt(2), rel=5e-7)


def test_a_study_of_the_first_release_grows_to_the_results_of_a_direct_run(tmp_path):
    """Both revisions draw the same lattices. Off the square and cubic ones, distances round
    differently."""
    grown, direct, config = tmp_path / "grown.h5", tmp_path / "direct.h5", tmp_path / "job.cfg"
    shutil.copy(ROOT / "tests/formats/revisions/hoshen-kopelman-1.h5", grown)
    with h5py.File(grown) as file:
        config.write_text(re.sub(r"samples = 3; datasets = .*?;", "samples = 5;",
                                 file.attrs["config"]))
    for path in (grown, direct):
        percrg("run", config, "-o", path)
    assert_same_bits(grown, direct, ["square"])
    found, expected = read_study(grown, "kagome"), read_study(direct, "kagome")
    for name in ("spanning", "n_s", "largest_cluster", "mean_cluster_size"):
        np.testing.assert_equal(found[name], expected[name])
    np.testing.assert_allclose(found["rms_distance"], expected["rms_distance"], rtol=1e-9)
    with h5py.File(grown) as file:
        assert file["runs/samples"][()].tolist() == [6, 4]
        assert file["checkpoint/kagome/kernel_revisions"][()] == 0b110
        assert "kernel_revisions" not in file["checkpoint/square"]


def test_a_run_can_grow(tmp_path):
    grown = dict(method=METHOD, size=[8, 12], p=[0.5, 0.6], samples=200, snapshot=True)
    small = write_config(tmp_path / "a.cfg", study=dict(method=METHOD, size=12, p=0.6, samples=70))
    large = write_config(tmp_path / "b.cfg", study=grown)
    percrg("run", small, "-o", tmp_path / "grown.h5")
    percrg("run", large, "-o", tmp_path / "grown.h5")
    percrg("run", large, "-o", tmp_path / "direct.h5")
    assert_same_bits(tmp_path / "grown.h5", tmp_path / "direct.h5")


@pytest.mark.parametrize("keys, message", [
    (dict(lattice="cubic", size=1000000), "study.size: 1e+18 sites are too many"),
    (dict(lattice="hypercubic", dimension=4, size=3000), "study.size: the scan could need"),
    (dict(lattice="cubic", size=22000), "GB of memory"),
    (dict(size=200000, box_mass=True), "keeping every site's label"),
    (dict(size=5000, snapshot=True), "study.snapshot: the first size"),
    (dict(aspect=[1.0]), "one factor for each of the lattice's 2 vectors"),
    (dict(size=4, aspect=[1.0, 0.1]), "a side has 0 cells"),
    (dict(size=5000000, samples=1e15), "study.samples: the sums"),
    (dict(p=1.5), "from 0 to 1"),
])
def test_refusals(tmp_path, keys, message):
    config = write_config(tmp_path / "bad.cfg", study=dict(method=METHOD, **keys))
    assert message in percrg("check", config, "--threads", 1000, expect=2).stderr


def test_a_bond_must_fit_the_torus(tmp_path):
    config = tmp_path / "long.cfg"
    config.write_text(f'studies = {{ s = {{ method = "{METHOD}"; boundary = "periodic"; p = 0.5;'
                      "size = 2; lattice = { vectors = ([1.0]); sites = ([0.0]);"
                      "bonds = ([0, 0, 1], [0, 0, 3]); }; }; };")
    assert "at least 3 cells" in percrg("check", config, expect=2).stderr
    assert "periodic" in refusal(tmp_path, method=METHOD, boundary="torus")


def test_a_giant_lattice_takes_little_memory_and_can_be_stopped(tmp_path):
    """It would take hours, so the exit status shows that the stop reached into the lattice."""
    config = write_config(tmp_path / "giant.cfg", study=dict(
        method=METHOD, size=200000, aspect=[1.0, 50.0], samples=1))
    with start("run", config, "-o", tmp_path / "giant.h5", "--threads", 1) as process:
        time.sleep(1.5)
        with open(f"/proc/{process.pid}/status") as status:
            peak = next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))
        process.send_signal(signal.SIGUSR1)
        try:
            assert process.wait(timeout=60) == 75
        finally:
            process.kill()
    assert peak < 100000


@pytest.mark.slow
def test_errors_match_the_scatter(tmp_path):
    keys = dict(method=METHOD, size=24, samples=1000, pair_connectedness=True, box_mass=True)
    config = write_config(tmp_path / "many.cfg", **{f"s{i}": keys for i in range(100)})
    percrg("run", config, "-o", tmp_path / "many.h5", "--quiet")
    studies = [read_study(tmp_path / "many.h5", f"s{i}") for i in range(100)]
    for name in ("spanning", "order_parameter", "largest_cluster", "cluster_density",
                 "mean_cluster_size", "rms_distance", "correlation_length"):
        assert_errors_match_scatter(studies, name, (0, 0))
    for name in ("n_s", "pair_connectedness", "box_mass"):
        assert_errors_match_scatter(studies, name, (0, 0, 3))


@pytest.mark.slow
@pytest.mark.parametrize("lattice", [
    "triangular", "honeycomb", "kagome", "dice", "3.12.12", "4.6.12", "4.8.8", "3.4.6.4",
    "3.3.3.3.6", "3.3.4.3.4", "3.3.3.4.4", "cubic", "bcc", "fcc", "diamond"])
@pytest.mark.parametrize("model", ["site", "bond"])
def test_wrapping_does_not_depend_on_size_at_the_published_threshold(tmp_path, lattice, model):
    sizes = [10, 20] if lattice in ("cubic", "bcc", "fcc", "diamond") else [12, 36]
    study = run(tmp_path, lattice=lattice, model=model, boundary="periodic", size=sizes,
                samples=2000)
    assert 0.2 < study["spanning"][0, 0] < 0.7
    assert_agrees(study, "spanning", study["spanning"][0], study["spanning_error"][0], index=1,
                  most=0.02)
