"""A short version of `make calibrate`: the cheaper cases on three of the held-out lattices."""
import h5py
import numpy as np
import pytest

from calibration.grid import pooled_cases
from calibration.lattices import LATTICES
from calibration.runs import Outcome, read, run_grid, run_pooled
from calibration.verdict import LEAST_JUDGED, Summary, by_estimator, table

NAMES = ("triangular_sheared", "honeycomb_1x2", "fcc_stretched")
CASES = ("least", "few", "wide", "middle", "pc_few", "p80_300", "p110_300", "p125_10")


@pytest.mark.parametrize("deviations, faults", [
    ([0.8, -0.8] * 10, []), ([0.4, -0.4] * 10, ["errors too large"]),
    ([2, -2] * 10, ["errors too small"]), ([0.8] * 20, ["biased"]),
    ([0.8, -0.8] * 10 + [3.5], ["outliers"])])
def test_the_verdict_names_each_fault(deviations, faults):
    outcomes = [Outcome("estimator", "lattice", "case", False, False, one) for one in deviations]
    assert Summary.of(outcomes).faults() == faults


@pytest.mark.slow
def test_errors_hold_on_awkward_lattices(tmp_path):
    outcomes = run_grid(tmp_path, [lattice for lattice in LATTICES if lattice.name in NAMES],
                        lambda case: case.name in CASES)
    print(table(outcomes))
    summaries = {name: Summary.of(own) for name, own in by_estimator(outcomes).items()}
    judged = {name: summary.faults(allow_for_chance=True) for name, summary in summaries.items()
              if len(summary.deviations) >= LEAST_JUDGED}
    assert len(judged) >= 24 and not any(judged.values()), judged


@pytest.mark.slow
def test_errors_hold_for_merged_runs_and_runs_to_a_target(tmp_path):
    cases = list(pooled_cases(seeds=24))
    outcomes = run_pooled(tmp_path, cases)
    print(table(outcomes))
    summaries = {name: Summary.of(own) for name, own in by_estimator(outcomes).items()}
    faults = {name: summary.faults(allow_for_chance=True) for name, summary in summaries.items()}
    assert not any(faults.values()), faults
    assert all(len(summary.deviations) >= LEAST_JUDGED for summary in summaries.values())
    for case in (case for case in cases if case.merged > 1):
        errors = []
        for ending in (".1.h5", ".h5"):
            with h5py.File(tmp_path / (case.name + ending)) as file:
                errors.append(np.nanmedian([read(file[f"pooled_{case.name}_{copy}"],
                                                 next(iter(case.truths)))[1]
                                            for copy in range(case.seeds)]))
        print(f"{case.name}: the error is {errors[1] / errors[0]:.2f} of one run's")
        assert 0.35 < errors[1] / errors[0] < 0.65, case.name
