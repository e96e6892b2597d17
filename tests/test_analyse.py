"""`percrg analyse`: results from the stored tallies alone."""
import shutil

import h5py
import numpy as np
import pytest

from harness import ROOT, assert_same_bits, percrg, read_study, study_names, write_config

SWEEP = {"method": "newman-ziff", "size": [4, 6, 8, 12], "samples": 300, "p": [0.5, 0.6]}
HALL = {"method": "quantum-hall-rg", "samples": 2e4, "steps": 3, "bins": 100, "t_bins": 10,
        "shifts": 0.05, "shift_steps": 1,
        "datasets": ["flow_std_z", "std_z", "nu", "nu_shift", "converged"]}
STUDIES = {
    "sweep": SWEEP, "hall": HALL,
    "labels": {"method": "hoshen-kopelman", "size": [6, 9], "p": [0.5, 0.6], "samples": 100,
               "snapshot": True},
    "growth": {"method": "leath", "samples": 500, "max_sites": 256, "pictures": 1},
    "animals": {"method": "leath", "enrichment": True, "samples": 500, "max_sites": 16},
    "walk": {"method": "frontier", "gradient": [0.04, 0.02, 0.01], "samples": 4e6},
    "cells": {"method": "monte-carlo-rg", "cell": [4, 6, 8], "samples": 300, "p": 0.6,
              "blocking_samples": 70, "blocking_steps": 1},
    "strip": {"method": "chalker-coddington", "size": [3, 4], "samples": 2000},
    "bar": {"method": "chalker-coddington", "geometry": "hall-bar", "size": 2, "samples": 2000},
    "exact": {"method": "exact-rg", "cell": [2, 3]},
    "roots": {"method": "critical-polynomial", "size": [1, 2, 3]},
}


def run(folder, name, seed=1, **studies):
    """The config is gone afterwards."""
    config = write_config(folder / f"{name}.cfg", seed, **studies)
    percrg("run", config, "-o", folder / f"{name}.h5", "-q")
    config.unlink()
    return folder / f"{name}.h5"


@pytest.fixture(scope="module")
def every_method(tmp_path_factory):
    return run(tmp_path_factory.mktemp("analyse"), "all", **STUDIES)


@pytest.mark.sanitize
def test_without_changes_it_gives_the_runs_own_bits(every_method, tmp_path):
    before = every_method.read_bytes()
    percrg("analyse", every_method, "-o", tmp_path / "again.h5")
    assert every_method.read_bytes() == before
    assert_same_bits(every_method, tmp_path / "again.h5")


@pytest.mark.sanitize
def test_replicas_give_the_noise_of_every_result(every_method, tmp_path):
    percrg("analyse", every_method, "-o", tmp_path / "more.h5", "--replicas")
    for name in STUDIES:
        plain, study = read_study(every_method, name), read_study(tmp_path / "more.h5", name)
        for key in plain:
            np.testing.assert_array_equal(study[key], plain[key])
            if key + "_error" not in plain or key.startswith("fit_"):
                continue
            replicas, known = study[key + "_replicas"], np.isfinite(plain[key + "_error"])
            assert replicas.shape == (64, *np.shape(plain[key]))
            with np.errstate(invalid="ignore"):
                noise = np.sqrt(63 * (replicas - plain[key]).var(axis=0))
            assert np.all((noise <= plain[key + "_error"] * (1 + 1e-6) + 1e-13)[known]), key
    sweep = read_study(tmp_path / "more.h5", "sweep")
    assert np.sqrt(63 * sweep["wrapping_replicas"].var(axis=0)) == pytest.approx(
        sweep["wrapping_error"])
    with h5py.File(tmp_path / "more.h5") as file:
        assert file["sweep/wrapping_replicas"].attrs["axes"] == "replica size p"


@pytest.mark.parametrize("name, changes", [
    ("sweep", {"size": [6, 8, 12], "p": [0.55, 0.59, 0.7], "omega": 1.5}),
    ("hall", {"steps": 2, "shifts": []}), ("growth", {"fit_from": 8, "fit_to": 200}),
    *(pytest.param(*case, marks=pytest.mark.slow) for case in (
        ("labels", {"size": [9], "p": [0.6]}), ("walk", {"gradient": [0.02, 0.01]}),
        ("cells", {"cell": [6, 8], "datasets": "p_star"})))])
def test_changed_keys_give_what_a_run_with_them_gives(every_method, tmp_path, name, changes):
    overrides = [f"--set={name}.{key}={value}" for key, value in changes.items()]
    percrg("analyse", every_method, "-o", tmp_path / "less.h5", *overrides)
    assert_same_bits(run(tmp_path, "direct", **{name: {**STUDIES[name], **changes}}),
                     tmp_path / "less.h5", [name])


