"""Newman-Ziff sweeps of the square lattice, with wrapping, beside the textbook sweep without it."""
from pathlib import Path

from .contest import Entry, program, race, study

TEXTBOOK_ELEMENTS = 2 ** 22


def sweeps_alone(keys: str, sweeps: int, per_sweep: int) -> Entry:
    """The difference of two runs leaves out the start, the pilot stage and the file."""
    def go(build: Path) -> float:
        fixed, whole = (study(f"{keys} samples = {samples};", sweeps * per_sweep)(build)
                        for samples in (1, sweeps + 1))
        return whole - fixed
    return go


def run() -> None:
    for model in ("site", "bond"):
        for size in (32, 64, 128, 256, 512, 1024):
            per_sweep = size * size * (2 if model == "bond" else 1)
            sweeps = max(TEXTBOOK_ELEMENTS // per_sweep, 4)
            keys = f'method = "newman-ziff"; model = "{model}"; size = {size}; p = 0.5;'
            # More sweeps than the textbook's, so that the fixed part's noise counts for little.
            entries = {"percrg": sweeps_alone(keys, 8 * sweeps, per_sweep)}
            if size == 1024:
                entries["wrapping only"] = sweeps_alone(f"{keys} wrapping_only = true;",
                                                        16 * sweeps, per_sweep)
            race(f"{model}s, L = {size}", model, entries,
                 ("textbook", program("newman_ziff_textbook", model, size, sweeps,
                                      units=sweeps * per_sweep)))
