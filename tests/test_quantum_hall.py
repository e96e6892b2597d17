"""The five-saddle RG, end to end."""
import re
import shutil
import time
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy import signal, stats

from harness import ROOT, percrg, read_study, refusal, run_study, start, write_config
from statistics_checks import assert_agrees, assert_errors_match_scatter

HALL = {"method": "quantum-hall-rg"}
ONE_STEP = {**HALL, "samples": 2e6, "steps": 1, "shifts": [], "symmetrize": False}


def plain_step(z, generator):
    """The paper's equation in double precision, on independent draws; returns G'."""
    t1, t2, t3, t4, t5 = 1 / np.sqrt(1 + np.exp(z))
    r1, r2, r3, r4, r5 = 1 / np.sqrt(1 + np.exp(-z))
    e1, e2, e3, e4 = np.exp(2j * np.pi * generator.random((4, z.shape[1])))
    numerator = (t1 * t5 * (r2 * r3 * r4 * e2 - 1) + t2 * t4 * e3 * e4 * (r1 * r3 * r5 / e1 - 1)
                 + t3 * (t2 * t5 * e3 + t1 * t4 * e4))
    denominator = ((r3 - r2 * r4 * e2) * (r3 - r1 * r5 * e1)
                   + (t3 - t4 * t5 * e4) * (t3 - t1 * t2 * e3))
    return np.abs(numerator / denominator) ** 2


