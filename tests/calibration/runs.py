"""Runs the grid. A file that is there is only analysed again."""
import math
from dataclasses import dataclass

import h5py
import numpy as np

from harness import percrg, write_config

from .grid import (cases_on, computed_threshold_cases, critical_polynomial_cases, exact_cases,
                   network_cases, pooled_cases, quantum_hall_cases, random_cell_cases)


@dataclass
class Outcome:
    estimator: str
    lattice: str
    case: str
    held_out: bool
    default: bool
    deviation: float  # in errors; NaN if the estimate has a note or is withheld
    needs_note: bool = False


def read(study, name):
    """The last value and its error; NaN if it has a note."""
    if name not in study or (name + "_noted" in study and study[name + "_noted"][()].any()):
        return math.nan, math.nan
    return float(np.ravel(study[name])[-1]), float(np.ravel(study[name + "_error"])[-1])


def long_run_of(prefix, case):
    """Cases whose names differ only after the last _ share one."""
    return f"{prefix}_{case.name.rpartition('_')[0]}_long"


def run_cases(path, prefix, cases):
    if cases[0].merged == 1:
        return run_seed(path, prefix, cases, 1)
    parts = [path.with_suffix(f".{seed}.h5") for seed in range(1, cases[0].merged + 1)]
    for seed, part in enumerate(parts, 1):
        run_seed(part, prefix, cases, seed)
    percrg("merge", *parts, "-o", path, timeout=None)


def run_seed(path, prefix, cases, seed):
    studies = {f"{prefix}_{case.name}_{copy}": {**case.keys, "datasets": list(case.truths)}
               for case in cases for copy in range(case.seeds)}
    studies.update({long_run_of(prefix, case): {**case.keys, **case.long_run}
                    for case in cases if None in case.truths.values()})
    if path.exists():
        # Another choice of datasets has every study analysed again.
        with h5py.File(path) as file:
            if "fit_quality" not in file.attrs["config"]:
                for keys in studies.values():
                    keys["datasets"] = keys.get("datasets", list(cases[0].truths)) + ["fit_quality"]
    config = write_config(path.with_suffix(".cfg"), seed, **studies)
    percrg("run", config, "-o", path, "-q", timeout=None)


def outcomes_of(path, prefix, held_out, cases):
    run_cases(path, prefix, cases)
    with h5py.File(path) as file:
        for case in cases:
            for name, truth in case.truths.items():
                if truth is None:
                    truth = read(file[long_run_of(prefix, case)], name)
                    # A share that is all but 0 or 1 is hit exactly, which tests nothing.
                    if math.isnan(truth[0]) or min(abs(truth[0]), abs(truth[0] - 1)) < 0.002:
                        continue
                for seed in range(case.seeds):
                    value, error = read(file[f"{prefix}_{case.name}_{seed}"], name)
                    label = f"{case.keys['method']} `{name}`" + f", {case.group}" * bool(case.group)
                    yield Outcome(label, prefix, case.name, held_out, case.default,
                                  (value - truth[0]) / math.hypot(error, truth[1]), case.needs_note)


def run_pooled(folder, cases):
    return [outcome for case in cases
            for outcome in outcomes_of(folder / f"{case.name}.h5", "pooled", False, [case])]


def run_grid(folder, lattices, wanted=lambda case: True):
    folder.mkdir(parents=True, exist_ok=True)
    plan = [(lattice.name, lattice.held_out, list(cases_on(lattice))) for lattice in lattices]
    plan.append(("network", False, list(network_cases())))
    plan += [("named", False, [*critical_polynomial_cases(), *computed_threshold_cases()])]
    if any(lattice.held_out for lattice in lattices):
        # One job could not hold so many studies.
        plan += [(f"random_{model}", True, list(random_cell_cases(model)))
                 for model in ("site", "bond")]
    outcomes = []
    for prefix, held_out, cases in plan + [("exact", False, list(exact_cases())),
                                           ("bridge", False, list(quantum_hall_cases()))]:
        for method in dict.fromkeys(case.keys["method"] for case in cases):
            chosen = [case for case in cases if case.keys["method"] == method and wanted(case)]
            if chosen:
                outcomes += outcomes_of(folder / f"{method}-{prefix}.h5", prefix, held_out, chosen)
    return outcomes + run_pooled(folder, filter(wanted, pooled_cases()))
