"""Running the same command again: more work, changed physics, and files that are not right."""
import random
import re
import shutil
import time

import h5py
import numpy as np
import pytest

from harness import ROOT, assert_same_bits, percrg, read_study, start, study_names, write_config
from statistics_checks import assert_agrees

HALL = {"method": "quantum-hall-rg", "samples": 1e5, "steps": 3, "bins": 64, "t_bins": 10,
        "shifts": [0.1], "shift_steps": 2}


@pytest.fixture
def finished(tmp_path):
    config = write_config(tmp_path / "job.cfg", s=HALL)
    percrg("run", config, "-o", tmp_path / "out.h5")
    return config, tmp_path / "out.h5"


def last_run(path, column):
    with h5py.File(path) as file:
        return file["runs"][column][-1]


@pytest.mark.sanitize
def test_a_finished_file_is_left_alone(finished):
    config, output = finished
    before = output.read_bytes()
    assert "already finished" in percrg("run", config, "-o", output).stderr
    assert output.read_bytes() == before


@pytest.mark.sanitize
@pytest.mark.parametrize("override, new_stages", [
    ("s.steps=5", 2 + 4), ("s.shift_steps=3", 2), ("s.shifts=[0.1,0.2]", 4), ("s.datasets=nu", 0)])
def test_more_work_continues_and_equals_a_direct_run(finished, override, new_stages, tmp_path):
    config, output = finished
    for path in (output, tmp_path / "direct.h5"):
        percrg("run", config, "-o", path, "--set", override)
    assert_same_bits(output, tmp_path / "direct.h5")
    assert last_run(output, "samples") == pytest.approx(new_stages * HALL["samples"])


def test_a_slip_in_asking_for_more_loses_nothing(finished, tmp_path):
    config, output = finished
    before, kept = output.read_bytes(), tmp_path / "out.h5.finished"
    percrg("run", config, "-o", output, "--set", "s.steps=200", "--max-time", "0.01s", expect=75)
    assert kept.read_bytes() == before
    percrg("run", config, "-o", output, "--set", "s.steps=200")
    assert not kept.exists()


def test_stages_that_are_no_longer_asked_for_stay(finished):
    config, output = finished
    percrg("run", config, "-o", output, "--set", "s.shifts=[]")
    percrg("run", config, "-o", output)
    assert "nu_shift" in read_study(output, "s") and last_run(output, "samples") == 0


def test_a_run_on_another_node_is_noticed_without_locks(finished, tmp_path):
    config, output = finished
    lock = tmp_path / "out.h5.lock"
    lock.write_text("0.5 1 1 0 @elsewhere ")
    process = start("run", config, "-o", output)
    while process.poll() is None:
        with lock.open("r+") as file:
            file.write(f"0.5 1 1 {time.monotonic()} @elsewhere ")
        time.sleep(0.2)
    assert "another percrg" in process.communicate()[1]
    assert "already finished" in percrg("run", config, "-o", output).stderr


def test_further_studies_join_the_earlier_ones(finished, tmp_path):
    _, output = finished
    percrg("run", write_config(tmp_path / "other.cfg", t=HALL), "-o", output)
    percrg("run", write_config(tmp_path / "both.cfg", t=HALL, s=HALL), "-o", tmp_path / "both.h5")
    assert_same_bits(output, tmp_path / "both.h5")


@pytest.mark.sanitize
@pytest.mark.parametrize("override, key", [
    ("seed=2", "seed = 1, not 2"), ("s.samples=2e5", "samples = 100000, not 200000"),
    ("s.steps=2", "may only grow"), ("s.symmetrize=false", "symmetrize"),
    ("s.shift_samples=1e4", "shift_samples")])
def test_changed_physics_is_refused_unless_fresh(finished, override, key):
    config, output = finished
    before = output.read_bytes()
    message = percrg("run", config, "-o", output, "--set", override, expect=2).stderr
    assert key in message and "--fresh" in message and output.read_bytes() == before
    percrg("run", config, "-o", output, "--set", override, "--fresh")
    assert output.read_bytes() != before


