"""Stages side by side, squads, launchers and the save, mostly with a method that only sleeps."""
import os
import pty
import re
import resource
import shutil
import signal
import subprocess
import time
from pathlib import Path

import h5py
import numpy as np
import pytest

from harness import (BUILD, PERCRG, assert_same_bits, command, environment, percrg, start,
                     write_config)
from test_faults import ending, last_outcome, rank_ids, started, wait_for

SLEEP = BUILD / "percrg-sleep"
SMALL = {"method": "quantum-hall-rg", "samples": 1e5, "steps": 2, "bins": 64, "shifts": []}


def sleepers(folder, **keys):
    return write_config(folder / "job.cfg", s={"method": "sleep", **keys})


def chunks_done(path, study):
    """By stage and group."""
    with h5py.File(path) as file:
        state = {name: item[()] for name, item in file["checkpoint"][study].items()}
    sums = np.concatenate([[0], np.cumsum(np.diff(state["done"], axis=1))])
    per_group = np.diff(sums[np.concatenate([[0], np.cumsum(state["groups"][:, 0])])])
    return np.split(per_group, np.cumsum(state["stages"][:-1, 1]))


def memory_of(pid, field="VmRSS"):
    return 1024 * int(re.findall(rf"{field}:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0])


def test_a_stopped_run_has_chunks_of_every_stage_of_every_study(tmp_path):
    keys = {"method": "sleep", "chains": 4, "chunks": 1e6, "seconds": 1e-3}
    config, output = write_config(tmp_path / "job.cfg", s=keys, t=keys), tmp_path / "job.h5"
    stages = []
    while sum(map(sum, stages)) < 800:
        percrg("run", config, "--threads", 2, "--max-time", "0.6s", program=SLEEP, cwd=tmp_path,
               expect=75)
        stages = chunks_done(output, "s") + chunks_done(output, "t")
    totals = [sum(groups) for groups in stages]
    assert len(totals) == 8 and max(totals) < 4 * min(totals)
    assert all(np.count_nonzero(groups) > 1 for groups in stages)


def test_short_runs_advance_stages_with_large_workspaces(tmp_path):
    """These would like leases of several seconds, and none of those would ever be answered."""
    config = write_config(tmp_path / "job.cfg", s={"method": "leath", "p": [0.3, 0.4],
                                                   "max_sites": 1e8, "samples": 1e10})
    for _ in range(10):
        percrg("run", config, "--threads", 1, "--max-time", "0.2s", cwd=tmp_path, expect=75)
        with h5py.File(tmp_path / "job.h5") as file:
            if file["runs/samples"][-1] > 0:
                return
    pytest.fail("no run has finished a chunk")


def test_a_large_workspace_lasts_to_the_end_of_its_stage(tmp_path):
    """A busy machine may delay a lease for longer than a thread waits, so one of five must do."""
    config = sleepers(tmp_path, chunks=4, seconds=0.02, megabytes=20, tells_workspaces=True)
    assert any(percrg("run", config, "--threads", 1, "--fresh", program=SLEEP,
                      cwd=tmp_path).stdout.count("a new workspace") == 1 for _ in range(5))


def test_an_idle_thread_gives_back_a_large_workspace(tmp_path):
    keys = {"method": "sleep", "chunks": 1}
    config = write_config(tmp_path / "job.cfg", large={**keys, "megabytes": 100},
                          endless={**keys, "seconds": 1000})
    process = start("run", config, "--threads", 2, program=SLEEP, cwd=tmp_path)
    try:
        wait_for(lambda: memory_of(process.pid, "VmHWM") - memory_of(process.pid) > 80e6)
    finally:
        process.terminate()
        ending(process)
    assert process.returncode == 75


def test_a_finished_stage_makes_room_for_the_next_at_once(tmp_path):
    """The limit holds one workspace, and not two."""
    config = sleepers(tmp_path, chains=4, chunks=1, seconds=0.05, megabytes=300)
    percrg("run", config, "--threads", 4, program=SLEEP, cwd=tmp_path,
           env={"MALLOC_ARENA_MAX": "1"},
           preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (655_000_000,) * 2))
    assert last_outcome(tmp_path / "job.h5") == "finished"


@pytest.mark.parametrize("limit, expected", [(None, 4), (1500e6, 2)])
def test_stages_run_side_by_side_within_the_stated_memory(limit, expected, tmp_path):
    """Four stages of one endless chunk each: the workspaces in memory show how many run."""
    each = 400e6 if limit else 30e6
    config = sleepers(tmp_path, chains=4, chunks=1, seconds=1000, megabytes=each / 1e6)
    options = {"program": SLEEP, "cwd": tmp_path, "env": {"MALLOC_ARENA_MAX": "1"},
               "preexec_fn": limit and (lambda: resource.setrlimit(resource.RLIMIT_AS,
                                                                   (int(limit),) * 2))}
    stated = percrg("check", config, "--threads", 4, **options).stdout
    assert ("memory limits" in stated) == bool(limit)
    process = start("run", config, "--threads", 4, **options)
    try:
        wait_for(lambda: memory_of(process.pid) > expected * each)
        time.sleep(0.2)
        peak = memory_of(process.pid, "VmHWM")
    finally:
        process.terminate()
        ending(process)
    assert process.returncode == 75 and peak < (expected + 1) * each
    assert peak < 1e6 * int(re.findall(r"about (\d+) MB on the master", stated)[0])


@pytest.mark.slow
@pytest.mark.parametrize("frozen", [1, 2], ids=["foreman", "member"])
def test_a_frozen_rank_of_a_squad_changes_no_bit(frozen, tmp_path):
    config = sleepers(tmp_path, chains=3, steps=3, chunks=1500, entries=3000, seconds=2e-3)
    output, direct = tmp_path / "out.h5", tmp_path / "direct.h5"
    percrg("run", config, "-o", direct, "--set", "s.seconds=0", program=SLEEP)
    process = started(config, "-o", output, ranks=18, program=SLEEP)
    victim = rank_ids(process)[frozen]
    time.sleep(0.2)
    os.kill(victim, signal.SIGSTOP)
    try:
        wait_for(lambda: time.sleep(0.1) or "finished," in percrg("status", output).stdout)
    finally:
        os.kill(victim, signal.SIGCONT)
    ending(process)
    assert process.returncode == 0
    with h5py.File(output) as file, h5py.File(direct) as reference:
        for name in ("s/digest", "checkpoint/s/tallies", "checkpoint/s/stage_names"):
            np.testing.assert_equal(file[name][()], reference[name][()])


def test_a_stop_by_term_fails_if_a_rank_is_gone(tmp_path):
    """A launcher ends a job so when a worker has failed, and 75 would have it requeued."""
    process = started(sleepers(tmp_path, chunks=1e9), ranks=3, program=SLEEP, cwd=tmp_path)
    ranks = rank_ids(process)
    os.kill(ranks[2], signal.SIGSTOP)
    os.kill(ranks[0], signal.SIGTERM)
    assert "rank 2 has died" in ending(process)
    assert process.returncode == 1 and last_outcome(tmp_path / "job.h5") == "failed"


def test_the_master_tells_of_its_save_when_a_worker_is_killed(tmp_path):
    process = started(sleepers(tmp_path, chunks=1e9), ranks=3, program=SLEEP, cwd=tmp_path)
    os.kill(rank_ids(process)[2], signal.SIGKILL)
    assert "saved after TERM" in ending(process) and process.returncode not in (0, 75)


def cpus_of_threads(pid):
    return {frozenset(os.sched_getaffinity(int(task.name)))
            for task in Path(f"/proc/{pid}/task").iterdir()}


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="needs two cores")
@pytest.mark.parametrize("ranks, threads, variable, value", [
    (2, 1, "OMP_PLACES", "threads"), (2, 1, "OMP_PROC_BIND", "true"),
    (None, 2, "OMP_PROC_BIND", "master")])
