"""whole runs of larger quantum cells, beside a batched dense solve in NumPy."""
import numpy as np

from .contest import Contestant, function, race, study

SAMPLES = {4: 3 * 10**6, 8: 4 * 10**5, 16: 5 * 10**4, 32: 8192}
STEPS = 3


def rings(b: int) -> list[list[int]]:
    """The saddles' ends around each vertex of the b x b cell; the two terminals come first."""
    def across(x: int, y: int) -> int:
        return 2 * (x * b + y)

    def up(x: int, y: int) -> int:
        return 2 * (b * b + (x - 1) * (b - 1) + y)

    terminals = [[across(0, y) for y in range(b)], [across(b - 1, y) + 1 for y in range(b)][::-1]]
    return terminals + [[across(x, y), *([up(x, y)] if y < b - 1 else []), across(x - 1, y) + 1,
                         *([up(x, y - 1) + 1] if y else [])]
                        for x in range(1, b) for y in range(b)]


def dense_step(b: int, z: np.ndarray, generator: np.random.Generator) -> np.ndarray:
    """z' for each row of heights, from the equations of all links, each with a random phase."""
    left, right, *inner = rings(b)
    links = [pair for ring in [left, right] + [ring + ring[:1] for ring in inner]
             for pair in zip(ring, ring[1:])]
    sources, ends = np.array(links).T
    samples, size = len(z), 2 * z.shape[1]
    t = np.repeat(1 / np.sqrt(1 + np.exp(z)), 2, axis=1)
    r = np.repeat(1 / np.sqrt(1 + np.exp(-z)), 2, axis=1) * (-1) ** np.arange(size)
    phases = np.exp(2j * np.pi * generator.random((samples, len(links))))
    system = np.tile(np.eye(size, dtype=complex), (samples, 1, 1))
    system[:, ends, sources] -= r[:, ends] * phases
    system[:, ends ^ 1, sources] -= t[:, ends] * phases
    incoming = np.zeros((samples, size, 1), complex)
    incoming[:, left[0], 0], incoming[:, left[0] ^ 1, 0] = r[:, left[0]], t[:, left[0]]
    out = np.abs(np.linalg.solve(system, incoming)[:, :, 0])
    return np.asarray(2 * np.log(out[:, left[-1]] / out[:, right[-1]]))


def numpy_steps(b: int) -> Contestant:
    """In batches that fit the cache."""
    batch, batches = 20, 100
    generator = np.random.default_rng(1)
    z = generator.normal(0, 2.2, (batch, b * b + (b - 1) ** 2))
    return function(lambda: [dense_step(b, z, generator) for _ in range(batches)], batch * batches)


def run() -> None:
    for b, samples in SAMPLES.items():
        keys = (f'method = "quantum-hall-rg"; cell = {b}; samples = {samples}; steps = {STEPS}; '
                "shifts = [];")
        race(f"b = {b}", "sample", {"percrg": study(keys, samples * STEPS)},
             ("NumPy, dense", numpy_steps(b)) if b == 4 else None)
