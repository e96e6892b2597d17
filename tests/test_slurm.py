"""The scripts in jobs/, submitted to a real SLURM, warned and requeued."""
import os
import re
import shlex

import h5py
import pytest

from harness import BUILD, ROOT, assert_same_bits, percrg
from private_slurm import PrivateSlurm, wait_until

pytestmark = pytest.mark.slurm

CONFIG = ROOT / "config/hall.cfg"
SIZE = ["--set", "hall.samples=2.5e8", "--set", "hall.steps=6", "--set", "hall.shifts=[]",
        "--set", "hall.bins=512"]
REQUEUES = 2


@pytest.fixture(scope="module")
def slurm():
    assert os.geteuid() == 0, "a private SLURM needs root"
    with PrivateSlurm() as instance:
        yield instance


@pytest.fixture(scope="module", autouse=True)
def timed_job(slurm, tmp_path_factory):
    """The shortest time limit is a minute; it sleeps through most of it beside the other tests."""
    folder = tmp_path_factory.mktemp("timed")
    run = shlex.join([str(BUILD / "percrg"), "run", str(CONFIG), "--set", "hall.samples=1e14"])
    return folder, slurm.run("sbatch", "--parsable", "--time=1", "--job-name=timed", "--wrap",
                             f"sleep 52; {run}", cwd=folder)


def all_done(slurm):
    return set(slurm.run("squeue", "-h", "-o", "%j").split()) <= {"timed"}


@pytest.fixture
def folder(tmp_path):
    """As a checkout looks to the scripts."""
    (tmp_path / "build").symlink_to(BUILD)
    (tmp_path / "config").symlink_to(ROOT / "config")
    return tmp_path


def submit(slurm, folder, script, *words, launcher="srun", options=()):
    return slurm.run("sbatch", "--parsable", "--ntasks=2", "--cpus-per-task=2", *options,
                     ROOT / "jobs" / script, *words, cwd=folder, env={"PERCRG_LAUNCHER": launcher})


def log_of(folder, job):
    path = folder / f"slurm-{job}.out"
    return path.read_text() if path.exists() else ""


def starts(folder, job):
    return len(re.findall(r"percrg: (starting|resuming) ", log_of(folder, job)))


def outcomes(path):
    with h5py.File(path) as file:
        return list(file["runs/outcome"].asstr()), set(file["runs/ranks"])


def test_requeued_jobs_end_in_the_same_bits(slurm, folder):
    scan = submit(slurm, folder, "scan.sbatch", CONFIG, "seed", "1 2", *SIZE, options=["-a", "0-1"])
    jobs = {
        submit(slurm, folder, "hybrid.sbatch", CONFIG, "-o", "by srun.h5", "--fresh", *SIZE):
            ("by srun.h5", 1),
        submit(slurm, folder, "hall-production.sbatch", *SIZE, launcher="mpirun"): ("hall.h5", 1),
        f"{scan}_0": ("hall-seed-1.h5", 1),
        f"{scan}_1": ("hall-seed-2.h5", 2),
    }
    warnings = dict.fromkeys(jobs, 0)

    def warn_each_start_and_see_if_done():
        for job in jobs:
            if warnings[job] < min(starts(folder, job), REQUEUES):
                warnings[job] += 1
                slurm.run("scancel", "--batch", "--signal=USR1", job)
        return all_done(slurm)

    wait_until(warn_each_start_and_see_if_done, 600)
    for seed in (1, 2):
        percrg("run", CONFIG, "-o", folder / f"direct-{seed}.h5", "--set", f"seed={seed}", *SIZE)
    for job, (output, seed) in jobs.items():
        assert outcomes(folder / output) == (["stopped"] * REQUEUES + ["finished"], {2}), \
            log_of(folder, job)
        assert log_of(folder, job).count("requeueing") == REQUEUES
        assert_same_bits(folder / f"direct-{seed}.h5", folder / output)


@pytest.mark.parametrize("launcher", ["srun", "mpirun"])
def test_a_cancelled_job_saves_and_stays_cancelled(slurm, folder, launcher):
    job = submit(slurm, folder, "hybrid.sbatch", CONFIG, "--set", "hall.samples=1e14",
                 launcher=launcher)
    wait_until(lambda: starts(folder, job))
    slurm.run("scancel", job)
    wait_until(lambda: all_done(slurm))
    assert outcomes(folder / "hall.h5")[0] == ["stopped"]
    assert "requeueing" not in log_of(folder, job)


def test_a_bad_config_or_launcher_fails_without_requeueing(slurm, folder):
    bad = submit(slurm, folder, "hybrid.sbatch", CONFIG, "--set", "hall.sample=1")
    plain = slurm.run("sbatch", "--parsable", "--ntasks=2", "--wrap",
                      "srun --mpi=none build/percrg run config/hall.cfg", cwd=folder)
    wait_until(lambda: all_done(slurm))
    assert "did you mean 'samples'" in log_of(folder, bad) and "requeue" not in log_of(folder, bad)
    assert "--mpi=pmix" in log_of(folder, plain) and not (folder / "hall.h5").exists()


def test_the_end_time_comes_from_squeue(timed_job):
    folder, job = timed_job
    wait_until(lambda: "percrg: stopped" in log_of(folder, job))
    assert "ahead of SLURM's time limit" in log_of(folder, job)
