"""`python -m benchmarks [NAME ...]` prints a Markdown table, and fails if a target is missed."""

import pkgutil
import sys
from importlib import import_module

import benchmarks

everything = [module.name for module in pkgutil.iter_modules(benchmarks.__path__)]
missed = False
if __name__ == "__main__":
    print("| what | ours | baseline | ratio | target |\n|---|---|---|---|---|")
    for name in sys.argv[1:] or [name for name in everything if not name.startswith("_")]:
        for row in getattr(import_module(f"benchmarks.{name}"), "run", list)():
            print(row, flush=True)
            missed |= not row.met
    sys.exit(missed)
