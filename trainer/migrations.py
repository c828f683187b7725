"""All that is needed to go on from the recipes, checkpoints and models that earlier releases stored."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import torch
from torch import Tensor, nn

from rtdenoise.base.errors import InputError

if TYPE_CHECKING:
    from trainer.recipe import Recipe

AFTER = "after"  # A key that names a recipe to train first.
FORMER_KEYS = {"steps_a_reel": "steps_a_sequence", "reels_kept": "sequences_kept", "validation_reels": "validation_sequences"}
# What `after` may name that is shipped no more: today's recipe, and how many of its stages.
FORMER_RECIPES = {"dtpnet-base": ("dtpnet", 1), "default-base": ("default", 1), "default-bold": ("default", 1)} | dict.fromkeys(
    ("default-main", "default-settle", "default-blinks", "default-careful", "gated-bank"), ("default", None)
)
FORMER_LAYERS = {
    # Of `tracking_bank`. Optimiser states go by position, so these stay its first parameters.
    "probes": "wave_shapes.filters",
    "memory_gates": "slow_memory.gates",
    "memory_bias": "slow_memory.bias",
    "memory_atoms": "slow_memory.filters",
    "atoms": "filters.slow_filters",
    "controls": "filters.controls",
    "own_atoms": "filters.head_slow_filters",
    "own_controls": "filters.head_controls",
    "own_bias": "filters.head_bias",
    "bank": "filters.bands",
    "shapes": "filters.slow_waveforms",
    # Of the mixer.
    "read_group": "group_encoder",
    "read_channel": "channel_encoder",
    "tell_reader": "group_to_encoder",
    "hear_channels": "pooled_encoder",
    "consider": "channel_hidden",
    "tell_considerer": "group_to_hidden",
    "decide": "decoder",
}
DEFAULT_NETWORKS = {"gated_bank", "tracking_bank"}  # Each is the network of `default` in some release.
WIDE, NARROW = {"width": 192, "hidden": 96}, {"width": 128, "hidden": 64}  # The sizes of the second. Without options it is wide.


def with_current_keys(recipe: dict[str, Any]) -> dict[str, Any]:
    return {FORMER_KEYS.get(key, key): value for key, value in recipe.items() if key != AFTER}


def renamed(network: nn.Module, weights: dict[str, Tensor]) -> dict[str, Tensor]:
    def current(name: str) -> str:
        layer, dot, rest = name.partition(".")
        return name if name in own else FORMER_LAYERS.get(layer, layer) + dot + rest

    own = network.state_dict()
    return {current(name): value for name, value in weights.items()}


def widened(stored: Tensor, shape: torch.Size, ends: int, fill: float = 0) -> Tensor:
    """An older mixer has the first features alone, and at each of a hop's `ends` the first candidates."""
    if len(stored) != shape[0]:
        new = stored.new_full((ends, (shape[0] - len(stored)) // ends, *stored.shape[1:]), fill)
        return torch.cat([stored.unflatten(0, (ends, -1)), new], 1).flatten(0, 1)
    return nn.functional.pad(stored, (0, shape[-1] - stored.shape[-1]))


def widen_optimizer_states(stored: Sequence[dict[str, Any]], optimizers: Sequence[torch.optim.Optimizer], ends: int) -> None:
    for states, optimizer in zip(stored, optimizers, strict=False):
        for n, state in states["state"].items():
            shape = optimizer.param_groups[0]["params"][n].shape
            state |= {name: widened(value, shape, ends) for name, value in state.items() if value.ndim}


def starting_from(recipe: "Recipe", earlier: "Recipe") -> "Recipe":
    """A recipe for one release's default network can carry on from another's: the weights decide the network."""
    networks, sizes = {recipe.network, earlier.network}, [recipe.options or WIDE, earlier.options or WIDE]
    if networks == DEFAULT_NETWORKS:
        return recipe.model_copy(update=earlier.model_dump(include={"network", "options", "head_shares"}))
    other_size = networks == {"tracking_bank"} and sizes in ([WIDE, NARROW], [NARROW, WIDE])
    return recipe.model_copy(update={"options": earlier.options}) if other_size else recipe


def resuming(recipe: "Recipe", stored: "Recipe") -> "Recipe":
    """The other default network has other losses too, so its run goes on as it was, for the recipe's steps."""
    if {recipe.network, stored.network} == DEFAULT_NETWORKS:
        return stored.model_copy(update={"steps": recipe.steps})
    return starting_from(recipe, stored)


def with_forerunners(stages: list["Recipe"], after: Any, read: Callable[[str], tuple[list["Recipe"], Any]]) -> list["Recipe"]:
    """Turns `after` into stages. `read` gives a recipe's stages and its own `after`."""
    followed = set()
    while after and (name := str(after)):
        current, count = FORMER_RECIPES.get(name, (name, None))
        earlier, after = read(current)
        stages = [starting_from(stage, last := earlier[:count][-1]) for stage in stages]
        if name in followed or (last.network, last.options) != (stages[0].network, stages[0].options):
            raise InputError(
                f"The recipe can't follow {name}: stages need the same network and options, and no circle. Remove `after`."
            )
        followed.add(name)
        stages = [*earlier[:count], *stages]
    return stages
