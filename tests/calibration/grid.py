"""The studies of the calibration, and the truths of their results."""
import math
from dataclasses import dataclass, field

from .random_cells import LARGEST_SIZES, random_cell

# Per dimension: nu, beta, D, tau, d_min; each with the error of the published value.
EXPONENTS = {
    2: [(4 / 3, 0), (5 / 36, 0), (91 / 48, 0), (187 / 91, 0), (1.13077, 2e-5)],
    3: [(0.8764, 12e-4), (0.4181, 6e-4), (2.52295, 15e-5), (2.18909, 5e-5), (1.3756, 3e-4)],
    4: [(0.6845, 23e-4), (0.654, 2e-3), (3.0446, 7e-4), (2.3142, 5e-4), (1.6042, 5e-4)],
    5: [(0.5737, 33e-4), (0.846, 5e-3), (3.5260, 14e-4), (2.4177, 3e-4), (1.8137, 16e-4)],
}
ANIMAL_DIMENSION = {2: (1.56, 0.005), 3: (2, 0)}
# From config/critical-polynomial.cfg, where that is more precise than the published value.
COMPUTED_SITE_THRESHOLDS = {
    "dice": (0.58504625274, 2e-10), "3.3.3.3.6": (0.579499073, 9e-9),
    "3.3.4.3.4": (0.550809382, 6e-9), "3.3.3.4.4": (0.550212189, 3e-9),
    "4.6.12": (0.74780242, 4e-8), "4.8.8": (0.729722631, 7e-9), "3.4.6.4": (0.621812564, 6e-9),
}


@dataclass
class Case:
    name: str
    keys: dict
    truths: dict  # result: (value, error); None if a long run of the same study stands in
    seeds: int
    group: str = ""  # tells apart estimators of one method that share a name
    default: bool = False  # the method's default sizes and samples
    needs_note: bool = False  # its errors are known to be untrue; give it a group of its own
    merged: int = 1  # runs with different seeds, which `percrg merge` pools
    long_run: dict = field(default_factory=lambda: {"samples": 40000})  # its keys that differ


def newman_ziff(lattice):
    nu, beta, dimension, _, _ = EXPONENTS[lattice.dimension]
    truths = {"pc": (lattice.pc, 0), "nu": nu, "beta": beta, "fractal_dimension": dimension,
              "hyperscaling": (0, 0)}
    narrow, small, wide = ([[10, 12, 14, 16], [4, 6, 8, 12, 16], [4, 8, 12, 16, 24, 32, 48]],
                           [[5, 6, 7, 8], [3, 4, 5, 6, 8], [3, 4, 6, 8, 10, 12]]
                           )[lattice.dimension - 2]
    for name, size, samples, seeds in (("least", wide, 64, 16), ("narrow", narrow, 1000, 8),
                                       ("small", small, 10000, 4), ("wide", wide, 1000, 8)):
        yield Case(name, {"size": size, "samples": samples, "p": 0.5}, truths, seeds)
    yield Case("default", {"p": 0.5}, truths, 2, default=True)


def monte_carlo_rg(lattice):
    nu, pc = EXPONENTS[lattice.dimension][0], (lattice.pc, 0)
    truths = {"pc": pc, "nu": nu, "pc_from_p_star": pc, "nu_from_lambda": nu}
    narrow, small, wide = ([[12, 14, 16, 18, 20], [4, 6, 8, 12, 16], [4, 8, 12, 16, 24, 32, 48]],
                           [[6, 7, 8, 9, 10], [4, 5, 6, 8, 10], [4, 6, 8, 12, 16, 24]]
                           )[lattice.dimension - 2]
    for name, cell, samples, seeds in (("least", wide, 64, 16), ("narrow", narrow, 2000, 8),
                                       ("small", small, 50000, 3), ("wide", wide, 2000, 8)):
        yield Case(name, {"cell": cell, "samples": samples, "p": 0.5}, truths, seeds)
    yield Case("default", {"p": 0.5}, truths, 4 if lattice.dimension == 2 else 2, default=True)


