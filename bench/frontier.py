"""whole runs of the frontier walk, transients included, beside a textbook walk in C."""
from .contest import Entry, program, race, study

TEXTBOOK_SITES, SITES = 2 * 10**7, 10**9


def walk(keys: str, path: str = "") -> Entry:
    return study(f'method = "frontier"; samples = {SITES}; {keys}', path=path)


def run() -> None:
    for gradient in (0.002, 0.0002):
        keys = f"gradient = {gradient};"
        entries = {"percrg": walk(keys)}
        if gradient == 0.002:
            entries["percrg, generic"] = walk(keys, "generic")
        race(f"square sites, gradient {gradient}", "site", entries,
             ("textbook", program("frontier_textbook", gradient, TEXTBOOK_SITES,
                                  units=TEXTBOOK_SITES)))
    race("4.6.12 bonds, gradient 0.002", "bond",
         {"percrg": walk('gradient = 0.002; lattice = "4.6.12"; model = "bond";')})
