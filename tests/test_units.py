"""Runs each cmocka program of tests/unit."""
import subprocess

import pytest

from harness import BUILD, ROOT, environment


@pytest.mark.sanitize
@pytest.mark.parametrize("name", sorted(path.stem for path in ROOT.glob("tests/unit/test_*.c")))
def test_unit(name, tmp_path):
    done = subprocess.run([BUILD / "tests/unit" / name], capture_output=True, text=True,
                          errors="replace", cwd=tmp_path, env=environment(), timeout=600)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "[  PASSED  ]" in done.stdout + done.stderr
