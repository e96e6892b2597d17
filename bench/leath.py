"""Leath growth, per site of a cluster, against a textbook queue in a box"""
from .contest import program, race, study
from .measure import time_program

# Label, dimension, side of the textbook's box, p, max_sites, clusters.
CASES = [
    ("square, p_c, to 65536 sites", 2, 2001, 0.59274605, 65536, 300),
    ("square, p_c, to 1024 sites", 2, 301, 0.59274605, 1024, 15000),
    ("square, p = 0.5", 2, 301, 0.5, 65536, 150000),
    ("cubic, p_c, to 8192 sites", 3, 251, 0.31160768, 8192, 5000),
]


def run() -> None:
    for label, dimension, side, p, max_sites, clusters in CASES:
        words = (dimension, side, p, max_sites, clusters)
        # Both grow from the same distribution, so the textbook's mean size serves.
        sites = int(time_program("leath_textbook", *words).output.split()[0])
        keys = (f'method = "leath"; lattice = "hypercubic"; dimension = {dimension}; p = {p}; '
                f"max_sites = {max_sites}; samples = {3 * clusters}; score_samples = 0;")
        race(label, "site", {"percrg": study(keys + "correlation = false;", 3 * sites),
                             "percrg with g(r)": study(keys, 3 * sites)},
             ("textbook", program("leath_textbook", *words, units=sites)))
