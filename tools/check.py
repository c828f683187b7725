"""Ruff on all code, mypy on the source, and the tests. With --setup, first make .venv and install into it."""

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
    ["pytest", "-q", "-n", "4", "--dist", "worksteal"],
)
# Compiling every installed module takes longer than the installs. Those in use are compiled, and kept, when first imported.
PIP = ["pip", "install", "-q", "--no-compile"]
ENVIRONMENT = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
# Named first and exactly, so that a CPU build is taken where the package index offers one.
TORCH, PROJECT = [*PIP, "torch==2.13.0"], [*PIP, "-e", ".[dev]"]


def start(python: str, module: list[str]) -> subprocess.Popen[bytes]:
    print("+", *module, flush=True)
    return subprocess.Popen([python, "-m", *module], cwd=ROOT, env=ENVIRONMENT)


def install(python: str) -> bool:
    if start(python, TORCH).wait():
        return False
    # Compiles torch on the core that pip leaves idle. Otherwise each test worker would. It may fail at no cost.
    with subprocess.Popen([python, "-c", "import torch._dynamo"], env=ENVIRONMENT, stderr=subprocess.DEVNULL):
        return start(python, PROJECT).wait() == 0


def main() -> int:
    python = sys.executable
    if "--setup" in sys.argv:
        python = str(ROOT / ".venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
        if not Path(python).exists():
            venv.create(ROOT / ".venv", with_pip=True)
        if not install(python):
            return 1
    # Side by side, since mypy alone would leave a core idle.
    running = [(check, start(python, check)) for check in CHECKS]
    failed = [" ".join(check) for check, process in running if process.wait()]
    print(f"Failed: {'; '.join(failed)}" if failed else "Everything passed.")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
