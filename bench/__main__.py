"""Runs the benchmarks named on the command line, or all: each module here with a `run()`."""
import importlib
import pkgutil
import sys

import bench
from bench import contest, measure


def main(wanted: list[str]) -> int:
    names = [module.name for module in pkgutil.iter_modules(bench.__path__)
             if module.name not in ("__main__", "contest", "measure")]
    if set(wanted) - set(names):
        print(f"unknown benchmark; choose from: {', '.join(names)}", file=sys.stderr)
        return 2
    print(measure.processor())
    print(f"The median of {contest.ROUNDS} rounds, with the least and greatest value in brackets."
          + (f" The rival is {contest.RIVAL.parent.name}." if contest.RIVAL else ""))
    for name in wanted or names:
        module = importlib.import_module(f"bench.{name}")
        print(f"\n{name}: {(module.__doc__ or '').splitlines()[0]}", flush=True)
        module.run()
    return 0


sys.exit(main(sys.argv[1:]))