def test_a_changed_input_file_is_refused(finished, tmp_path):
    config, output = finished
    later = write_config(tmp_path / "later.cfg",
                         s={**HALL, "start": "file", "start_file": "out.h5"})
    percrg("run", later, "-o", tmp_path / "later.h5")
    percrg("run", config, "-o", output, "--set", "s.steps=4")
    assert "input file has changed" in percrg("run", later, "-o", tmp_path / "later.h5",
                                              expect=2).stderr
    contents = bytearray(output.read_bytes())
    contents[len(contents) // 2] ^= 1
    output.write_bytes(contents)
    assert "damaged" in percrg("check", later, expect=2).stderr


def test_foreign_files_are_never_overwritten(finished, tmp_path):
    config, _ = finished
    with h5py.File(tmp_path / "theirs.h5", "w") as file:
        file["data"] = [1, 2, 3]
    for path, options in ((tmp_path / "theirs.h5", []), (config, []), (config, ["--fresh"])):
        before = path.read_bytes()
        assert "not a percrg" in percrg("run", config, "-o", path, *options, expect=1).stderr
        assert path.read_bytes() == before
    theirs = (tmp_path / "theirs.h5").read_bytes()
    percrg("run", config, "-o", tmp_path / "theirs.h5", "--fresh")
    assert (tmp_path / "theirs.h5.kept-1").read_bytes() == theirs


def test_truncated_and_bit_flipped_files_are_refused(finished):
    config, output = finished
    whole, generator = output.read_bytes(), random.Random(1)
    seal = len(b"\npercrg crc32 12345678\n")
    damaged = [whole[:generator.randrange(1, len(whole) - seal)] for _ in range(15)]
    for _ in range(60):
        flipped = bytearray(whole)
        flipped[generator.randrange(len(whole) - seal)] ^= 1 << generator.randrange(8)
        damaged.append(bytes(flipped))
    for contents in damaged:
        output.write_bytes(contents)
        message = percrg("run", config, "-o", output, "--set", "s.steps=4", expect=1).stderr
        assert "left as it is" in message and output.read_bytes() == contents
    assert "damaged" in percrg("show", output, expect=1).stderr


def test_edits_by_other_programs(finished, tmp_path):
    config, output = finished
    shown = percrg("show", output).stdout
    with h5py.File(output, "r+") as file:
        file["s/mine"] = [1.0]
        file["s/mine"].attrs["description"] = "my own"
    assert percrg("show", output).stdout == shown
    percrg("run", config, "-o", output, "--set", "s.steps=4")
    assert "mine" in read_study(tmp_path / "out.h5.kept-1", "s")
    with h5py.File(output, "r+") as file:
        file["checkpoint/s/tallies"][5] ^= 1
    assert "damaged" in percrg("run", config, "-o", output, expect=1).stderr
    with h5py.File(output, "r+") as file:
        file.attrs["format_version"] = 99
    assert "newer percrg" in percrg("show", output, expect=1).stderr


def test_an_output_behind_a_link_stays_behind_it(finished, tmp_path):
    config, output = finished
    (tmp_path / "link.h5").symlink_to(output)
    percrg("run", config, "-o", tmp_path / "link.h5", "--set", "s.steps=4")
    assert (tmp_path / "link.h5").is_symlink() and len(read_study(output, "s")["step"]) == 5


def test_a_running_job_has_a_status_and_keeps_others_out(tmp_path):
    config = write_config(tmp_path / "job.cfg", s={**HALL, "samples": 1e13})
    output = tmp_path / "out.h5"
    process = start("run", config, "-o", output)
    try:
        deadline = time.monotonic() + 60
        while "rate" not in (status := percrg("status", output, expect=(0, 1)).stdout):
            assert time.monotonic() < deadline
            time.sleep(0.1)
        assert "running" in status and "time left" in status
        for options in ([], ["--fresh"]):
            assert "another percrg" in percrg("run", config, "-o", output, *options,
                                              expect=1).stderr
    finally:
        process.kill()
        process.communicate()
    assert "stopped" in percrg("status", output).stdout
    percrg("run", config, "-o", output, "--max-time", "0.3s", expect=75)
    assert {path.name for path in tmp_path.iterdir()} == {"job.cfg", "out.h5"}
    assert "samples/s" in percrg("status", output).stdout


# The fixtures' studies whose kernels now draw differently: results, and their largest errors.
REVISED_RESULTS = {"first": {"flow_nu": 0.2, "flow_std_z": 0.05},
                   "second": {"flow_nu": 2e-3, "flow_std_z": 5e-4, "flow_p_g": 1e-3}}


@pytest.mark.parametrize("fixture", sorted(ROOT.glob("tests/formats/*.h5")), ids=lambda p: p.stem)
def test_files_of_every_format_version_open_and_resume(fixture, tmp_path):
    output, direct, config = tmp_path / "out.h5", tmp_path / "direct.h5", tmp_path / "job.cfg"
    shutil.copy(fixture, output)
    with h5py.File(output) as file:
        config.write_text(file.attrs["config"])
        drawn_before = file["runs/samples"][()].sum()
        finished = [name for name in file["checkpoint"] if file[name].attrs["complete"]]
    assert all(name in percrg("show", output).stdout for name in study_names(output))
    percrg("run", config, "-o", output)
    for name in finished:
        np.testing.assert_equal(read_study(output, name), read_study(fixture, name))

    # Without `datasets`, every study is analysed again from its stored tallies.
    config.write_text(re.sub(r"datasets = .*?;", "", config.read_text()))
    for path in (output, direct):
        percrg("run", config, "-o", path)
    with h5py.File(direct) as file:
        same_draws = [name for name in study_names(direct)
                      if "kernel_revision" not in file[name].attrs]
    if same_draws:
        assert_same_bits(output, direct, same_draws)
    for name in sorted(set(study_names(direct)) - set(same_draws)):
        resumed, fresh = read_study(output, name), read_study(direct, name)
        for result, most in REVISED_RESULTS[name].items():
            steps = slice(1, None)
            assert_agrees(resumed, result, fresh[result][steps], fresh[result + "_error"][steps],
                          index=steps, most=most)
    with h5py.File(output) as file:
        assert all(file[name].attrs["complete"] for name in study_names(direct))
        assert 0 < drawn_before <= file["runs/samples"][()].sum() == pytest.approx(
            last_run(direct, "samples"))
