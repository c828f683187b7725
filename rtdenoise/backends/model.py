"""A model is one ONNX file whose metadata is its card."""

import base64
import hashlib
import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, Field, ValidationError

from rtdenoise.base.errors import InputError

# From 1.29 on, ONNX Runtime keeps a device id and reports to its maker, unless this is set before it loads.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
import onnxruntime  # noqa: E402

FORMAT_VERSION = 5
CARD_KEY, DIGEST_KEY = "rtdenoise.card", "rtdenoise.sha256"
MIXER_KEY = "rtdenoise.mixer"  # A second, small ONNX graph, in base64.
MIXER_RATE = 256
# The first two hold the features that `pipeline.spatial.features` names.
MIXER_INPUTS = ("channel_cues", "group_cues", "present", "channel_state", "group_state")
PRETRAINED = Path(__file__).parents[1] / "pretrained"
BLOCK = 8
# The digest is a last metadata entry of its own, so that it can cover every byte before it.
DIGEST_PREFIX = b"\x72\x54\x0a\x10" + DIGEST_KEY.encode() + b"\x12\x40"
ENGINE_MARKS = (b"vtrt", b"ftrt", b"ptrt")  # The first is TensorRT-RTX's.
Shapes = dict[str, tuple[int, ...]]


class Card(BaseModel, frozen=True):
    format_version: int = FORMAT_VERSION
    description: str = ""
    rate: float = Field(ge=100, le=4096)
    schedule: Literal["stateful", "windowed"]
    window: int = Field(ge=64, le=65536)
    hop: int = Field(0, ge=0, multiple_of=BLOCK)  # Zero when windowed: the budget then decides.
    lookaheads: tuple[int, ...] = ()
    hops: tuple[Annotated[int, Field(gt=0, multiple_of=BLOCK)], ...] = ()  # For each look-ahead. Empty: all have `hop`.
    state_size: int = 0
    skips: bool = False  # Whether it can go on after hops that it was not given.
    components: tuple[str, ...] = ("artifact",)
    oracle: bool = False
    parameters: int = 0
    training: dict[str, object] = {}
    scores: dict[str, float] = {}

    @property
    def current(self) -> bool:
        """A model of an earlier format gets no help that came later, and so keeps its numbers."""
        return self.format_version >= 5

    @property
    def timings(self) -> list[tuple[int, int]]:
        """The pairs of hop and look-ahead that a stateful model serves."""
        return list(zip(self.hops or [self.hop] * len(self.lookaheads), self.lookaheads, strict=True))

    def block(self, hop: int) -> int:
        """How many samples are conditioned at a time, as in the model's training."""
        return hop if self.hops else BLOCK

    def input_shapes(self, channels: int) -> Shapes:
        shapes: Shapes = {"window": (channels, self.window)}
        if self.oracle:
            shapes["artifact"] = (channels, self.window)
        if self.schedule == "stateful":
            shapes |= {"state": (channels, self.state_size), "keep": (channels, 1), "head": (1, len(self.lookaheads))}
        return shapes | ({"level_ratio": (channels, 1)} if self.skips else {})

    def output_shapes(self, channels: int) -> Shapes:
        if self.schedule == "windowed":
            return {"estimate": (channels, len(self.components), self.window)}
        return {"estimate": (channels, len(self.components), self.hop), "next_state": (channels, self.state_size)}


@dataclass(frozen=True)
class Model:
    name: str
    content: bytes = field(repr=False)
    card: Card
    session: onnxruntime.InferenceSession
    mixer: bytes | None = field(default=None, repr=False)  # Its ONNX graph.

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    def __reduce__(self) -> tuple[object, ...]:
        return _reopened, (self.name, self.content, self.card, self.mixer)


def _reopened(name: str, content: bytes, card: Card, mixer: bytes | None) -> Model:
    return Model(name, content, card, open_session(content), mixer)


def shipped_models() -> list[str]:
    return sorted(path.stem for path in PRETRAINED.glob("*.onnx"))


def sealed(content: bytes) -> bytes:
    return content + DIGEST_PREFIX + hashlib.sha256(content).hexdigest().encode()


def open_session(content: bytes, **sizes: int) -> onnxruntime.InferenceSession:
    """`sizes` fixes the named axes, which saves working out shapes at every step."""
    options = onnxruntime.SessionOptions()
    for axis, size in sizes.items():
        options.add_free_dimension_override_by_name(axis, size)
    # Small networks lose more to waking threads than they gain, and the decoder needs cores too.
    options.intra_op_num_threads = 1 if len(content) < 8e6 else max(1, (os.cpu_count() or 1) // 2)
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    options.log_severity_level = 4
    return onnxruntime.InferenceSession(content, options, providers=["CPUExecutionProvider"])


def _read_card(session: onnxruntime.InferenceSession, path: Path) -> Card:
    text = session.get_modelmeta().custom_metadata_map.get(CARD_KEY)
    if text is None:
        raise InputError(f"{path} has no rtdenoise card. Make models with: rtdenoise train")
    try:
        version = json.loads(text)["format_version"]
        card = Card.model_validate_json(text) if version <= FORMAT_VERSION else None
    except (ValidationError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} has a damaged card. Copy or export the model again.") from error
    if card is None:
        raise InputError(f"{path} has format version {version}; this release reads {FORMAT_VERSION}. Upgrade rtdenoise.")
    found = {tensor.name: tuple(tensor.shape[1:]) for tensor in session.get_inputs()}
    reachable = card.schedule == "windowed" or (
        len(card.hops) in (0, len(card.lookaheads))
        and card.lookaheads
        and all(0 < hop <= card.hop and 0 <= ahead <= card.window - card.hop for hop, ahead in card.timings)
    )
    if not reachable or found != {name: shape[1:] for name, shape in card.input_shapes(1).items()}:
        raise InputError(f"{path} has a card that does not match its network. Export the model again.")
    return card


def _read_mixer(session: onnxruntime.InferenceSession, path: Path) -> bytes | None:
    text = session.get_modelmeta().custom_metadata_map.get(MIXER_KEY)
    if text is None:
        return None
    try:
        mixer = open_session(content := base64.b64decode(text))
    except Exception as error:  # ONNX Runtime's errors share no base class.
        raise InputError(f"{path} has a damaged mixer. Copy or export the model again.") from error
    if tuple(tensor.name for tensor in mixer.get_inputs()) != MIXER_INPUTS:
        raise InputError(f"{path} has a mixer with unknown inputs. Export the model again.")
    return content


def is_engine(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in ENGINE_MARKS


def load_model(model: str | os.PathLike[str]) -> Model:
    """A shipped name, or a path."""
    path = PRETRAINED / f"{model}.onnx" if model in shipped_models() else Path(model)
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(
            f"No model {str(model)!r} ({error.strerror}). Give an .onnx file, or one of: {', '.join(shipped_models())}."
        ) from error
    body = content[: -len(DIGEST_PREFIX) - 64]
    if content[len(body) :].startswith(DIGEST_PREFIX) and sealed(body) != content:
        raise InputError(f"{path} is damaged: its checksum does not match. Copy or export the model again.")
    try:
        session = open_session(content)
    except Exception as error:  # ONNX Runtime's errors share no base class.
        if is_engine(path):
            raise InputError(
                f"{path} is a TensorRT engine. Give the .onnx model with --backend tensorrt, which takes its engine from the cache."
            ) from error
        raise InputError(
            f"{path} is damaged, or too new for this onnxruntime. Copy the model again, or upgrade onnxruntime."
        ) from error
    return Model(path.stem, content, _read_card(session, path), session, _read_mixer(session, path))