@pytest.fixture(scope="module")
def fixed_point(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fixed_point")
    return folder / "study.h5", run_study(folder, **HALL, samples=2e7, steps=14)


def test_fixed_point_matches_independent_programs(fixed_point):
    _, study = fixed_point
    assert study["converged"] == 1 and study["mean_g"] == 0.5
    assert_agrees(study, "std_z", 2.17133, 3e-5, most=4e-4)
    assert_agrees(study, "kurtosis_z", 3.7736, 2e-4, most=0.002)
    assert_agrees(study, "moments_g", [0.100771, 0.0166669, 0.0031709], [2e-6, 3e-7, 1e-7],
                  index=[1, 3, 5], most=2e-5)
    assert_agrees(study, "nu", 2.3329, 3e-4, most=0.002)
    assert_agrees(study, "irrelevant_exponent", -1.321, 1e-3, most=0.005)
    assert_agrees(study, "nu_shift", study["nu"], study["nu_error"], most=0.003)
    assert study["nu_error"] < 1.5e-3 and study["nu_shift_error"] < 5e-3


def test_mean_z_grows_with_its_known_transient(fixed_point):
    _, study = fixed_point
    ratios = np.array([1.380, 1.380 * 1.350])
    assert_agrees(study, "nu_n_z", np.array([1, 2]) * np.log(2) / np.log(ratios), 2.5e-3,
                  index=[0, 1], most=0.006)


def test_densities_are_consistent(fixed_point):
    _, study = fixed_point
    for axis in "ztg":
        name = "q_z" if axis == "z" else f"p_{axis}"
        width = study[axis][1] - study[axis][0]
        assert np.allclose(study["flow_" + name].sum(axis=1) * width, 1, atol=1e-12)
        assert np.isclose(study[name].sum() * width, 1, atol=1e-12)
    assert np.array_equal(study["q_z"], study["q_z"][::-1])
    assert np.isclose(np.mean(study["p_g"] * (study["g"] - 0.5) ** 2), study["moments_g"][1],
                      atol=1e-5)
    assert np.isclose(np.mean(study["p_t"] * study["t"] ** 2), 0.5, atol=1e-5)
    assert np.allclose(study["moments_flat"][[1, 3]], [1 / 12, 1 / 80])


def test_three_gaussians_describe_p_t(fixed_point):
    _, study = fixed_point
    t, density = (study[name].reshape(100, -1).mean(axis=1) for name in ("t", "p_t"))
    fit = sum(height * np.exp(-((t - centre) / width) ** 2 / 2) for height, centre, width in zip(
        study["gaussian_height"], study["gaussian_centre"], study["gaussian_width"]))
    assert np.isclose(np.sqrt(np.mean((fit - density) ** 2)), study["gaussian_residual"])
    assert study["gaussian_residual"] < 0.05 * density.max()


@pytest.mark.parametrize("keys, draw", [
    ({"start": "uniform-g"}, lambda u: np.log(1 / u - 1)),
    ({"start": "uniform-t"}, lambda u: np.log(1 / u ** 2 - 1)),
    ({"start": "gaussian", "start_z": -1, "start_width": 3}, stats.norm(-1, 3).ppf),
    ({"start": "value", "start_z": 0.3}, lambda u: np.full_like(u, 0.3)),
], ids=["uniform-g", "uniform-t", "gaussian", "value"])
def test_one_step_matches_plain_numpy(keys, draw, tmp_path):
    study = run_study(tmp_path, **ONE_STEP, **keys, t_bins=20)
    generator, samples = np.random.default_rng(1), 300_000
    g = plain_step(draw(generator.random((5, samples))), generator)
    counts = np.histogram(g, 20, (0, 1))[0]
    assert_agrees(study, "flow_p_g", counts * 20 / samples, np.sqrt(counts) * 20 / samples, index=1,
                  most=0.01)
    assert_agrees(study, "flow_mean_g", g.mean(), g.std() / np.sqrt(samples), index=1, most=4e-4)


def test_the_pool_is_as_good_as_independent_draws(tmp_path):
    """Full chunks, so that each pool entry is used as often as it ever is."""
    samples = 2 ** 25
    study = run_study(tmp_path, **{**ONE_STEP, "samples": samples}, t_bins=100)
    share = study["flow_p_g"][1] / 100
    variance = (study["flow_p_g_error"][1] / 100) ** 2
    ratio = np.mean(variance / (share * (1 - share) / samples))
    print(f"variance over that of independent draws: {ratio:.3f}")
    assert abs(ratio - 1) < 4 * np.sqrt(2 / 63 / 100)


@pytest.mark.parametrize("name, most", [("five", 5e-4), ("large", 0.03)])
def test_chunks_of_the_first_release_add_up_with_new_ones(name, most, tmp_path):
    """Each checkpoint holds a part of one step: of five saddles, or of the cell with b = 16."""
    mixed, new, config = tmp_path / "mixed.h5", tmp_path / "new.h5", tmp_path / "job.cfg"
    shutil.copy(ROOT / f"tests/formats/revisions/quantum-hall-{name}-1.h5", mixed)
    with h5py.File(mixed) as file:
        config.write_text(file.attrs["config"])
    percrg("run", config, "-o", mixed)
    percrg("run", config, "-o", new, "--set", "seed=2")
    with h5py.File(mixed) as file:
        assert file[name].attrs["kernel_revision"] == "1, 2"
    study, other = read_study(mixed, name), read_study(new, name)
    for result in ("flow_mean_g", "flow_std_z"):
        assert_agrees(study, result, other[result][1], other[result + "_error"][1], index=1,
                      most=most)


def test_no_mass_is_dropped_at_the_edges(tmp_path):
    study = run_study(tmp_path, **ONE_STEP, z_max=4, bins=16, start="value", start_z=3)
    generator = np.random.default_rng(2)
    beyond = np.mean(plain_step(np.full((5, 200_000), 3.0), generator) < 1 / (1 + np.exp(3.5)))
    assert beyond > 0.5
    assert_agrees(study, "flow_q_z", beyond / 0.5, np.sqrt(0.25 / 200_000) / 0.5, index=(1, -1),
                  most=0.001)


def test_smoothing_is_savitzky_golay(tmp_path):
    raw = run_study(tmp_path, **ONE_STEP, bins=64, z_max=8)["flow_q_z"][1]
    smoothed = run_study(tmp_path, **ONE_STEP, bins=64, z_max=8, smoothing=7)["flow_q_z"][1]
    expected = np.clip(signal.savgol_filter(raw, 7, 2), 0, None)
    assert np.allclose(smoothed, expected / expected.sum() * 4, rtol=1e-9)


def test_the_papers_procedure_runs_away(tmp_path):
    study = run_study(tmp_path, **HALL, samples=1e6, steps=40, start="uniform-g", histogram="t",
                      smoothing=21, symmetrize=False, bins=2048, shifts=[0.05], shift_steps=3)
    assert np.all(np.abs(study["flow_mean_g"][:8] - 0.5) < 0.02)
    assert abs(study["flow_mean_g"][-1] - 0.5) > 0.45 and "run away" in study["notes"]
    assert study["last_averaged_step"] < 30 and abs(study["mean_g"] - 0.5) < 0.02
    assert abs(study["nu_n_g"][-1] - 2.333) < 0.05


def test_too_few_steps_are_said_plainly(tmp_path):
    study = run_study(tmp_path, **HALL, samples=1e6, steps=2, start="value", shifts=[])
    assert study["converged"] == 0 and "has not converged" in study["notes"]
    assert "nu_shift" not in study


@pytest.mark.parametrize("keys", [{"start_z": 16, "steps": 80},
                                  {"start": "value", "start_z": 12, "steps": 60}])
def test_a_far_start_does_not_settle_on_the_way(keys, tmp_path):
    study = run_study(tmp_path, **HALL, **keys, samples=2e5, bins=512, t_bins=20, shifts=[])
    assert study["converged"] == 1
    assert_agrees(study, "nu", 2.3329, 3e-4, most=0.006)


@pytest.mark.parametrize("keys, words", [
    ({"start": "value", "start_z": 20, "steps": 12}, "has not converged"),
    ({"geometric_disorder": 0.19, "steps": 70}, "has not converged"),
    ({"bins": 16}, "use more bins"), ({"z_max": 4}, "outermost bins"),
    ({"shifts": 0.02, "shift_steps": 1}, "transient")])
def test_doubtful_results_carry_a_note(keys, words, tmp_path):
    small = {**HALL, "samples": 1e5, "bins": 512, "t_bins": 20, "shifts": []}
    assert words in run_study(tmp_path, **{**small, **keys})["notes"]


def test_errors_stay_sane_when_nearly_all_heights_are_infinite(tmp_path):
    study = run_study(tmp_path, **HALL, samples=1e5, bins=512, t_bins=20, shifts=[],
                      geometric_disorder=0.22, steps=70)
    assert np.nanmax(study["flow_weight_open_error"]) < 0.01
    assert_agrees(study, "lambda", 13 / 8 * (1 - 2 * 0.22), most=0.003)


def test_start_from_an_earlier_result(fixed_point, tmp_path):
    path, earlier = fixed_point
    study = run_study(tmp_path, **HALL, samples=1e6, steps=1, shifts=[], bins=4096, z_max=24,
                      start="file", start_file=f"{path}:/study")
    assert abs(study["flow_std_z"][0] - earlier["std_z"]) < 1e-4
    assert study["converged"] == 1


@pytest.mark.parametrize("keys, words", [
    ({"bins": 1001}, "even"), ({"smoothing": 4}, "odd"), ({"start": "file"}, "start_file"),
    ({"start_file": "a.h5"}, "ignored"), ({"shifts": [1e-7]}, "1e-4"),
    ({"start": "file", "start_file": "missing.h5"}, "missing.h5"),
    ({"steps": 1000, "bins": 65536}, "fewer steps"),
])
def test_refusals(keys, words, tmp_path):
    assert words in refusal(tmp_path, **HALL, **keys)


@pytest.mark.slow
def test_errors_match_the_scatter_over_seeds(tmp_path):
    small = {**HALL, "samples": 3e5, "bins": 1024, "t_bins": 20}
    config = write_config(tmp_path / "seeds.cfg", held={**small, "steps": 14},
                          free={**small, "steps": 6, "symmetrize": False, "shifts": []})
    held, free = [], []
    for seed in range(1, 101):
        percrg("run", config, "-o", tmp_path / "out.h5", "--fresh", "--set", f"seed={seed}")
        held.append(read_study(tmp_path / "out.h5", "held"))
        free.append(read_study(tmp_path / "out.h5", "free"))
    for name in ("nu", "lambda", "irrelevant_exponent", "std_z", "kurtosis_z", "nu_shift"):
        assert_errors_match_scatter(held, name)
    for name, index in (("moments_g", 1), ("moments_g", 19), ("q_z", 512), ("q_z", 650), ("p_g", 0),
                        ("p_t", 10), ("flow_std_z", 9), ("gaussian_width", 1), ("nu_n_g", 0),
                        ("nu_n_g", 5), ("nu_n_z", 5), ("nu_n_peak", 5), ("shift_mean_g", (0, 6))):
        assert_errors_match_scatter(held, name, index)
    assert_errors_match_scatter(free, "flow_mean_g", 6)


@pytest.mark.slow
def test_a_step_of_1e10_samples_overflows_nothing(fixed_point, tmp_path):
    path, _ = fixed_point
    # With so few bins, the middle ones count past 2^32.
    study = run_study(tmp_path, **{**ONE_STEP, "samples": 1e10}, bins=16, z_max=40,
                      start="file", start_file=f"{path}:/study")
    small = run_study(tmp_path, **{**ONE_STEP, "samples": 1e7}, bins=16, z_max=40,
                      start="file", start_file=f"{path}:/study")
    assert study["flow_q_z"][1].max() * 5 * 1e10 > 2 ** 32
    for name in ("flow_std_z", "flow_nu"):
        assert_agrees(study, name, small[name][1], small[name + "_error"][1], index=1, most=6e-5)
        assert 20 < small[name + "_error"][1] / study[name + "_error"][1] < 50


@pytest.mark.slow
@pytest.mark.parametrize("classical", [False, True])
def test_the_analysis_of_many_bins_stays_within_the_stated_memory(classical, tmp_path):
    config = write_config(tmp_path / "job.cfg", s={
        **HALL, "samples": 1e5, "steps": 3, "bins": 65536, "classical": classical,
        "shifts": [0.1], "shift_steps": 1})
    stated = re.search(r"about (\d+) MB on the master",
                       percrg("check", config, "--threads", 1).stdout)
    with start("run", config, "--threads", 1, "--quiet", cwd=tmp_path) as process:
        peak = 0
        while process.poll() is None:
            found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
            peak = int(found.group(1)) * 1024 if found else peak
            time.sleep(0.01)
    assert process.returncode == 0
    assert 0.5 < peak / (float(stated.group(1)) * 1e6) < 1
