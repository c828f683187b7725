"""liblsl's configuration, which must be settled before its first call."""

import os
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rtdenoise.base.errors import RtdenoiseError

CONFIG_VARIABLE = "LSLAPICFG"
QUIET = "[log]\nlevel = -2\n"


@contextmanager
def loopback_only() -> Iterator[None]:
    """Keep this process and its children on this machine, in an LSL session that no other stream shares."""
    sections = {
        # On loopback, a stream is found only within this range of ports. The usual 32 run out with several nodes.
        "ports": {"IPv6": "disable", "PortRange": "96"},
        "multicast": {"ResolveScope": "machine", "ListenAddress": "127.0.0.1", "Interfaces": "{127.0.0.1}"},
        "lab": {"KnownPeers": "{127.0.0.1}", "SessionID": uuid.uuid4().hex},
        "log": {"level": "-3"},
    }
    before = os.environ.get(CONFIG_VARIABLE)
    with tempfile.TemporaryDirectory(prefix="rtdenoise-") as folder:
        path = Path(folder) / "lsl_api.cfg"
        path.write_text(
            "".join(
                f"[{name}]\n" + "".join(f"{key} = {value}\n" for key, value in keys.items()) for name, keys in sections.items()
            )
        )
        os.environ[CONFIG_VARIABLE] = str(path)
        try:
            yield
        finally:
            os.environ.pop(CONFIG_VARIABLE)
            if before is not None:
                os.environ[CONFIG_VARIABLE] = before


def config_file() -> Path | None:
    """The file that liblsl will read, in its own order of search."""
    places = [os.environ.get(CONFIG_VARIABLE, ""), "lsl_api.cfg", "~/lsl_api/lsl_api.cfg", "/etc/lsl_api/lsl_api.cfg"]
    return next((path for place in places if (path := Path(place).expanduser()).is_file()), None)


def start_lsl() -> None:
    """Load liblsl, and silence its chatter unless the user has configured it."""
    try:
        import pylsl
    except (RuntimeError, OSError) as error:
        raise RtdenoiseError(
            "liblsl can't be loaded. pylsl brings none for ARM Linux, or for x86-64 Linux with a glibc below 2.35 (before Ubuntu 22.04). Install liblsl, for example from conda-forge, and set PYLSL_LIB to its path."
        ) from error
    if config_file() is None:
        pylsl.set_config_content(QUIET)
