"""The list of lattices, and the user's own unit cell."""
import re

import numpy as np
import pytest

from harness import percrg, read_study

pytestmark = pytest.mark.sanitize

SQUARE = dict(vectors="([1.0, 0.0], [0.0, 1.0])", sites="([0.0, 0.0])",
              bonds="([0, 0, 1, 0], [0, 0, 0, 1])")
TWO_SITES = "([0.0, 0.0], [0.5, 0.5])"


def cell(**changes):
    keys = {**SQUARE, **changes}
    return "{\n" + "".join(f"{key} = {text};\n" for key, text in keys.items() if text) + "}"


def write(folder, lattice, keys="p = 0.6;"):
    config = folder / "cell.cfg"
    config.write_text('studies = { study = { method = "hoshen-kopelman"; size = 70; samples = 70;\n'
                      f"lattice = {lattice}; {keys} }}; }};\n")
    return config


def run(folder, lattice, keys="p = 0.6;"):
    percrg("run", write(folder, lattice, keys), "-o", folder / "cell.h5", "--fresh")
    return read_study(folder / "cell.h5", "study")


def test_help_lists_coordination_and_thresholds():
    text = percrg("help", "lattices").stdout
    for row in (r"chain +1 +1 +1 +2 ", r"square .* 4 +0\.592746.* 0\.5 exact", r"dice .* 3 and 6 ",
                r"3\.3\.3\.3\.6 .* 5 +0\.579498\(10\)", r"fcc .* 12 +0\.1992352",
                r"hypercubic, dimension = 6 .* 12 +0\.10901666"):
        assert re.search(row, text), row


def test_the_cell_in_the_help_is_a_honeycomb(tmp_path):
    example = re.search(r"lattice = (\{.*?\});", percrg("help", "lattices").stdout, re.DOTALL)
    own, named = run(tmp_path, example.group(1)), run(tmp_path, '"Honeycomb"')
    assert own["largest_cluster"] == named["largest_cluster"]
    assert own["correlation_length"] * np.sqrt(3) == pytest.approx(named["correlation_length"])


@pytest.mark.parametrize("model", ["site", "bond"])
@pytest.mark.parametrize("boundary", ["open", "periodic"])
def test_an_own_square_cell_gives_the_bits_of_the_named_one(tmp_path, model, boundary):
    keys = f'p = [0.5, 0.6]; model = "{model}"; boundary = "{boundary}";'
    own, named = run(tmp_path, cell(), keys), run(tmp_path, '"square"', keys)
    assert own.keys() == named.keys()
    for name in own:
        np.testing.assert_array_equal(own[name], named[name], name)


@pytest.mark.parametrize("changes", [
    dict(bonds="([0, 0, 2, 0], [0, 0, 3, 0], [0, 0, 1, 1])"),
    dict(vectors="([1, 0], [0, 1])", sites="([0, 0])"),
    dict(vectors="([2.5e-10, 0.0], [0.0, -2.5e-10])"),
    dict(sites="([0.25, 0.0], [-0.25, 0.0])", bonds="([0,1,0,0], [0,1,1,0], [0,0,0,1])"),
], ids=["coprime offsets", "integers", "metres", "mirrored sites"])
def test_unusual_cells_are_accepted(tmp_path, changes):
    assert run(tmp_path, cell(**changes), "p = 1;")["cluster_density"] < 1e-3


@pytest.mark.parametrize("changes, line, message", [
    (dict(bonds=None), 2, "needs the key 'bonds'"),
    (dict(bond="([0, 0, 1, 0])"), 6, "did you mean 'bonds'"),
    (dict(sites="[0.0, 0.0]"), 4, "list of one or more rows"),
    (dict(bonds="()"), 5, "list of one or more rows"),
    (dict(vectors="([1.0, 0.0], [0.0, 1.0, 0.0])"), 3, "vector 1 has 3 coordinates"),
    (dict(vectors="([1.0, 2.0], [0.5, 1.0])"), 3, "linearly dependent"),
    (dict(vectors="([1.0, 0.0], [0.0, 0.0])"), 3, "vector 1 is too short"),
    (dict(vectors="(" + ", ".join(["[1.0]"] * 8) + ")"), 3, "a cell may have 7"),
    (dict(sites='(["a", "b"])'), 4, "as numbers"),
    (dict(sites="([0.25, 0.0], [-0.75, 1.0])"), 4, "site 1 lies on site 0"),
    (dict(bonds="([0, 0, 1], [0, 0, 0, 1])"), 5, "bond 0 as 4 whole numbers"),
    (dict(bonds="([0.0, 0.0, 0.5, 0.0])"), 5, "bond 0 as 4 whole numbers"),
    (dict(bonds="([0, 1, 1, 0])"), 5, "names site 1"),
    (dict(bonds="([0, 0, 5, 0])"), 5, "offsets from -4 to 4"),
    (dict(bonds="([0, 0, 0, 0])"), 5, "joins site 0 to itself"),
    (dict(bonds="([0, 0, 1, 0], [0, 0, 1, 0])"), 5, "bond 1 repeats bond 0"),
    (dict(bonds="([0, 0, 1, 0], [0, 0, 0, 1], [0, 0, -1, 0])"), 5, "bond 2 repeats bond 0"),
    (dict(sites=TWO_SITES), 5, "from site 0 to site 1"),
    (dict(bonds="([0, 0, 1, 1], [0, 0, 2, 2])"), 5, "in every direction"),
    (dict(sites=TWO_SITES, bonds="([0, 1, 0, 0], [0, 1, 1, 0])"), 5, "in every direction"),
    (dict(bonds="([0, 0, 1, 1], [0, 0, 1, -1])"), 5, "2 interleaved copies"),
])
def test_bad_cells_are_refused_by_line(tmp_path, changes, line, message):
    said = percrg("check", write(tmp_path, cell(**changes)), expect=2).stderr
    assert message in said and f"cell.cfg:{line}: study.lattice" in said


@pytest.mark.parametrize("lattice, keys, message", [
    ('"kagomee"', "", "did you mean 'kagome'"),
    ('"hypercubic"', "", "needs the key 'dimension'"),
    ('"square"', "dimension = 3;", "has dimension 2"),
    ('"hypercubic"', "dimension = 8;", "from 1 to 7"),
    ("4", "", "give one name in quotes"),
    (cell(), "", "the key 'p' is required"),
])
def test_bad_names_are_refused(tmp_path, lattice, keys, message):
    assert message in percrg("check", write(tmp_path, lattice, keys), expect=2).stderr
