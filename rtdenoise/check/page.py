"""One HTML page that holds its own pictures, and so works offline."""

import base64
import io
import warnings
from html import escape
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from rtdenoise import __version__
from rtdenoise.backends.model import load_model
from rtdenoise.base.errors import InputError, printable
from rtdenoise.check import figures
from rtdenoise.check.measures import Measures
from rtdenoise.check.verdict import verdict
from rtdenoise.settings import CleanSettings
from rtdenoise.settings.provenance import changed_settings, provenance
from rtdenoise.storage.atomic import atomic_path, check_writable, sparing

OPENING = '<!doctype html>\n<html lang="en"><meta charset="utf-8"><meta name="generator" content="rtdenoise check">\n'
STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; padding: 0 1rem; color: #222 }
h1 { font-size: 1.6rem; overflow-wrap: anywhere } h2 { margin-top: 2.2rem; border-bottom: 1px solid #ccc } h3 { margin-bottom: 0 }
img { width: 100% } p { margin: .3rem 0; color: #555 } table { border-collapse: collapse; width: 100% }
th, td { text-align: left; vertical-align: top; padding: .35rem .7rem; border-bottom: 1px solid #e4e4e4 }
th { white-space: nowrap } .caution { background: #fff3d6 }
"""


def check_page_path(path: Path, overwrite: bool) -> None:
    """An earlier page of ours may be replaced without asking."""
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"The page {path.name} must end with .html.")
    check_writable(path)
    sparing(overwrite, lambda place: place.read_bytes().startswith(OPENING.encode()))(path, None)


def _text(words: object) -> str:
    return escape(printable(words))


def _section(title: str, note: str, figure: Figure | None = None) -> str:
    picture = ""
    if figure:
        figure.savefig(content := io.BytesIO(), format="png", dpi=110)
        picture = f'<img alt="{_text(title)}" src="data:image/png;base64,{base64.b64encode(content.getvalue()).decode()}">'
    return f"<h3>{_text(title)}</h3><p>{_text(note)}</p>{picture}\n"


def _missing(measures: Measures, title: str, figure: str) -> str:
    return _section(title, f"Left out, since {measures.left_out[figure]}.")


def _what_goes(measures: Measures) -> str:
    comparison, parts = measures.comparison, ["<h2>What goes</h2>"]
    for title, figure, average, mapped, note in (
        ("The average blink", "blinks_left", measures.blink, (-0.04, 0.04), "blinks"),
        ("The average glance", "glances_left", measures.glance, (0.1, 0.4), "sideways glances, all turned the same way,"),
    ):
        if average:
            text = f"{average.count} {note} were found in the raw signal, without the node's help."
            parts.append(_section(title, text, figures.event_figure(comparison, average, mapped)))
        else:
            parts.append(_missing(measures, title, figure))
    if comparison.rows and comparison.usable.sum() > comparison.rate:
        parts.append(
            _section("Spectra", "The geometric mean of the channels, artifacts and all.", figures.spectra_figure(comparison))
        )
    spans = ", ".join(f"{start:.0f} to {stop:.0f} s" for start, stop in measures.spans)
    note = (
        "Apart from the first row, the events are model-labelled."
        + f" The sampled parts follow each other: {spans}." * measures.sampled
    )
    return "".join([*parts, _section("Time line", note, figures.time_line_figure(measures))])


def _what_stays(measures: Measures) -> str:
    quiet = _missing(measures, "Quiet EEG", "quiet_change") if measures.quiet_change is None else ""
    quiet = quiet or _section(
        "Quiet EEG",
        f"Where the raw signal is calm, the median channel changes by {measures.quiet_change:.1%} at 1 to 40 Hz. "
        "Some of that may be small artifacts, which calm EEG still holds.",
    )
    if not measures.planted:
        return f"<h2>What stays</h2>{quiet}{_missing(measures, 'Planted signals', 'planted_kept')}"
    note = "These were added to this recording at a steady pace, whatever artifacts they met, and it was cleaned again."
    return f"<h2>What stays</h2>{quiet}{_section('Planted signals', note, figures.planted_figure(measures))}"


def _task(measures: Measures) -> str:
    parts = ["<h2>Your task</h2>"]
    if measures.averages:
        names = ", ".join(f"{average.name} ({average.count} trials)" for average in measures.averages)
        parts.append(_section("Class averages", f"Around the markers {names}.", figures.classes_figure(measures)))
    else:
        parts.append(_section("Class averages", "Left out, since no marker comes five times in usable signal."))
    if decoding := measures.decoding:
        gain, low, high = decoding.gain
        note = (
            f"Cleaning changes the AUC by {gain:+.2f} (95% interval {low:+.2f} to {high:+.2f}). Most folds chose the "
            f"{decoding.decoders[0]} decoder for raw data and the {decoding.decoders[1]} one for cleaned. A decoder that is "
            "cross-validated on dirty data learns to ignore artifacts, or to use them, so cleaning seldom raises this figure, "
            "and lowers it where the artifacts carry the class. Cleaning pays when use is dirtier than calibration."
        )
        parts.append(_section("Decoder", note))
        from rtdenoise.check.decoding import BAND_POWER

        if BAND_POWER in decoding.decoders:
            note = "The median over each class's trials, where the raw classes differ most at 8 to 30 Hz."
            parts.append(_section("Band power by class", note, figures.band_power_figure(measures)))
    return "".join(parts)


def write_page(measures: Measures, settings: CleanSettings, name: str, path: Path) -> None:
    rows = "".join(
        f"<tr{' class=caution' * line.caution}><th>{_text(line.topic)}</th><td>{_text(line.text)}</td></tr>\n"
        for line in verdict(measures)
    )
    record = provenance(settings, load_model(settings.model))
    own_model = {"model": record["model"]} if settings.model != "default" else {}
    changed = ", ".join(f"{key} {value}" for key, value in (own_model | changed_settings(record)).items())
    made_with = ", ".join(f"{key} {value}" for key, value in (record | record["settings"]).items() if key != "settings")
    with (
        matplotlib.rc_context({"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph")  # The text above each picture has the names too.
        body = _what_goes(measures) + _what_stays(measures) + _task(measures)
    content = (
        f'{OPENING}<meta name="viewport" content="width=device-width"><title>{_text(name)}</title><style>{STYLE}</style>\n'
        f"<h1>What cleaning does to {_text(name)}</h1><p>rtdenoise {__version__}, with {_text(changed or 'the default settings')}.</p>\n"
        f"<table>\n{rows}</table>\n{body}<h2>Model and settings</h2><p>{_text(made_with)}</p></html>\n"
    )
    with atomic_path(path) as scratch:
        scratch.write_text(content, encoding="utf-8", newline="\n")
