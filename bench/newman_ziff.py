"""Newman-Ziff sweeps of the square lattice, with wrapping, beside the textbook sweep without it."""
from bench.measure import report, time_program, time_study

SITES_PER_RUN = 2 ** 23


def run() -> None:
    for model, size in (("site", 32), ("site", 256), ("site", 1024), ("bond", 256)):
        per_sweep = size * size * (2 if model == "bond" else 1)
        sweeps = SITES_PER_RUN // per_sweep
        textbook = time_program("newman_ziff_textbook", model, size, sweeps, repeats=2).cpu

        # The difference of two runs leaves out the start, the pilot stage and the file.
        keys = f'method = "newman-ziff"; model = "{model}"; size = {size}; p = 0.5;'
        fixed, whole = (time_study(f"{keys} samples = {samples};", repeats=2).cpu
                        for samples in (1, sweeps + 1))
        report(f"textbook, {model}s, L = {size}", textbook / SITES_PER_RUN, model)
        report(f"percrg, {model}s, L = {size}", (whole - fixed) / SITES_PER_RUN, model,
               textbook / SITES_PER_RUN)
