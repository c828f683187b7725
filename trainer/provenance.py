"""Which code is training."""

import subprocess
from pathlib import Path

from rtdenoise import __version__


def code_version() -> str:
    """The checkout's commit, marked if its files have changed since. For an installed package, its version."""
    root = Path(__file__).parents[1]
    if (root / ".git").exists():
        command = ["git", "describe", "--always", "--dirty", "--abbrev=12", "--exclude=*"]
        try:
            return subprocess.run(command, cwd=root, capture_output=True, text=True, check=True).stdout.strip()
        except (OSError, subprocess.CalledProcessError):
            pass
    return f"rtdenoise {__version__}"