def test_bound_threads_use_different_cores(ranks, threads, variable, value, tmp_path):
    two = sorted(os.sched_getaffinity(0))[:2]
    process = start("run", sleepers(tmp_path, chunks=1e9), "--threads", threads, ranks=ranks,
                    program=SLEEP, cwd=tmp_path, env={variable: value},
                    preexec_fn=lambda: os.sched_setaffinity(0, two))

    def single_cores():
        pids = rank_ids(process).values() if ranks else [process.pid]
        return {cpus for pid in pids for cpus in cpus_of_threads(pid) if len(cpus) == 1}

    try:
        assert "starting" in process.stderr.readline()
        wait_for(lambda: len(single_cores()) == 2)
    finally:
        process.send_signal(signal.SIGUSR1)
        ending(process)


def test_a_run_typed_into_the_shell_of_srun_is_one_rank(tmp_path):
    inherited = {"PMIX_RANK": "0", "SLURM_PTY_PORT": "1", "SLURM_TASK_PID": "1",
                 "SLURM_STEP_NUM_TASKS": "4"}
    ours, theirs = pty.openpty()
    done = subprocess.run(["setsid", "--ctty", "--wait", PERCRG, "run",
                           write_config(tmp_path / "job.cfg", s=SMALL)], cwd=tmp_path, text=True,
                          env=environment(inherited), stdin=theirs, capture_output=True, timeout=60)
    os.close(ours)
    os.close(theirs)
    assert done.returncode == 0 and "on 1 rank" in done.stderr


