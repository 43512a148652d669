"""Run every benchmark, or those named: python -m benchmarks [NAME ...]"""

import importlib
import pkgutil
import sys

import benchmarks

NAMES = [
    module.name for module in pkgutil.iter_modules(benchmarks.__path__) if module.name not in ("__main__", "measure")
]

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"unknown benchmark {', '.join(sorted(unknown))}; choose from {', '.join(NAMES)}")
    for name in sys.argv[1:] or NAMES:
        print(f"\n## {name}\n\n| What | Measured |\n| --- | --- |")
        for row in importlib.import_module(f"benchmarks.{name}").run():
            print(f"| {' | '.join(row)} |", flush=True)
