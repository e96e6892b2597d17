"""Newman-Ziff sweeps of the square lattice, with wrapping, beside the textbook sweep without it."""
from pathlib import Path

from .contest import Entry, program, race, study

ELEMENTS_PER_RUN = 2 ** 23


def sweeps_alone(keys: str, sweeps: int) -> Entry:
    """The difference of two runs leaves out the start, the pilot stage and the file."""
    def go(build: Path) -> float:
        fixed, whole = (study(f"{keys} samples = {samples};", ELEMENTS_PER_RUN)(build)
                        for samples in (1, sweeps + 1))
        return whole - fixed
    return go


def run() -> None:
    for model, size in (("site", 32), ("site", 256), ("site", 1024), ("bond", 256)):
        sweeps = ELEMENTS_PER_RUN // (size * size * (2 if model == "bond" else 1))
        keys = f'method = "newman-ziff"; model = "{model}"; size = {size}; p = 0.5;'
        race(f"{model}s, L = {size}", model, {"percrg": sweeps_alone(keys, sweeps)},
             ("textbook", program("newman_ziff_textbook", model, size, sweeps,
                                  units=ELEMENTS_PER_RUN)))
