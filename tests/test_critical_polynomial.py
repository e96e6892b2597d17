"""critical-polynomial: published values, identities between lattices, errors and notes."""
import math
import re
import resource

import numpy as np
import pytest

import planar_cells as cells
from calibration.grid import random_cell_cases
from calibration.random_cells import random_cell
from calibration.runs import outcomes_of
from calibration.verdict import Summary
from harness import percrg, read_study, refusal, run_study, write_config
from statistics_checks import assert_agrees

METHOD = "critical-polynomial"
SQUARE_SITE, KAGOME_BOND, OCTAGON_BOND = 0.59274605079, 0.5244049992, 0.6768031244
TRIANGULAR_BOND = 2 * math.sin(math.pi / 18)
DIAGONALS = cells.matching(cells.SQUARE)


def keys(lattice, model, size):
    """A single size stands for all up to it."""
    return {"method": METHOD, "lattice": lattice if isinstance(lattice, str) else lattice.keys(),
            "model": model, "size": list(range(1, size + 1) if isinstance(size, int) else size)}


def run_all(folder, *studies):
    named = {f"study{index}": keys(*study) for index, study in enumerate(studies)}
    percrg("run", write_config(folder / "all.cfg", **named), "-o", folder / "all.h5", "--fresh")
    return [read_study(folder / "all.h5", name) for name in named]


@pytest.mark.sanitize
def test_published_values(tmp_path):
    square, kagome = run_all(tmp_path, ("square", "site", [1, 2, 3, 4, 6, 10]),
                             ("kagome", "bond", 6))
    np.testing.assert_allclose(square["pc_size"], [
        0.5, 0.5651977173836, 0.5888806999179, 0.5914171708531, 0.5925073562056, 0.5927163956308],
        rtol=0, atol=1e-13)
    np.testing.assert_allclose(kagome["pc_size"][:2], [0.5244297175213, 0.5244060578961], rtol=0,
                               atol=1e-13)
    assert square["pc_size_error"].max() < 1e-13
    assert_agrees(kagome, "pc", KAGOME_BOND, 1e-10, sigmas=3, most=1e-9)
    assert (square["leading_power"], kagome["leading_power"], kagome["solvable"]) == (4, 6, 0)
    assert "notes" not in kagome and "remarks" not in kagome


def test_solvable_lattices_are_exact_at_every_size(tmp_path):
    exact = [("square", "bond", 0.5), ("triangular", "site", 0.5),
             ("triangular", "bond", TRIANGULAR_BOND), ("honeycomb", "bond", 1 - TRIANGULAR_BOND),
             ("kagome", "site", 1 - TRIANGULAR_BOND),
             ("3.12.12", "site", math.sqrt(1 - TRIANGULAR_BOND)),
             (cells.covering(cells.SQUARE), "site", 0.5)]
    for study, (*_, pc) in zip(run_all(tmp_path, *[(*one[:2], 5) for one in exact]), exact):
        assert_agrees(study, "pc_size", pc, sigmas=1, most=1e-13)
        assert_agrees(study, "pc", pc, sigmas=1, most=1e-13)
        assert study["solvable"] and "exactly solvable" in study["remarks"]
        assert "notes" not in study


@pytest.mark.parametrize("first, second, model", [
    ("kagome", "dice", "bond"), (cells.OCTAGONS, cells.dual(cells.OCTAGONS), "bond"),
    (cells.ELONGATED, cells.dual(cells.ELONGATED), "bond"), ("square", DIAGONALS, "site"),
    (cells.HONEYCOMB, cells.matching(cells.HONEYCOMB), "site")])
def test_dual_and_matching_lattices_add_up_to_one(tmp_path, first, second, model):
    one, other = run_all(tmp_path, (first, model, 4), (second, model, 4))
    np.testing.assert_allclose(one["pc_size"] + other["pc_size"], 1, rtol=0, atol=1e-13)
    assert np.ptp(one["pc_size"]) > 1e-6


