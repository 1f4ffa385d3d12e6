"""Measure every figure of docs/performance.md, in one go. Leave the machine idle meanwhile.

    python benchmarks/performance.py --release PYTHON [PART ...]

PYTHON is an interpreter that has the release to compare with. The part `peers` needs evosax.
Install both sides with compiled bytecode: without it, each command starts about 2 s later.
"""

import argparse
import platform
import subprocess
import sys
from functools import partial
from importlib.metadata import version
from pathlib import Path

import commands
import speed
from llvmlite import binding


def on_one_core(part: str) -> None:
    subprocess.run([sys.executable, str(Path(__file__).with_name("speed.py")), part], check=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--release", metavar="PYTHON", required=True)
    given = parser.parse_args()
    parts = {
        "release": partial(commands.beside_release, given.release),
        "scores": commands.scores,
        "scaling": commands.scaling,
        **{name: partial(on_one_core, name) for name in speed.PARTS},
    }
    libraries = (f"{name} {version(name)}" for name in ("numba", "ioh", "modcma"))
    print(binding.get_host_cpu_name(), f"Python {platform.python_version()}", *libraries, sep=", ")
    for name in given.parts or parts:
        print(f"\n## {name}\n", flush=True)
        parts[name]()


if __name__ == "__main__":
    main()