def test_a_rank_that_waits_for_the_others_obeys_term(tmp_path):
    words = command("run", write_config(tmp_path / "job.cfg", s=SMALL), ranks=1)
    process = subprocess.Popen([*words, ":", "-np", "1", "sleep", "1000"], cwd=tmp_path, text=True,
                               env=environment(ranks=2), stdin=subprocess.DEVNULL,
                               stderr=subprocess.PIPE)
    waiting = wait_for(lambda: rank_ids(process).get(0))
    wait_for(lambda: len(list(Path(f"/proc/{waiting}/task").iterdir())) > 1)
    os.kill(waiting, signal.SIGTERM)
    assert "waiting for the other ranks" in ending(process)
    assert process.returncode == 1


def test_the_launcher_of_another_mpi_is_refused(tmp_path):
    done = percrg("run", write_config(tmp_path / "job.cfg", s=SMALL), cwd=tmp_path, expect=2,
                  env={"PMI_RANK": "0", "PMI_SIZE": "4", "MPI_LOCALNRANKS": "4"})
    assert "another MPI" in done.stderr and not (tmp_path / "job.h5").exists()


def test_a_run_opens_with_its_expected_time(tmp_path):
    done = percrg("run", sleepers(tmp_path, chunks=1e9, seconds=0.0864), "--threads", 2,
                  "--max-time", "0.01s", program=SLEEP, cwd=tmp_path, expect=75)
    assert "expected to take roughly 500 days" in done.stderr


def test_a_file_that_h5py_holds_or_left_open_is_not_damaged(tmp_path):
    config, output = write_config(tmp_path / "job.cfg", s=SMALL), tmp_path / "job.h5"
    percrg("run", config, cwd=tmp_path)
    shown = percrg("show", output).stdout
    with h5py.File(output, "r+") as file:
        assert percrg("show", output).stdout == shown
        shutil.copy(output, tmp_path / "left.h5")
        file["s"].attrs["mine"] = 1
        file.flush()
        shutil.copy(output, tmp_path / "flushed.h5")
    for name in ("direct.h5", "left.h5", "flushed.h5"):
        percrg("run", config, "-o", name, "--set", "s.steps=3", cwd=tmp_path)
        assert_same_bits(tmp_path / "direct.h5", tmp_path / name)


def traced(folder, calls, *words):
    if not shutil.which("strace") or subprocess.run(["strace", "-o/dev/null", "true"]).returncode:
        pytest.skip("needs strace")
    return subprocess.Popen(["strace", "-fy", "-o", "trace", "-e", f"trace={calls}",
                             *command("run", *words, program=SLEEP)], cwd=folder, text=True,
                            env=environment(), stderr=subprocess.PIPE)


@pytest.mark.parametrize("number, order", [(signal.SIGTERM, ["rename", "fsync"]),
                                           (signal.SIGUSR1, ["fsync", "rename"])])
def test_the_heartbeat_is_synced_and_only_usr1_waits_for_the_disk(number, order, tmp_path):
    process = traced(tmp_path, "fsync,fdatasync,/^rename", sleepers(tmp_path, chunks=1e9))
    process.stderr.readline()
    wait_for(lambda: len(re.findall(r"fdatasync.*\.lock", (tmp_path / "trace").read_text())) > 1)
    os.kill(int((tmp_path / "job.h5.lock").read_text().split()[-1]), number)
    ending(process)
    calls = re.findall(r"(rename|fsync)\w*\(.*job\.h5", (tmp_path / "trace").read_text())
    assert calls[:4] == ["fsync", "rename", *order] and process.returncode == 75
    assert {path.name for path in tmp_path.iterdir()} == {"job.cfg", "job.h5", "trace"}


