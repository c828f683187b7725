"""Commands that work on LSL streams."""

from typing import Annotated, Any

from typer import Argument, Option

from rtdenoise.base.errors import InputError
from rtdenoise.cli import options
from rtdenoise.cli.status import NodeStatus
from rtdenoise.cli.terminal import StatusLine, log, print_table, stop_on_signals
from rtdenoise.lsl.network import start_lsl
from rtdenoise.settings import NodeSettings, load_settings
from rtdenoise.stream.commands import EVENTS_TYPE, USAGE, parse_command


@options.flags_of(NodeSettings)
def run(config: options.Config = None, **flags: Any) -> None:
    """Clean an LSL stream and republish it."""
    settings = load_settings(NodeSettings, config, {NodeSettings.model_fields[name].alias or name: flags[name] for name in flags})
    stop = stop_on_signals()
    start_lsl()
    from rtdenoise.node.life_cycle import Node

    node = Node(settings)
    line, status = StatusLine(), NodeStatus(node)
    node.run(stop, lambda: line.offer(status))
    log.info("%s", node.report.summary())


def control(
    name: Annotated[str, Argument(metavar="NAME", help="As given to: rtdenoise run --control")],
    words: Annotated[list[str], Argument(metavar="COMMAND...", help=f"One of: {USAGE}.")],
    timeout: Annotated[float, Option(help="How many seconds to wait for a node.", callback=options.positive)] = 10,
) -> None:
    """Send one command to a running node."""
    if not name or (command := parse_command(" ".join(words))) is None:
        raise InputError(
            f"{' '.join(words)[:40]!r} for {name!r} is no command. Give the control stream's name, and one of: {USAGE}."
        )
    start_lsl()
    from rtdenoise.lsl.transport import send_text

    if not send_text(name, EVENTS_TYPE, str(command), timeout):
        raise InputError(f"Nothing listened to {name!r} within {timeout:g} s. Start the node with --control, and that name.")
    log.info("Sent: %s. The node's log and its events stream tell whether it took effect.", command)


def streams(timeout: Annotated[float, Option(help="How many seconds to listen.", callback=options.positive)] = 1.5) -> None:
    """List the LSL streams that can be seen."""
    start_lsl()
    from rtdenoise.lsl.discovery import scan

    rows = [
        (
            s.name(),
            s.type(),
            s.channel_count(),
            f"{s.nominal_srate():g}" if s.nominal_srate() else "irregular",
            s.source_id(),
            s.hostname(),
        )
        for s in scan(timeout)
    ]
    if rows:
        print_table(("Name", "Type", "Channels", "Hz", "Source id", "Host"), rows)
    else:
        print("No streams found. Start the amplifier's LSL program, or try: rtdenoise simulate")
