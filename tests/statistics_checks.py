"""Comparisons whose tolerances come from the quoted errors."""
import numpy as np
from scipy import stats


def assert_agrees(study, name, expected, expected_error=0.0, index=(), sigmas=4.0):
    value, error = np.asarray(study[name])[index], np.asarray(study[name + "_error"])[index]
    assert np.all(np.abs(value - expected) <= sigmas * np.hypot(error, expected_error)), \
        f"{name}: {value} +- {error}, expected {expected} +- {expected_error}"


def scatter_ratio(studies, name, index=()):
    """The scatter over seeds in units of the quoted errors; 1 if they are honest."""
    values = np.array([np.asarray(study[name])[index] for study in studies])
    errors = np.array([np.asarray(study[name + "_error"])[index] for study in studies])
    mean = np.average(values, weights=errors ** -2.0)
    return float(np.sqrt(np.sum(((values - mean) / errors) ** 2) / (len(studies) - 1)))


def assert_errors_match_scatter(studies, name, index=()):
    """Fails for honest errors once in 2000 times."""
    freedom = len(studies) - 1
    low, high = np.sqrt(stats.chi2.ppf([2.5e-4, 1 - 2.5e-4], freedom) / freedom)
    ratio = scatter_ratio(studies, name, index)
    print(f"{name}{list(np.atleast_1d(index))}: scatter / error = {ratio:.2f}")
    assert low < ratio < high, f"{name}: scatter / error = {ratio:.2f}, not {low:.2f} to {high:.2f}"
