"""Configs as people type and save them."""
import re

import pytest

from harness import percrg

pytestmark = pytest.mark.sanitize


def study(keys):
    return f'seed = 1;\nstudies = {{ s = {{ method = "quantum-hall-rg";\n{keys}\n}}; }};\n'


def check(folder, text, *words, expect=0, name="job.cfg"):
    (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return percrg("check", folder / name, *words, expect=expect)


def resolved(done, key):
    return re.search(rf"^ *{key} = (.*);$", done.stdout, re.MULTILINE).group(1)


@pytest.mark.parametrize("key, typed, meant", [
    ("samples", "10000000000", "10000000000"), ("samples", "3000000000", "3000000000"),
    ("samples", "4294967297", "4294967297"), ("samples", "0x1FFFFFFFF", "8589934591"),
    ("samples", "5000000000L", "5000000000"), ("samples", "1e9", "1000000000"),
    ("samples", "2.5E+6", "2500000"), ("samples", "1_000_000", "1000000"), ("steps", "010", "10"),
    ("steps", "\u00a0+7\u202f", "7"), ("start_width", "1", "1"), ("start_z", "−.5", "-0.5"),
    ("shifts", "[0.5, 1]", "[0.5, 1]"), ("shifts", "[0.1, 0.2,]", "[0.1, 0.2]"),
    ("shifts", "0.1", "[0.1]"), ("shifts", "(0.1,0.2)", "[0.1, 0.2]"), ("shifts", "[]", "[]"),
    ("start", "“uniform-g”", '"uniform-g"'), ("start", "'Uniform_G'", '"uniform-g"'),
    ("start", '"uniform-g”', '"uniform-g"'), ("symmetrize", "FALSE", "false"),
])
def test_values_mean_what_was_typed(key, typed, meant, tmp_path):
    assert resolved(check(tmp_path, study(f"{key} = {typed};")), key) == meant


@pytest.mark.parametrize("keys, words", [
    ("samples = 1.5;", "s.samples: 1.5 is not allowed"), ("samples = 1,000,000;", "comma"),
    ("samples = 1 000 000;", "space"), ("samples = 1.000.000;", "not a number"),
    ("steps = 10.000;", "two ways"), ("samples = 1e16;", "to 1e+15"), ("samples = 10^9;", "'^'"),
    ("samples = 99999999999999999999;", "not allowed"), ("samples = -5;", "not allowed"),
    ('samples = "many";', "whole number"), ("start_z = 0,5;", "comma"), ("start_z = .;", "number"),
    ("start_z = 1e999;", "range"), ("shifts = [0,5];", "0.5, not 0,5"), ("shifts = [0,05];",
                                                                         "comma"),
    ("shifts = [0.1, 0.1];", "twice"), ("shifts = [0.1; 0.2];", "commas"),
    ("steps = 1; /* open", "never closed"), ('start = "gaussian;', "quote"),
    ("start = gaussian;", "quotes"), ('start = "gausian";', "did you mean 'gaussian'"),
    ("sampels = 1e6;", "did you mean 'samples'"), ("Steps = 3;", "did you mean 'steps'"),
    ("steps = 1; steps = 2;", "twice"), ("symmetrize = 1;", "true or false"),
    ('datasets = ["nuu"];', "did you mean 'nu'"), ("steps = ;", "syntax error"),
    ("größe = 1;", "'ö'"), ('@include "nowhere.cfg"', "nowhere.cfg"), ('@include "."', "directory"),
    ("steps = " + "(" * 30, "nest"), ("shifts = [" + "0.1, " * 10001 + "];", "10000 items"),
], ids=lambda text: text[:24])
def test_refusals_name_file_line_and_cause(keys, words, tmp_path):
    message = check(tmp_path, study(keys), expect=2).stderr
    assert "job.cfg:3: " in message and words in message


@pytest.mark.parametrize("text, words", [
    ("", "no studies"), ("studies = {};", "no studies"), ("studies = { s = 1; };", "group"),
    ("studies = { s = {}; };", "'method' is required"), ("sead = 1;", "did you mean 'seed'"),
    ('studies = { s = { method = "quantum-hal"; }; };', "did you mean 'quantum-hall-rg'"),
    (study("").replace(" s = ", " runs = "), "rename"), (study("")[:-3], "job.cfg:2: a bracket"),
    ("#" * (2 ** 20 + 1), "limit"), ("\n" * 70000, "lines"), ('@include "job.cfg"', "itself"),
    (b"\x89HDF\r\n\x1a\n\0\0\0", "not a text file"), (b'output = "\xe9.h5";', "UTF-8"),
], ids=lambda text: repr(text[:24]))
def test_refusals_of_the_whole(text, words, tmp_path):
    assert words in check(tmp_path, text, expect=2).stderr


@pytest.mark.parametrize("save", [
    lambda text: text.encode("utf-8-sig"), lambda text: text.encode("utf-16"),
    lambda text: text.encode("utf-16-be"), lambda text: text.encode("utf-32"),
    lambda text: text.encode("cp1252"), lambda text: text.replace("\n", "\r\n").encode(),
    lambda text: text.replace("\n", "\r").encode(),
    lambda text: text.replace("quantum-hall-rg", "Quantum-Hall-RG").encode(),
])
def test_files_as_editors_save_them(save, tmp_path):
    text = "# Römer's “job”\n" + study("steps = 5; // größe") + "# no newline at the end"
    assert check(tmp_path, save(text)).stdout == check(tmp_path, text).stdout
    assert "job.cfg:4:" in check(tmp_path, save(text.replace("= 5", "= 0")), expect=2).stderr


def test_includes_lie_beside_the_config_and_follow_the_same_rules(tmp_path):
    folder = tmp_path / "mes données"
    folder.mkdir()
    (folder / "part.cfg").write_text("\ufeff\nsamples = 10000000000; # end")
    text = study('@include "part.cfg"\nsteps = 3;')
    assert resolved(check(folder, text), "samples") == "10000000000"
    assert "job.cfg:4:" in check(folder, text.replace("= 3", "= 0"), expect=2).stderr
    (folder / "part.cfg").write_text("\nsamples = 1.5;")
    assert "part.cfg:2: s.samples" in check(folder, text, expect=2).stderr


def test_overrides(tmp_path):
    done = check(tmp_path, study("samples = 1e6;"), "--set", "s.samples=1e10", "--set=seed=2",
                 "--set", "s.start=uniform-t", "--set", "studies.s.shifts=[0.1,0.2]",
                 "--set", 'output=a #1 "b".h5')
    assert [resolved(done, key) for key in ("samples", "seed", "start", "shifts", "output")] == [
        "10000000000", "2", '"uniform-t"', "[0.1, 0.2]", r'"a #1 \"b\".h5"']


@pytest.mark.parametrize("override, words", [
    ("t.samples=1e6", "no study or group 't'"), ("samples=1e6", "STUDY.samples"),
    ("s.sample=1e6", "did you mean 'samples'"), ("s.samples", "KEY=VALUE"),
    ("s.shifts=[0.1", "never closed"), ("s.steps=1;seed=3", "whole number"), ("seed=-1", "seed"),
])
def test_bad_overrides(override, words, tmp_path):
    message = check(tmp_path, study(""), "--set", override, expect=2).stderr
    assert "--set" in message and words in message


def test_the_resolved_job_is_a_config_for_the_same_job(tmp_path):
    first = check(tmp_path, study("samples = 1e12; start_z = 0.1234567890123456;")).stdout
    assert "memory" in first and "cost" in first
    assert check(tmp_path, first, name="again.cfg").stdout == first
