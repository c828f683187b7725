"""The command line. Each command imports what it needs when it runs, to keep the start short."""

import io
import logging
import os
import signal
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from rtdenoise import __version__
from rtdenoise.base.errors import InputError, RtdenoiseError
from rtdenoise.cli import check, demo, live, machine, offline, simulate, training, view
from rtdenoise.cli.terminal import start_logging

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
COMMANDS = (
    demo.demo,
    live.run,
    live.control,
    simulate.simulate,
    view.view,
    live.streams,
    offline.clean,
    check.check,
    machine.models,
    machine.bench,
    machine.doctor,
    machine.build_engine,
    training.train,
    training.evaluate,
)
for command in COMMANDS:
    app.command()(command)
app.add_typer(training.data, name="data")


@app.callback(invoke_without_command=True)
def overview(
    context: typer.Context, version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False
) -> None:
    """Remove eye and muscle artifacts from live or recorded EEG. Start with: rtdenoise demo"""
    if version or not context.invoked_subcommand:
        print(__version__ if version else context.get_help())
        raise typer.Exit


def invoke(arguments: Sequence[str]) -> int:
    """Run a command and give its exit status. An error is one line, unless RTDENOISE_DEBUG is set."""
    start_logging()
    try:
        status = app(list(arguments), prog_name="rtdenoise", standalone_mode=False)
    except (KeyboardInterrupt, typer.Abort, BrokenPipeError):
        return 0
    except Exception as error:
        if os.environ.get("RTDENOISE_DEBUG"):
            raise
        if hasattr(error, "format_message"):
            message, status = f"{error.format_message()} See --help.", 2
        elif isinstance(error, RtdenoiseError):
            message, status = str(error), 2 if isinstance(error, InputError) else 1
        elif isinstance(error, OSError):
            message, status = f"{error}. Check the path, its permissions and the free space.", 1
        else:
            message, status = f"Unexpected {type(error).__name__}: {error}. Set RTDENOISE_DEBUG=1 for details to report.", 1
        logging.getLogger("rtdenoise").error(message)
    return 0 if status in (None, 128 + signal.SIGINT) else int(status)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A stream's name may not fit the console's code page.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    sys.exit(invoke(sys.argv[1:]))
