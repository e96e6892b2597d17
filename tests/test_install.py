"""Installs from the tarball, removes the sources, and uses what is left."""
import os
import shutil
import subprocess

import pytest

from harness import ROOT, environment

pytestmark = pytest.mark.slow


def run(*words, cwd):
    plain = {key: value for key, value in environment().items() if not key.startswith("MAKE")}
    done = subprocess.run([str(word) for word in words], cwd=cwd, env=plain, capture_output=True,
                          text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def test_install_use_and_uninstall(tmp_path):
    prefix, stage = tmp_path / "my prefix", tmp_path / "stage"
    run("make", "dist", f"DIST_FOLDER={tmp_path}", cwd=ROOT)
    tarball, = tmp_path.glob("percrg-*.tar.gz")
    run("tar", "-xf", tarball, cwd=tmp_path)
    sources = tmp_path / tarball.name.removesuffix(".tar.gz")
    run("make", f"-j{os.cpu_count()}", "CFLAGS=-O0", "install", f"PREFIX={prefix}", cwd=sources)

    run("make", "install", "PREFIX=/opt/percrg", f"DESTDIR={stage}", cwd=sources)
    assert '"/opt/percrg/bin"' in (stage / "opt/percrg/share/percrg/jobs/hybrid.sbatch").read_text()
    run("make", "uninstall", "PREFIX=/opt/percrg", f"DESTDIR={stage}", cwd=sources)
    assert [path for path in stage.rglob("*") if path.is_file()] == []
    shutil.rmtree(sources)

    share = prefix / "share"
    shown = run(prefix / "bin/percrg", "run", share / "percrg/config/hall.cfg", "--set",
                "hall.samples=1e5", "--set", "hall.bins=512", cwd=tmp_path).stdout
    assert "nu_shift" in shown
    assert "hall-flow.png" in run(prefix / "bin/percrg-plot", "hall.h5", cwd=tmp_path).stdout
    assert not run("groff", "-man", "-ww", "-z", share / "man/man1/percrg.1", cwd=tmp_path).stderr
    completed = run("bash", "-c", '. "$1"; COMP_WORDS=("$2" help qu); COMP_CWORD=2; _percrg; '
                    'echo "${COMPREPLY[@]}"', "bash", share / "bash-completion/completions/percrg",
                    prefix / "bin/percrg", cwd=tmp_path).stdout
    assert completed == "quantum-hall-rg\n"
