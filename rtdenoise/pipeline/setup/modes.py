"""What a model and a budget allow: cleaning alone or across channels, and delayed or instant."""

from dataclasses import replace
from functools import cache

from rtdenoise.backends.model import MIXER_RATE, Card, Model, load_model
from rtdenoise.base.errors import InputError
from rtdenoise.pipeline.setup.options import Options
from rtdenoise.pipeline.setup.plan import Plan, find_plan, smallest_budget

LEAST_INSTANT_MS, FEWEST_INSTANT_CHANNELS = 5, 4
TEACHER_BUDGET_MS = 170  # Enough for a good look-ahead at any rate.
LONGEST_HOP, LONGEST_LOOKAHEAD = 16, 48  # What the spatial stage's window has room for.


@cache
def _shipped_mixer() -> bytes | None:
    return load_model("default").mixer


def takes_a_mixer(card: Card) -> bool:
    alike = (card.schedule, card.rate, card.components) == ("stateful", MIXER_RATE, ("ocular", "muscular"))
    return alike and card.hop <= LONGEST_HOP and max(card.lookaheads) <= LONGEST_LOOKAHEAD


def mixer_for(model: Model) -> bytes | None:
    """A model of the default's kind borrows its mixer if it has none. Others clean each channel alone."""
    return (model.mixer or _shipped_mixer()) if takes_a_mixer(model.card) else None


def _why_not_instant(model: Model, channels: int, options: Options) -> str | None:
    if mixer_for(model) is None:
        return "this model can't teach one"
    if not options.across_channels:
        return "that needs --across-channels"
    return f"that needs {FEWEST_INSTANT_CHANNELS} channels" if channels < FEWEST_INSTANT_CHANNELS else None


def instant_plan(model: Model, sfreq: float, channels: int, options: Options) -> Plan | None:
    if options.latency_ms < LEAST_INSTANT_MS or _why_not_instant(model, channels, options):
        return None
    teacher = find_plan(model.card, sfreq, max(TEACHER_BUDGET_MS, smallest_budget(model.card, sfreq)))
    return teacher and replace(teacher, instant=True)


def choose_plan(model: Model, sfreq: float, channels: int, options: Options) -> Plan:
    budget_ms = options.latency_ms
    if plan := find_plan(model.card, sfreq, budget_ms) or instant_plan(model, sfreq, channels, options):
        return plan
    if not (reason := _why_not_instant(model, channels, options)):
        raise InputError(
            f"A latency budget of {budget_ms:g} ms can't be met. "
            f"The smallest that can is {LEAST_INSTANT_MS} ms."
        )
    raise InputError(
        f"A latency budget of {budget_ms:g} ms can't be met by this model at {sfreq:g} Hz "
        f"without an instant filter, and {reason}. "
        f"The smallest that can is {smallest_budget(model.card, sfreq)} ms."
    )