def test_a_crash_after_a_hurried_save_leaves_the_checkpoint_before(tmp_path):
    config, output = write_config(tmp_path / "job.cfg", s=SMALL), tmp_path / "job.h5"
    percrg("run", config, cwd=tmp_path)
    previous = shutil.copy(output, tmp_path / "job.h5.previous-checkpoint")
    for remains in (output.read_bytes()[:5000], bytes(5000), b""):
        output.write_bytes(remains)
        assert "rename job.h5.previous-checkpoint" in percrg("run", config, cwd=tmp_path,
                                                             expect=1).stderr
    shutil.copy(previous, output)
    for leftover in ("job.h5.writing", "job.h5.writing-0123abcd", "job.h5.writing-up"):
        (tmp_path / leftover).touch()
    percrg("run", config, "--set", "s.steps=3", cwd=tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {"job.cfg", "job.h5", "job.h5.writing-up"}


@pytest.mark.parametrize("replaced", [False, True])
def test_a_master_that_was_overlooked_does_not_save(replaced, tmp_path):
    process = started(sleepers(tmp_path, chunks=1e9), program=SLEEP, cwd=tmp_path)
    lock, before = tmp_path / "job.h5.lock", (tmp_path / "job.h5").read_bytes()
    if replaced:
        lock.unlink()
    lock.write_text("0.5 1 1 0 @elsewhere 1 ")
    process.send_signal(signal.SIGUSR1)
    assert "another percrg has taken over" in ending(process) and process.returncode == 1
    assert (tmp_path / "job.h5").read_bytes() == before and lock.exists()


def test_a_save_keeps_the_group_and_the_mode(tmp_path):
    groups = {12345} if os.geteuid() == 0 else set(os.getgroups()) - {os.getegid()}
    if not groups:
        pytest.skip("needs a second group")
    config, output = write_config(tmp_path / "job.cfg", s=SMALL), tmp_path / "job.h5"
    percrg("run", config, cwd=tmp_path)
    os.chown(output, -1, min(groups))
    output.chmod(0o660)
    percrg("run", config, "--set", "s.steps=3", cwd=tmp_path)
    assert (output.stat().st_gid, output.stat().st_mode & 0o777) == (min(groups), 0o660)


def test_the_end_time_is_found_in_spite_of_squeues_variables(tmp_path):
    squeue = tmp_path / "squeue"
    squeue.write_text(f'#!/bin/sh\n[ -n "$SQUEUE_PARTITION" ] || echo 7 {int(time.time()) + 4}\n')
    squeue.chmod(0o755)
    done = percrg("run", sleepers(tmp_path, chunks=1e9), "--max-time", "20s", program=SLEEP,
                  cwd=tmp_path, expect=75, env={"SLURM_JOB_ID": "7", "SQUEUE_PARTITION": "other",
                                                "PATH": f"{tmp_path}:{os.environ['PATH']}"})
    assert "ahead of SLURM" in done.stderr


@pytest.mark.parametrize("variables, state, requeued", [
    ({}, "RUNNING", "7"), ({}, "", "7"), ({}, "COMPLETING", None),
    ({"SLURM_ARRAY_JOB_ID": "7", "SLURM_ARRAY_TASK_ID": "2"}, "RUNNING", "7_2"),
    ({"SLURM_ARRAY_JOB_ID": "3", "SLURM_ARRAY_TASK_ID": "2"}, "RUNNING", "7")])
def test_the_job_script_requeues_its_own_job(variables, state, requeued, tmp_path):
    """SLURM's commands are stand-ins here, since a real controller cannot be made slow."""
    for name, body in (("srun", 'echo "$@" >launched; exit 75'), ("squeue", f"echo {state}"),
                       ("scontrol", 'echo "$@"'), ("sleep", ":")):
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    done = subprocess.run([BUILD / "percrg-slurm", "a.cfg"], cwd=tmp_path, capture_output=True,
                          text=True, env={"PATH": f"{tmp_path}:{os.environ['PATH']}",
                                          "PERCRG_LAUNCHER": "srun --mpi=pmi2",
                                          "SLURM_JOB_ID": "7", **variables})
    assert done.returncode == 75 and done.stdout == (f"requeue {requeued}\n" if requeued else "")
    assert re.findall(r"--mpi=\w+", (tmp_path / "launched").read_text()) == ["--mpi=pmi2"]
    assert state == "RUNNING" or "job 7" in done.stderr
