"""What the deviations of each estimator must look like."""
import math
from dataclasses import dataclass

import numpy as np
from scipy import stats

LEAST_JUDGED = 10
# These have so few runs that two outliers, which chance often gives, would be 1% of them.
SMALL_GROUPS = (", merged", ", to a target")


@dataclass
class Summary:
    runs: int
    deviations: np.ndarray  # of the estimates without a note
    needs_note: bool = False
    is_small: bool = False

    @classmethod
    def of(cls, outcomes):
        deviations = np.array([outcome.deviation for outcome in outcomes])
        return cls(len(deviations), deviations[~np.isnan(deviations)],
                   any(outcome.needs_note for outcome in outcomes),
                   all(outcome.estimator.endswith(SMALL_GROUPS) for outcome in outcomes))

    @property
    def rms(self):
        return math.sqrt(np.mean(self.deviations ** 2)) if len(self.deviations) else math.nan

    @property
    def mean(self):
        return np.mean(self.deviations) if len(self.deviations) else math.nan

    @property
    def outliers(self):
        return int(np.sum(np.abs(self.deviations) > 3))

    def faults(self, allow_for_chance=False):
        """A short run allows for what chance does to so few deviations."""
        count = len(self.deviations)
        if self.needs_note:
            return ["no note"] if count else []
        if count < LEAST_JUDGED:
            return ["outliers"] if self.outliers else []
        chance = 2 / math.sqrt(count) if allow_for_chance else 0
        most = (stats.binom.ppf(0.99, count, 0.01) if allow_for_chance or self.is_small
                else (count - 1) // 100)
        return [fault for fault, found in (
            ("errors too large", self.rms < 0.6 * (1 - chance)),
            ("errors too small", self.rms > 1.2 * (1 + chance)),
            ("biased", abs(self.mean) > 0.5 + chance), ("outliers", self.outliers > most)) if found]


def by_estimator(outcomes):
    return {name: [outcome for outcome in outcomes if outcome.estimator == name]
            for name in sorted({outcome.estimator for outcome in outcomes})}


def share_without_note(outcomes):
    """At default settings."""
    summary = Summary.of([outcome for outcome in outcomes if outcome.default])
    return len(summary.deviations) / summary.runs if summary.runs else math.nan


def table(outcomes):
    rows = ["| Estimator | Runs | Without a note | rms | Mean | Beyond 3 | Held out: rms, mean "
            "| Defaults without a note | Fault |", "|---" * 9 + "|"]
    for name, own in by_estimator(outcomes).items():
        whole, held = Summary.of(own), Summary.of([one for one in own if one.held_out])
        share = share_without_note(own)
        spread = f"{whole.rms:.2f} | {whole.mean:+.2f}" if len(whole.deviations) else " | "
        rows.append(f"| {name} | {whole.runs} | {len(whole.deviations)} | {spread} "
                    f"| {whole.outliers} "
                    f"| {f'{held.rms:.2f}, {held.mean:+.2f}' if len(held.deviations) else ''} "
                    f"| {'' if math.isnan(share) else f'{share:.0%}'} "
                    f"| {', '.join(whole.faults())} |")
    return "\n".join(rows)
