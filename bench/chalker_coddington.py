"""whole runs of the network's strip, beside textbook C with OpenBLAS's QR; and finite networks."""
import os

from .contest import program, race, study
from .measure import time_program

# Size, layers of the textbook's run, layers of percrg's.
STRIPS = [(8, 200000, 1e7), (32, 20000, 1e6), (64, 5000, 2.6e5), (128, 1200, 2.6e5)]
# Geometry, size, networks.
FINITE = [("hall-bar", 16, 5e4), ("hall-bar", 64, 1024), ("cylinder", 32, 2048)]


def run() -> None:
    # These would keep OpenBLAS from choosing its best kernel.
    hidden = {name: os.environ.pop(name) for name in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE")
              if name in os.environ}
    for size, few, many in STRIPS:
        kernel = time_program("strip_textbook", size, 16).output.split()[1]
        keys = f'method = "chalker-coddington"; size = {size}; samples = {many};'
        race(f"strip, N = {size}", "column", {"percrg": study(keys, 2 * many)},
             (f"textbook ({kernel})", program("strip_textbook", size, few, units=2 * few)))
    os.environ.update(hidden)
    for geometry, size, networks in FINITE:
        keys = (f'method = "chalker-coddington"; geometry = "{geometry}"; size = {size}; '
                f"samples = {networks};")
        race(f"{geometry}, size {size}", "network", {"percrg": study(keys, networks)})