def frontier(lattice):
    truths = {"pc": (lattice.pc, 0), "hull_dimension": (7 / 4, 0), "width_exponent": (4 / 7, 0),
              "length_exponent": (3 / 7, 0)}
    yield Case("least", {"samples": 3e5}, truths, 12)
    yield Case("few", {"samples": 5e6}, truths, 12)
    yield Case("steep", {"samples": 2e7, "gradient": [0.025, 0.02, 0.015]}, truths, 6)
    yield Case("narrow", {"samples": 1e7, "gradient": [0.002, 0.0015, 0.001]}, truths, 8)
    yield Case("default", {}, truths, 3, default=True)


def leath(lattice):
    pc, d = lattice.pc, lattice.dimension
    truths = dict(zip(["nu", "beta", "fractal_dimension", "tau", "shortest_path_exponent"],
                      EXPONENTS[d]))
    plain = {"correlation": False, "p": pc}
    for name, most, samples, seeds in (("least", 4096, 200, 12), ("small", 128, 100000, 4),
                                       ("middle", 2048, 10000, 6)):
        yield Case(name, {**plain, "max_sites": most, "samples": samples * (d - 1)}, truths, seeds)
    yield Case("default", {"p": pc}, truths, 2 if d == 2 else 4, default=True)
    yield Case("many", {**plain, "max_sites": 1024, "samples": 1e6 * (d - 1), "score_samples": 0},
               {name: truth for name, truth in truths.items() if name not in ("nu", "beta")}, 2)
    if d > 3:
        return
    for name, above, most in (("near", 1.045, 16384), ("far", 1.3, 16384), ("small", 1.15, 1024)):
        yield Case(f"above_{name}", {**plain, "p": above * pc, "max_sites": most, "samples": 500},
                   {"fractal_dimension": (d, 0), "shortest_path_exponent": (1, 0)}, 4, "above")
    yield Case("above_large", {**plain, "p": 1.3 * pc if d == 2 else 3 * pc,
                               "max_sites": 65536 * (d - 1), "samples": 100},
               {"fractal_dimension": (d, 0)}, 8, "above")
    for name, most, samples in (("few", 512, 3000), ("more", 2048, 8000)):
        yield Case(f"pc_{name}", {**plain, "p": [pc * part for part in (0.97, 0.99, 1.01, 1.03)],
                                  "max_sites": most, "samples": samples},
                   {"pc": (pc, 0)}, 5)
    for name, most, samples in (("small", 96, 30000), ("larger", 160, 60000)):
        yield Case(f"enriched_{name}", {"enrichment": True, "growth_p": 0.8 * pc, "max_sites": most,
                                        "samples": samples},
                   {"fractal_dimension": ANIMAL_DIMENSION[d]}, 4, "enriched")


def hoshen_kopelman(lattice):
    truths = dict.fromkeys(["spanning", "order_parameter", "mean_cluster_size",
                            "correlation_length"])
    for part in (0.45, 0.6, 0.8, 0.95, 1.1, 1.25):
        for samples in (10, 40, 300):
            yield Case(f"p{part * 100:.0f}_{samples}", {
                "size": 32 if lattice.dimension == 2 else 10, "p": part * lattice.pc,
                "samples": samples}, truths, 8)


def quantum_hall_cases():
    truths = {"nu": (2.3329, 3e-4), "std_z": (2.17133, 3e-5), "kurtosis_z": (3.7736, 2e-4),
              "irrelevant_exponent": (-1.321, 1e-3)}
    usual = {"method": "quantum-hall-rg", "shifts": [], "t_bins": 100, "bins": 1024, "steps": 14}
    for name, keys, seeds in (
            ("least", {"samples": 1000}, 10), ("few", {"samples": 1e5}, 120),
            ("short", {"samples": 1e6, "steps": 8, "start": "uniform-g"}, 20),
            ("coarse", {"samples": 4e6, "bins": 256}, 6),
            ("in_t", {"samples": 4e6, "histogram": "t"}, 6),
            ("smoothed", {"samples": 1e6, "smoothing": 31}, 6)):
        yield Case(name, {**usual, **keys}, truths, seeds)
    yield Case("shifted", {**usual, "samples": 3e5, "bins": 512, "shifts": [0.02, 0.04],
                           "shift_samples": 1e5}, {"nu_shift": truths["nu"]}, 40)
    yield Case("default", {"method": "quantum-hall-rg"}, {**truths, "nu_shift": truths["nu"]}, 12,
               default=True)


