"""Commands that work on LSL streams."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from rtdenoise.cli import options
from rtdenoise.cli.status import NodeStatus
from rtdenoise.cli.terminal import StatusLine, log, print_table, stop_on_signals
from rtdenoise.lsl.network import start_lsl
from rtdenoise.settings import NodeSettings, load_settings


@options.with_cleaning_flags
def run(
    source: Annotated[str | None, Option("--in", help="The input's name, else its type or source id.  [default: EEG]")] = None,
    out: Annotated[str | None, Option(help="The output's name.  [default: EEG_clean]")] = None,
    out_type: Annotated[str | None, Option(help="The output's LSL type.  [default: the input's]")] = None,
    drop_others: Annotated[
        bool | None, Option("--drop-others/--no-drop-others", help="Publish only the chosen channels, when nodes share a stream.")
    ] = None,
    artifact_stream: Annotated[
        bool | None,
        Option("--artifact-stream/--no-artifact-stream", help="Also publish each channel's artifact level as OUT_artifacts."),
    ] = None,
    quality_stream: Annotated[
        bool | None,
        Option("--quality-stream/--no-quality-stream", help="Publish OUT_quality and OUT_state.  [default: on]"),
    ] = None,
    config: options.Config = None,
    duration: options.Duration = None,
    timeout: Annotated[
        float | None,
        Option(help="Give up if the input is not found in this many seconds.  [default: --duration plus 5, else never]"),
    ] = None,
    report: Annotated[Path | None, Option(help="Write counts and latencies to this JSON file at the end.")] = None,
    **cleaning: Any,
) -> None:
    """Clean an LSL stream and republish it."""
    given = locals() | cleaning
    settings = load_settings(
        NodeSettings, config, {field.alias or name: given[name] for name, field in NodeSettings.model_fields.items()}
    )
    stop = stop_on_signals()
    start_lsl()
    from rtdenoise.node.life_cycle import Node

    node = Node(settings)
    line, status = StatusLine(), NodeStatus(node)
    node.run(stop, lambda: line.offer(status))
    log.info("%s", node.report.summary())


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
