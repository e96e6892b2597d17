"""the processor time to a given error of p_c or nu, for each method that measures one.

Each sampled study runs to its `target_error`, from few samples. So the time includes the analysis
of every round, and up to half as many samples again as were needed. Lattices are of square sites.
"""
from . import contest, measure

SIZES, CELLS = "size = [16, 32, 64, 128, 256];", "cell = [16, 32, 64, 128, 256];"
NEAR_PC = "p = [0.590, 0.592, 0.594, 0.596];"
GROWTH = "max_sites = 4096; correlation = false;"
# Result, its error, method, keys.
CASES = [
    ("pc", 1e-4, "newman-ziff", f"{SIZES} wrapping_only = true; samples = 1000;"),
    ("pc", 1e-4, "monte-carlo-rg", f"{CELLS} samples = 1e4;"),
    ("pc", 1e-4, "frontier", "samples = 1e7;"),
    ("pc", 5e-4, "leath", f"{NEAR_PC} {GROWTH} samples = 1e4; score_samples = 0;"),
    ("nu", 0.02, "newman-ziff", f"{SIZES} wrapping_only = true; samples = 1000;"),
    ("nu", 0.02, "monte-carlo-rg", f"{CELLS} samples = 1e4;"),
    ("nu", 0.1, "leath", f"{GROWTH} samples = 1e4;"),
    ("nu", 0.1, "chalker-coddington",
     "size = [8, 12, 20, 32]; x = [0.0, 0.2, 0.3, 0.4]; samples = 3e5; samples_power = 1;"),
    ("nu", 5e-4, "quantum-hall-rg", "samples = 1e7; steps = 12; shifts = [];"),
]


def time_to_target(name: str, error: float, method: str, keys: str) -> None:
    results: dict[str, float] = {}

    def go() -> float:
        timing = measure.time_study(f'method = "{method}"; {keys} '
                                    f"target_error = {{ {name} = {error}; }};")
        results.update(timing.results)
        return timing.cpu

    seconds, = contest.alternate([go], min(contest.ROUNDS, 3))
    reached = results[f"{name}_error"]
    verdict = "out of reach" if not reached <= error else (
        "with a note" if results.get(f"{name}_noted") else "")
    print(f"  {name} to {error:<8g}{method:<20}{contest.spread(seconds):>20} s   "
          f"{results[name]:.6f} +- {reached:.1e}  {verdict}", flush=True)


def run() -> None:
    for case in CASES:
        time_to_target(*case)
