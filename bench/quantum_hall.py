"""whole runs of the five-saddle RG, estimators included, beside a NumPy version."""
import numpy as np

from .contest import Contestant, function, race, study
from .measure import time_program

SAMPLES, STEPS = 10**8, 12


def numpy_step(edges: np.ndarray, counts: np.ndarray, samples: int,
               generator: np.random.Generator) -> np.ndarray:
    """The paper's step: draw from a histogram, apply its equation, and histogram again."""
    cumulative = np.concatenate([[0.0], np.cumsum(counts) / counts.sum()])
    z = np.interp(generator.random((5, samples)), cumulative, edges)
    t1, t2, t3, t4, t5 = 1 / np.sqrt(1 + np.exp(z))
    r1, r2, r3, r4, r5 = 1 / np.sqrt(1 + np.exp(-z))
    e1, e2, e3, e4 = np.exp(2j * np.pi * generator.random((4, samples)))
    numerator = (t1 * t5 * (r2 * r3 * r4 * e2 - 1) + t2 * t4 * e3 * e4 * (r1 * r3 * r5 / e1 - 1)
                 + t3 * (t2 * t5 * e3 + t1 * t4 * e4))
    denominator = ((r3 - r2 * r4 * e2) * (r3 - r1 * r5 * e1)
                   + (t3 - t4 * t5 * e4) * (t3 - t1 * t2 * e3))
    g = np.clip(np.abs(numerator / denominator) ** 2, 1e-13, 1 - 1e-13)
    return np.histogram(np.log((1 - g) / g), len(counts), (edges[0], edges[-1]))[0]


def numpy_steps() -> Contestant:
    """In batches that fit the cache."""
    batch, batches = 10**4, 50
    edges = np.linspace(-32, 32, 8193)
    counts = np.exp(-(edges[1:] + edges[:-1]) ** 2 / 40)
    generator = np.random.default_rng(1)
    return function(lambda: [numpy_step(edges, counts, batch, generator) for _ in range(batches)],
                    batch * batches)


def run() -> None:
    keys = f'method = "quantum-hall-rg"; samples = {SAMPLES}; steps = {STEPS};'
    race("five saddles", "sample",
         {f"percrg, {path}": study(keys, path=path) for path in ("avx512", "avx2", "generic")},
         ("NumPy", numpy_steps()))
    seconds = float(time_program("random_numbers").output)
    print(f"  nine 32-bit random numbers alone take {seconds * 1e9:.2f} ns")