def exact_cases():
    """Results whose truth is known on one lattice only."""
    sweep = {"method": "newman-ziff", "p": 0.5}
    torus = {"critical_wrapping": (0.521058290, 0), "critical_wrapping_any": (0.690473725, 0),
             "critical_wrapping_all": (0.351642855, 0),
             "critical_cluster_density": ((3 * 3 ** 0.5 - 5) / 2, 0)}
    for name, size, samples in (("least", [4, 8, 12, 16, 24, 32], 64),
                                ("small", [4, 6, 8, 12, 16], 4000)):
        yield Case(f"torus_{name}", {**sweep, "model": "bond", "size": size, "samples": samples},
                   torus, 30)
    yield Case("potential", {"method": "newman-ziff", "lattice": "triangular", "samples": 200,
                             "correlation_length": 1.5, "size": [8, 12, 16, 24, 32]},
               {"critical_energy": (0, 0)}, 30)
    for p, samples in ((0.5, 300), (0.5, 20000), (0.9, 300), (0.9, 20000)):
        yield Case(f"chain_{p * 10:.0f}_{samples}",
                   {"method": "leath", "lattice": "chain", "p": p, "samples": samples},
                   {"mean_size": ((1 + p) / (1 - p), 0),
                    "connectivity_length": ((2 * p) ** 0.5 / (1 - p), 0),
                    "correlation_length": (-1 / math.log(p), 0)}, 60)


def network_cases():
    strip = {"method": "chalker-coddington"}
    for name, keys, gamma in (
            ("least", {"size": 8, "samples": 512}, (0.85002, 12e-5)),
            ("often", {"size": 4, "samples": 3e4, "interval": 1}, (0.85162, 8e-5)),
            ("aside", {"size": 16, "x": 0.1, "samples": 2e4, "interval": 4}, (0.9150, 4e-4)),
            ("wide", {"size": 32, "samples": 1e4}, (0.8357, 4e-4))):
        yield Case(f"strip_{name}", {**strip, **keys}, {"gamma": gamma}, 30)
    # So few samples do not show the corrections, and nu comes out low by about its error.
    noisy = {"size": [4, 8, 16, 32], "x": [0.0, 0.2, 0.3, 0.4], "samples": 4e4, "samples_power": 1}
    yield Case("strip_nu", {**strip, **noisy}, {"nu": (2.593, 0.006)}, 30, "few samples",
               needs_note=True)
    for size, samples, mean in (2, 2e4, (0.37113, 13e-5)), (8, 512, (0.4841, 3e-4)):
        yield Case(f"cylinder_{size}", {**strip, "geometry": "cylinder", "size": size,
                                        "samples": samples}, {"mean_g": mean}, 25)
    for size, samples in (3, 2e4), (8, 512):
        yield Case(f"bar_{size}", {**strip, "geometry": "hall-bar", "size": size,
                                   "samples": samples}, {"mean_z": (0, 0), "mean_g": (0.5, 0)}, 25)


def critical_polynomial_cases():
    """Nothing is sampled, so the runs differ in their lattice and their largest size."""
    for index, (lattice, model, largest, pc) in enumerate((
            ("square", "site", 12, 0.59274605079), ("kagome", "bond", 5, 0.5244049992),
            ("4.8.8", "bond", 6, 0.6768031244), ("4.6.12", "bond", 4, 0.6937331249),
            ("3.3.3.4.4", "bond", 9, 0.4196403589), ("3.4.6.4", "bond", 4, 0.5248314616),
            ("3.3.3.3.6", "bond", 4, 0.4343283172), ("3.3.4.3.4", "bond", 5, 0.4141378566))):
        for last in range(4, largest + 1):
            yield Case(f"{index}_{last}", {
                "method": "critical-polynomial", "lattice": lattice, "model": model,
                "size": list(range(1, last + 1))}, {"pc": (pc, 1e-10)}, 1)