def test_a_range_of_masses_limits_the_fits_of_leath(tmp_path):
    keys = {"method": "leath", "samples": 4000, "correlation": False, "score_samples": 0,
            "p": [0.58, 0.59274605, 0.605]}
    path = run(tmp_path, "long", s={**keys, "max_sites": 2048})
    percrg("analyse", path, "--set", "s.fit_to=512")
    cut, short = read_study(path, "s"), read_study(
        run(tmp_path, "short", s={**keys, "max_sites": 512}), "s")
    for name in ("fractal_dimension", "tau", "pc"):
        assert np.isfinite(short[name]).any()
        np.testing.assert_allclose(cut[name], short[name], rtol=1e-9)
    percrg("analyse", path, "--set", "s.fit_from=32")
    later = read_study(path, "s")
    # The fits' size is the square root of a mass between two rungs.
    sizes = later["fit_x"][np.isfinite(later["fit_x"])]
    assert set(np.round(sizes ** 2 / 2 ** 0.5)) == {32, 64, 128, 256}


def test_a_range_of_masses_does_not_hide_that_p_is_off_the_threshold(tmp_path):
    square = {"vectors": [[1, 0], [0, 1]], "sites": [[0, 0]], "bonds": [[0, 0, 1, 0], [0, 0, 0, 1]]}
    path = run(tmp_path, "off", s={"method": "leath", "lattice": square, "p": 0.584,
                                   "samples": 8000, "max_sites": 2048, "score_samples": 0})
    for key in ("fit_from=128", "fit_to=128"):
        percrg("analyse", path, "-o", tmp_path / f"{key}.h5", "--set", f"s.{key}")
        assert "off the threshold" in read_study(tmp_path / f"{key}.h5", "s")["notes"]


def test_in_place_no_tally_is_lost(tmp_path):
    original = run(tmp_path, "original", s=SWEEP)
    path = shutil.copy(original, tmp_path / "a.h5")
    percrg("analyse", path, "--set", "s.size=[8,12]")
    percrg("analyse", path)
    assert list(read_study(path, "s")["size"]) == [8, 12]
    percrg("analyse", path, "--set", "s.size=[4,6,8,12]")
    assert_same_bits(path, original)
    assert sorted(item.name for item in tmp_path.iterdir()) == ["a.h5", "original.h5"]


@pytest.mark.sanitize
@pytest.mark.parametrize("override, words", [
    ("sweep.model=bond", "sweep.model: the tallies were made with \"site\""),
    ("sweep.samples=100", "sweep.samples"), ("sweep.size=[4,5]", "'size 5, pilot'"),
    ("growth.fit_from=64", "growth.fit_from: the range must hold 4 of the masses"),
    ("hall.steps=2", "'shift -0.05, step 1'"), ("seed=2", "only the keys of the file's studies"),
    ("swep.p=0.5", "did you mean 'sweep'")])
def test_what_the_tallies_cannot_tell_is_refused(every_method, override, words):
    before = every_method.read_bytes()
    assert words in percrg("analyse", every_method, "--set", override, expect=2).stderr
    assert every_method.read_bytes() == before


@pytest.mark.sanitize
def test_it_needs_no_input_files(tmp_path):
    first, grid = run(tmp_path, "first", s={**HALL, "datasets": "q_z"}), tmp_path / "grid.txt"
    grid.write_text("1 1 0\n0 1 0\n0 1 1\n")
    path = run(tmp_path, "later", image={"method": "hoshen-kopelman", "input": grid},
               s={**HALL, "bins": 90, "start": "file", "start_file": first, "datasets": "nu"})
    first.unlink()
    grid.unlink()
    percrg("analyse", path, "-o", tmp_path / "again.h5")
    assert_same_bits(path, tmp_path / "again.h5")
    percrg("analyse", path, "--set", "s.datasets=flow_q_z")
    assert "flow_q_z" in read_study(path, "s")


def test_another_file_at_the_output_is_not_lost(every_method, tmp_path):
    other, text = run(tmp_path, "other", 2, sweep=SWEEP), tmp_path / "notes.txt"
    before = other.read_bytes()
    percrg("analyse", every_method, "-o", other)
    assert (tmp_path / "other.h5.kept-1").read_bytes() == before
    text.write_text("mine")
    assert "not a percrg" in percrg("analyse", every_method, "-o", text, expect=1).stderr
    assert text.read_text() == "mine"


def test_a_file_of_the_first_release(tmp_path):
    old = ROOT / "tests/formats/version-1-methods.h5"
    percrg("analyse", old, "-o", tmp_path / "new.h5")
    compared = 0
    for name in study_names(old):
        before, after = read_study(old, name), read_study(tmp_path / "new.h5", name)
        for key in {"wrapping", "spanning", "survival", "p_co", "threshold_mean", "flow_mean_g",
                    "p_star"} & set(before):
            np.testing.assert_allclose(after[key], before[key], rtol=1e-9, atol=1e-12)
            compared += 1
    assert compared == 4
