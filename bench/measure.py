"""The time and memory of one run."""
import os
import re
import resource
import subprocess
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Optional, Sequence

import h5py

BUILD = Path(os.environ.get("PERCRG_BUILD", Path(__file__).resolve().parent.parent / "build"))


@dataclass
class Timing:
    wall: float
    cpu: float
    output: str
    run: dict[str, float]  # the numbers under /runs
    megabytes: float = 0.0  # the peak resident size
    results: dict[str, float] = field(default_factory=dict)  # the study's single numbers


class Refused(RuntimeError):
    """A command has failed: the message, and the exit status."""


def processor() -> str:
    found = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return f"{found.group(1) if found else 'unknown processor'}, {os.cpu_count()} cores"


def time_command(words: Sequence[object], env: Optional[dict[str, str]] = None) -> Timing:
    def children() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    wall, cpu = time.perf_counter(), children()
    with tempfile.NamedTemporaryFile("r") as peak:
        done = subprocess.run(["time", "-f", "%M", "-o", peak.name, *map(str, words)],
                              env={**os.environ, **(env or {})}, capture_output=True, text=True,
                              stdin=subprocess.DEVNULL)
        if done.returncode:
            raise Refused(f"{words[0]} failed:\n{done.stderr}", done.returncode)
        return Timing(time.perf_counter() - wall, children() - cpu, done.stdout, {},
                      float(peak.read()) * 1024 / 1e6)


def time_study(keys: str, threads: int = 1, ranks: int = 0, options: Sequence[str] = (),
               env: Optional[dict[str, str]] = None, program: str = "percrg",
               build: Path = BUILD) -> Timing:
    """A whole `percrg run` of one study, from its start to the written file."""
    launcher = ["mpirun", "--oversubscribe", "--mca", "pml", "ob1", "--mca", "btl", "self,vader",
                "--mca", "oob_tcp_if_include", "lo", "--mca", "plm", "isolated",
                # With far more ranks than cores, mpirun can miss that one has called MPI_Finalize.
                "--mca", "orte_allowed_exit_without_sync", "1",
                *(["--allow-run-as-root"] if os.geteuid() == 0 else []), "-np", str(ranks)]
    with tempfile.TemporaryDirectory() as folder:
        config, output = Path(folder, "bench.cfg"), Path(folder, "bench.h5")
        config.write_text(f"studies = {{ bench = {{ {keys} }}; }};\n")
        timing = time_command([*(launcher if ranks else []), build / program, "run", config,
                               "-o", output, "--quiet", "--threads", threads, *options], env)
        with h5py.File(output) as file:
            timing.run = {name: float(column[0]) for name, column in file["runs"].items()
                          if column.dtype == float}
            timing.results = {name: float(result[...].item())
                              for name, result in file["bench"].items()
                              if result.size == 1 and result.dtype.kind in "fiu"}
    return timing


def time_program(name: str, *words: object) -> Timing:
    """The program built from bench/<name>.c."""
    return time_command([BUILD / "bench" / name, *words])