def random_cell_cases(model):
    """The limit from two or more sizes more stands in for the truth."""
    for seed, largest in LARGEST_SIZES.items():
        if model != ("site", "bond")[seed % 2]:
            continue
        keys = {"method": "critical-polynomial", "lattice": random_cell(seed), "model": model}
        for last in range(5, largest - 1):
            yield Case(f"cell{seed}_{last}", {**keys, "size": list(range(1, last + 1))},
                       {"pc": None}, 1, long_run={"size": list(range(1, largest + 1))})


def computed_threshold_cases():
    """The frontier walk, with the thresholds of critical-polynomial as truths."""
    for index, (lattice, pc) in enumerate(COMPUTED_SITE_THRESHOLDS.items()):
        yield Case(f"site_{index}", {"method": "frontier", "lattice": lattice, "samples": 5e6},
                   {"pc": pc}, 4)


def pooled_cases(seeds=120):
    """Each sampling method twice: as four short runs merged, and run to a target that needs about
    as many samples as those have together. The dearer cases take half the seeds."""
    plane = dict(zip(["nu", "beta", "fractal_dimension"], EXPONENTS[2]))
    for name, keys, truths, target in (
            ("sweep", {"method": "newman-ziff", "model": "bond", "size": [4, 6, 8, 12, 16],
                       "samples": 250, "p": 0.5}, {"pc": (0.5, 0), "nu": plane["nu"]}, 8e-4),
            ("cells", {"method": "monte-carlo-rg", "cell": [4, 6, 8, 12, 16, 24, 32], "p": 0.5,
                       "samples": 500}, {"pc": (0.59274605, 0), "nu": plane["nu"]}, 5e-3),
            ("walk", {"method": "frontier", "gradient": [0.0128, 0.0064, 0.0032, 0.0016],
                      "samples": 1.5e6}, {"pc": (0.59274605, 0)}, 2e-4),
            ("chain", {"method": "leath", "lattice": "chain", "p": 0.9, "samples": 300,
                       "correlation": False, "max_sites": 1024}, {"mean_size": (19, 0)}, 0.4),
            ("growth", {"method": "leath", "max_sites": 4096, "samples": 500, "score_samples": 0,
                        "correlation": False}, {"fractal_dimension": plane["fractal_dimension"]},
             0.04),
            ("animals", {"method": "leath", "enrichment": True, "max_sites": 8, "samples": 200},
             {"log_weight": (math.log(8 * 2725), 0)}, 0.05),  # there are 2725 octominoes
            ("labels", {"method": "hoshen-kopelman", "lattice": "triangular", "size": 16, "p": 0.5,
                        "samples": 30}, {"spanning": (0.5, 0)}, 0.04),
            ("flow", {"method": "quantum-hall-rg", "shifts": [], "t_bins": 10, "bins": 512,
                      "steps": 9, "samples": 1e5}, {"nu": (2.3329, 3e-4)}, 8e-3),
            ("strip", {"method": "chalker-coddington", "size": 8, "samples": 2000},
             {"gamma": (0.85002, 12e-5)}, 0.025),
            ("bar", {"method": "chalker-coddington", "geometry": "hall-bar", "size": 3,
                     "samples": 512}, {"mean_z": (0, 0)}, 0.05)):
        copies = seeds if name in ("chain", "animals", "labels", "bar") else seeds // 2
        yield Case(f"merged_{name}", keys, truths, copies, "merged", merged=4)
        yield Case(f"target_{name}", {**keys, "target_error": {next(iter(truths)): target}}, truths,
                   copies, "to a target")


def cases_on(lattice):
    makers = {"leath": leath}
    if lattice.dimension <= 3:
        makers.update({"newman-ziff": newman_ziff, "monte-carlo-rg": monte_carlo_rg,
                       "hoshen-kopelman": hoshen_kopelman})
    if lattice.dimension == 2 and not lattice.crossing:
        makers["frontier"] = frontier
    for method, make in makers.items():
        for case in make(lattice):
            case.keys = {"method": method, **lattice.keys(), **case.keys}
            yield case
