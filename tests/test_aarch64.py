"""The generic path, cross-compiled and run under qemu, gives this machine's tallies bit for bit."""
import subprocess
import zlib

import h5py
import pytest

from harness import BUILD, ROOT, percrg, study_names

pytestmark = pytest.mark.aarch64

CROSS = BUILD / "aarch64"
QEMU = ["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu", "-E",
        f"LD_LIBRARY_PATH={CROSS}/root/usr/lib/aarch64-linux-gnu"]


def stored_fingerprints(path):
    lines = set()
    with h5py.File(path) as file:
        for study in study_names(path):
            state = file["checkpoint"][study]
            sizes, tallies = list(state["groups"][()][:, 1]), state["tallies"][()].tobytes()
            for name, (_, groups, _, checksum) in zip(state["stage_names"].asstr(),
                                                      state["stages"]):
                size, sizes = int(sum(sizes[:groups])), sizes[groups:]
                lines.add(f"{study}\t{name}\t{checksum}\t{zlib.crc32(tallies[:size])}")
                tallies = tallies[size:]
    return lines


@pytest.mark.parametrize("config", sorted(ROOT.glob("tests/cases/*.cfg")), ids=lambda p: p.stem)
def test_same_inputs_and_tallies(config, tmp_path):
    emulated = subprocess.run([*QEMU, CROSS / "tests/cross/fingerprint", config], check=True,
                              capture_output=True, text=True).stdout.splitlines()
    percrg("run", config, "-o", tmp_path / "out.h5")
    assert emulated and set(emulated) == stored_fingerprints(tmp_path / "out.h5")


@pytest.mark.parametrize("name", ["test_numeric", "test_hall_kernel"])
def test_kernels_against_their_twins(name):
    done = subprocess.run([*QEMU, CROSS / "tests/unit" / name], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
