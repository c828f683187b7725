"""Ruff on all code, mypy on the source, then the tests. With --setup, first make .venv and install into it."""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CHECKS = (
    ["ruff", "check", "."],
    ["ruff", "format", "--check", "."],
    ["mypy"],
    ["pytest", "-q", "-n", "3", "--dist", "worksteal"],
)
# Compiling every installed module takes longer than the installs. Those in use are compiled, and kept, when first imported.
PIP = ["pip", "install", "-q", "--no-compile"]
ENVIRONMENT = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
# Named first and exactly, so that a CPU build is taken where the package index offers one.
INSTALLS = ([*PIP, "torch==2.13.0"], [*PIP, "-e", ".[dev]"])


def main() -> int:
    python, steps = sys.executable, list(CHECKS)
    if "--setup" in sys.argv:
        python = str(ROOT / ".venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
        if not Path(python).exists():
            venv.create(ROOT / ".venv", with_pip=True)
        steps = [*INSTALLS, *steps]
    for step in steps:
        print("+", *step, flush=True)
        if status := subprocess.run([python, "-m", *step], cwd=ROOT, env=ENVIRONMENT).returncode:
            return status
    return 0


if __name__ == "__main__":
    sys.exit(main())
