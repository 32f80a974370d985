"""Runs the named benchmarks, or all of them, each in a process of its own."""

import pkgutil
import subprocess
import sys

import benchmarks

_HELPERS = ("__main__", "measure", "server")

known = [
    m.name
    for m in pkgutil.iter_modules(benchmarks.__path__)
    if m.name not in _HELPERS and m.name[0] != "_"
]
if unknown := set(sys.argv[1:]) - set(known):
    sys.exit(f"There is no benchmark {', '.join(unknown)}. There are: {', '.join(known)}.")
known.sort(key=lambda name: name != "overview")
missed = [
    name
    for name in sys.argv[1:] or known
    if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"]).returncode
]
sys.exit(f"A target was missed in: {', '.join(missed)}." if missed else 0)
