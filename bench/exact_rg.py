"""Exact RG cells: the whole polynomial, on one core"""
from collections import defaultdict
from functools import lru_cache

from .contest import function, race, study

LEFT = 1  # the label of all sites that are joined to the first column


@lru_cache(maxsize=None)
def successor(state: tuple[int, ...], y: int, occupied: bool) -> tuple[int, ...]:
    joined = {state[y], state[y - 1] if y else 0} - {0} if occupied else set()
    label = min(joined, default=len(state) + 2) if occupied else 0
    column = [label if i == y or old in joined else old for i, old in enumerate(state)]
    names = {0: 0, LEFT: LEFT}
    return tuple(names.setdefault(old, len(names)) for old in column)


def textbook_polynomial(b: int) -> int:
    """The usual transfer matrix: a dictionary of states, each with its polynomial in one big
    integer of b^2 bits per coefficient."""
    successor.cache_clear()
    weights = {(LEFT,) * b: 1}
    for y in list(range(b)) * b:
        after: dict[tuple[int, ...], int] = defaultdict(int)
        for state, weight in weights.items():
            after[successor(state, y, False)] += weight
            after[successor(state, y, True)] += weight << b * b
        weights = {state: weight for state, weight in after.items() if LEFT in state}
    return sum(weights.values())


def run() -> None:
    python = ("Python with big integers", function(lambda: textbook_polynomial(10), 1))
    for model, b in (("site", 10), ("site", 11), ("bond", 8)):
        keys = f'method = "exact-rg"; model = "{model}"; cell = {b};'
        race(f"{model} {b} x {b}", "", {"percrg": study(keys, 1)}, python if b == 10 else None)