def test_bonds_that_cross_are_the_sites_of_their_covering(tmp_path):
    bonds, sites = run_all(tmp_path, (DIAGONALS, "bond", 2), (cells.covering(DIAGONALS), "site", 2))
    np.testing.assert_allclose(bonds["pc_size"], sites["pc_size"], rtol=0, atol=1e-13)


def test_the_cylinder_goes_round_the_first_vector(tmp_path):
    plain, wide, tall = run_all(
        tmp_path, ("square", "site", 6),
        (cells.with_vectors(cells.SQUARE, (2, 0), (0, 1)), "site", 3),
        (cells.with_vectors(cells.SQUARE, (1, 0), (1, 3)), "site", 6))
    np.testing.assert_allclose(wide["pc_size"], plain["pc_size"][1::2], rtol=0, atol=1e-13)
    np.testing.assert_allclose(tall["pc_size"], plain["pc_size"], rtol=0, atol=1e-13)


def test_long_cells(tmp_path):
    """Rows of the square lattice; and the same with chains of bonds, where p + p^100 = 1."""
    count = 100
    sites = [(0, i / count) for i in range(count)]
    chain = [(i, (i + 1) % count, 0, (i + 1) // count) for i in range(count)]
    rows, plain, chains = run_all(
        tmp_path, (cells.Cell(sites, chain + [(i, i, 1, 0) for i in range(count)]), "site", 5),
        ("square", "site", 5), (cells.Cell(sites, chain + [(0, 0, 1, 0)]), "bond", 5))
    np.testing.assert_allclose(rows["pc_size"], plain["pc_size"], rtol=0, atol=1e-13)
    assert rows["states"][-1] < 2 * count * plain["states"][-1]
    p = chains["pc_size"]
    np.testing.assert_allclose(p + p ** count, 1, rtol=0, atol=3e-13)
    assert chains["solvable"]


def assert_ranges_cover(folder, lattice, model, largest, pc, most):
    studies = run_all(folder, *[(lattice, model, range(first, last + 1)) for first in (1, 3)
                                for last in range(largest, first + 2, -1)])
    assert "notes" not in studies[0]
    assert_agrees(studies[0], "pc", pc, 1e-10, sigmas=3, most=most)
    for study in studies:
        if "notes" not in study:
            assert_agrees(study, "pc", pc, 1e-10, sigmas=3, most=2e-3)


def test_errors_cover_the_truth_on_every_range(tmp_path):
    assert_ranges_cover(tmp_path, "square", "site", 9, SQUARE_SITE, 2e-6)


@pytest.mark.slow
@pytest.mark.parametrize("lattice, model, largest, pc, most", [
    ("square", "site", 12, SQUARE_SITE, 4e-8), ("4.8.8", "bond", 7, OCTAGON_BOND, 2e-9),
    ("3.3.3.4.4", "bond", 8, 0.4196403589, 1e-7), ("3.3.4.3.4", "bond", 5, 0.4141378566, 1e-8),
    ("3.4.6.4", "bond", 4, 0.5248314616, 1e-7), ("3.3.3.3.6", "bond", 4, 0.4343283172, 1e-7),
    ("4.6.12", "bond", 4, 0.6937331249, 1e-7), ("3.12.12", "bond", 6, 0.7404207989, 1e-9),
    (cells.with_vectors(cells.SQUARE, (2, 1), (1, 1)), "site", 5, SQUARE_SITE, 1e-6),
    (cells.dual(cells.OCTAGONS), "bond", 6, 1 - OCTAGON_BOND, 1e-8)])
def test_errors_cover_published_thresholds(tmp_path, lattice, model, largest, pc, most):
    assert_ranges_cover(tmp_path, lattice, model, largest, pc, most)


@pytest.mark.sanitize
def test_notes_say_what_to_change(tmp_path):
    one, two, three, slow, crossing = run_all(
        tmp_path, ("square", "site", [5]), ("square", "site", 2), ("square", "site", 3),
        ("3.3.3.4.4", "bond", 5), (DIAGONALS, "site", 8))
    for study in (one, two):
        assert np.isnan(study["pc"]) and "too few" in study["notes"]
    assert one["pc_size"].shape == (1,) and np.isfinite(two["pc_size"]).all()
    assert np.isfinite(three["pc"]) and "too few" in three["notes"]
    assert "do not yet shrink" in slow["notes"]
    assert "leading power" in crossing["notes"]
    assert_agrees(crossing, "pc", 1 - SQUARE_SITE, sigmas=3, most=4e-5)


def test_gaps_in_the_sizes_have_a_note(tmp_path):
    gaps, late = run_all(tmp_path, ("square", "site", [1, 2, 4, 5, 6, 7]),
                         ("square", "site", range(3, 8)))
    assert "have gaps" in gaps["notes"] and "notes" not in late


@pytest.mark.parametrize("seed, largest, pc, error, most", [
    (2000, 9, 0.564635357, 1e-7, 1e-6), (2040, 7, 0.68570969, 3e-7, 1e-5),
    (3084, 7, 0.513176825, 2e-8, 1e-5)])
def test_the_error_holds_where_the_drift_turns(tmp_path, seed, largest, pc, error, most):
    """The references are the limits from three or four sizes more."""
    study = run_study(tmp_path, method=METHOD, lattice=random_cell(seed), model="site",
                      size=list(range(1, largest + 1)))
    assert_agrees(study, "pc", pc, error, sigmas=3, most=most)


@pytest.mark.slow
def test_errors_hold_on_random_cells(tmp_path):
    cases = [case for case in random_cell_cases("site") if case.name < "cell3035"]
    summary = Summary.of(list(outcomes_of(tmp_path / "cells.h5", "random", True, cases)))
    assert len(summary.deviations) >= 6 and 0.2 < summary.rms < 1.5


def test_a_finished_job_takes_other_sizes(tmp_path):
    for sizes in ([4, 5], [2, 3, 5, 7]):
        config = write_config(tmp_path / "job.cfg", study=keys("square", "site", sizes))
        percrg("run", config, "-o", tmp_path / "job.h5")
    resumed = read_study(tmp_path / "job.h5", "study")
    fresh = run_study(tmp_path, **keys("square", "site", sizes))
    assert resumed["pc"] == fresh["pc"] and list(resumed["pc_size"]) == list(fresh["pc_size"])


@pytest.mark.parametrize("lattice", ["square", "4.6.12"])
def test_the_default_sizes_take_up_to_a_minute_and_4_gb(tmp_path, lattice):
    config = write_config(tmp_path / "job.cfg",
                          study={"method": METHOD, "lattice": lattice, "model": "bond"})
    text = percrg("check", config, "--threads", 8).stdout
    assert 10 < int(re.search(r"cost: roughly (\d+)s", text).group(1)) <= 60
    assert 500 < int(re.search(r"about (\d+) MB", text).group(1)) < 4000


@pytest.mark.sanitize
@pytest.mark.parametrize("changes, message", [
    ({"lattice": "cubic"}, "lattice: it has dimension 3"), ({"size": 0}, "size"),
    ({"size": 17}, "size"), ({"lattice": "4.6.12", "size": 9}, "size: .* use sizes up to 7"),
    ({"lattice": cells.with_vectors(cells.ELONGATED, (4, 0), (0, 1)).keys(), "size": 5},
     "use sizes up to 3"),
    ({"lattice": cells.Cell([(i / 17, 0) for i in range(17)], [
        bond for i in range(17) for bond in ((i, i, 0, 1), (i, (i + 1) % 17, i // 16, 0))]).keys()},
     "lattice: even one cell")])
def test_refusals(tmp_path, changes, message):
    assert re.search(message, refusal(tmp_path, method=METHOD, **changes))


def test_what_does_not_fit_in_memory_is_refused(tmp_path):
    config = write_config(tmp_path / "job.cfg", study=keys("kagome", "bond", 12))
    done = percrg("check", config, expect=2,
                  preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30)))
    assert re.search(r"size: needs about \S+ GB", done.stderr)
