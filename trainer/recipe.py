"""A recipe: the network, its data and how it is trained."""

from typing import Annotated, Any, Literal

import yaml
from pydantic import (
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    field_validator,
    model_validator,
)

from rtdenoise.base.schema import Strict
from trainer.data.shares import Shares
from trainer.migrations import with_current_keys

Share = Annotated[float, Field(ge=0, le=1)]


class Data(Strict):
    kind: Literal["epochs", "devices"] = "epochs"
    artifacts: list[Literal["eog", "emg", "both"]] = Field(["eog"], min_length=1)
    snr_db: tuple[float, float] = (-7, 2)
    leaky_split: bool = False
    augment: bool = False
    benchmark_share: float = Field(0.3, ge=0, le=1)
    evoked_share: float = Field(0.5, ge=0, le=1)
    shares: Shares = Shares()
    quiet_peak: PositiveFloat | None = None  # A quiet stretch with a slow peak of this many RMS may hold a blink.
    blink_peak: PositiveFloat | None = None  # One of this many times its channel's background surely does.
    most_raw_channels: PositiveInt | None = 192  # Of each source in `recordings`. One's own recordings are read whole.
    stream_seconds: int = Field(40, ge=8, le=600, multiple_of=4)
    recordings: dict[Literal["clean", "raw", "eog", "emg", "clenches"], list[str]] = {}


class Optimizer(Strict):
    name: Literal["adam", "adamw", "adamax", "rmsprop", "muon"] = "adam"
    learning_rate: PositiveFloat = 1e-3
    betas: tuple[float, float] = (0.9, 0.999)
    weight_decay: NonNegativeFloat = 0
    clip_norm: PositiveFloat | None = None
    warmup_steps: NonNegativeInt = 0
    decay_share: float = Field(0, ge=0, le=1)
    decay_to: float = Field(0, ge=0, le=1)


class Training(Strict):
    """What the loop needs to know."""

    optimizer: Optimizer = Optimizer()
    batch_size: PositiveInt = 40
    steps: PositiveInt
    validate_every: PositiveInt = 200
    patience: PositiveInt | None = None
    cpu_bfloat16: bool = False  # It has no effect on a processor that would emulate it.
    seed: NonNegativeInt = 0

    @model_validator(mode="before")
    @classmethod
    def _migrated(cls, values: dict[str, Any]) -> dict[str, Any]:
        return with_current_keys(values)

    def validates_like(self, other: "Training") -> bool:
        pacing = {"description", "credits", "optimizer", "steps", "validate_every", "patience", "cpu_bfloat16", "seed"}
        return self.model_dump(exclude=pacing) == other.model_dump(exclude=pacing)


class CapSet(Strict):
    files: str  # A pattern for .npz files, without the suffix.
    share: PositiveFloat = 1
    slow_is_brain: bool = False  # For patients, and for recordings that have been cleaned.


class Wiring(Strict):
    """The share of scenes that have each."""

    unrelated_rows: Share = 0.08
    generated_eeg: Share = 0.04
    generated_apart: Share = 0  # Of those, the share in which the channels' EEG is hardly related.
    no_forehead: Share = 0.45
    average_reference: Share = 0.15
    other_reference: Share = 0.15  # On the scalp: mostly Cz or FCz.
    bridge: Share = 0.03
    lowpass: Share = 0.2
    edge_tones: Share = 0  # Steady responses that outlast the low-pass.
    still_eyes: Share = 0  # Of whole caps: the small glances of calm moments are taken out.
    interference: Share = 0.25
    dropout: Share = 0.05
    bci_montage: Share = 0  # Of those with up to 16 channels.
    references: Share = 0
    unlabelled: Share = 1
    mislabelled: Share = 0  # Of the others.
    inverted: Share = 0
    sweat: Share = 0
    electrode_mishap: Share = 0
    head_mishap: Share = 0


class MixerCosts(Strict):
    harm: PositiveFloat = 1.5  # An error in a clean second, over one under an artifact.
    residue: NonNegativeFloat = 0.5  # The share of an artifact that is left.
    brain_lost: NonNegativeFloat = 0.5  # The share of the brain signal that goes with it.
    slow: NonNegativeFloat = 0.06  # An error with what lies outside the decoders' band.
    regret: NonNegativeFloat = 0  # Under an artifact, the error beyond what the channel alone would have had.
    loud_harm: NonNegativeFloat = 0  # The same in a clean second, once it is large: a discharge or a rhythm has gone.
    whitened: NonNegativeFloat = 0  # The error after spatial whitening of each band, as a decoder meets it.
    covariance: NonNegativeFloat = 0  # The distance of the rhythms' covariance from the true one.
    band_power: NonNegativeFloat = 0  # Under an artifact, the error in the logarithm of each band's power.
    gates: NonNegativeFloat = 0  # A gate that is shut under a plain artifact, or open where there is none.


class MixerRecipe(Training):
    """Its `batch_size` is in channels."""

    credits: str = ""
    options: dict[Literal["width", "channel_memory"], PositiveInt] = {}
    caps: list[CapSet] = []
    artifacts: dict[str, Share] = {}  # The share of scenes that have each source.
    brain: dict[str, Share] = {}
    wiring: Wiring = Wiring()
    channel_counts: list[Annotated[int, Field(ge=3, le=64)]] = Field([4, 8, 19], min_length=1)
    head_shares: list[PositiveFloat] = []
    costs: MixerCosts = MixerCosts()
    whitening_shrinkage: PositiveFloat = 0.015  # For the whitened costs, as a share of a band's mean variance.
    scene_seconds: int = Field(48, ge=8, le=600, multiple_of=4)
    # A sequence is a batch of scenes. Making one takes as long as some 50 steps.
    steps_a_sequence: PositiveInt = 100
    sequences_kept: PositiveInt = 60
    sequences_at_start: PositiveInt = 1  # So that a trained mixer doesn't first overfit a few.
    validation_sequences: PositiveInt = 12


class Recipe(Training):
    format_version: Literal[1] = 1
    description: str = ""
    credits: str = "EEGdenoiseNet (Zhang et al. 2021)"
    network: str
    options: dict[str, Any] = {}
    data: Data = Data()
    loss: Literal["mse", "rrmse", "rrmse_logcosh", "guarded", "in_band"] = "mse"
    harm_weight: PositiveFloat = 1.5
    raw_harm_weight: PositiveFloat = 2  # This and the next are for the in_band loss, on quiet stretches of raw recordings.
    rhythm_weight: NonNegativeFloat = 0
    # For the in_band loss: what it costs to leave part of a blink or glance, and of a muscle burst.
    residue_weights: tuple[NonNegativeFloat, NonNegativeFloat] = (0, 0)
    caution: NonNegativeFloat = 1  # How much more harm costs a head with no look-ahead, as a share.
    head_shares: list[PositiveFloat] = []  # How often each look-ahead is trained. Empty: equally.
    gate_weight: NonNegativeFloat = 0.05

    @field_validator("options")
    @classmethod
    def _typed(cls, options: dict[str, Any]) -> dict[str, Any]:
        """Options have no schema to turn their text into numbers."""

        def typed(value: Any) -> Any:
            if isinstance(value, list):
                return [typed(item) for item in value]
            return yaml.safe_load(value) if isinstance(value, str) and value.replace(".", "").isalnum() else value

        return {key: typed(value) for key, value in options.items()}
