"""whole runs of the frontier walk, transients included, beside a textbook walk in C."""
from bench import measure

TEXTBOOK_SITES, SITES = 2 * 10**7, 2 * 10**8


def seconds_per_site(keys: str, path: str = "") -> float:
    timing = measure.time_study(f'method = "frontier"; samples = {SITES}; {keys}', repeats=2,
                                env={"PERCRG_SIMD": path})
    return timing.cpu / timing.run["samples"]


def run() -> None:
    for gradient in (0.002, 0.0002):
        textbook = measure.time_program("frontier_textbook", gradient, TEXTBOOK_SITES, repeats=2)
        baseline, keys = textbook.cpu / TEXTBOOK_SITES, f"gradient = {gradient};"
        measure.report(f"textbook, square site, gradient {gradient}", baseline, "site")
        measure.report("percrg, widest path", seconds_per_site(keys), "site", baseline)
        if gradient == 0.002:
            measure.report("percrg, generic", seconds_per_site(keys, "generic"), "site", baseline)
    keys = 'gradient = 0.002; lattice = "4.6.12"; model = "bond";'
    measure.report("percrg, 4.6.12 bond, gradient 0.002", seconds_per_site(keys), "bond")
