"""The training loop, on one device or under torchrun."""

import copy
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import torch
import torch.distributed as distributed
from torch import nn
from tqdm import tqdm

from rtdenoise.base.errors import RtdenoiseError
from trainer.checkpoint import Checkpoint
from trainer.optimizers import build_optimizers, learning_rate
from trainer.precision import denormals_flushed, emulates_bfloat16, optimizer_precision
from trainer.processes import anyone, rank
from trainer.provenance import code_version
from trainer.recipe import Training


@dataclass(frozen=True)
class TimeLimit:
    """How long a stage may train, and by which clock."""

    minutes: float | None = None
    clock: Callable[[], float] = time.monotonic


NO_LIMIT = TimeLimit()


class Task(Protocol):
    """It feeds a network and scores it, so that one loop trains them all."""

    def loss(self, model: nn.Module) -> torch.Tensor: ...

    def validate(self) -> dict[str, float]: ...


@denormals_flushed()
def fit(
    recipe: Training,
    network: nn.Module,
    task_from_seed: Callable[[list[int]], Task],
    progress: Checkpoint,
    checkpoint_path: Path,
    device: torch.device,
    limit: TimeLimit = NO_LIMIT,
) -> None:
    """Train on from `progress`, which is updated and saved at each validation."""
    network.to(device)
    progress.commits = list(dict.fromkeys([*progress.commits, code_version()]))
    progress.processes = distributed.get_world_size() if distributed.is_initialized() else 1
    torch.manual_seed(recipe.seed + 1000 * progress.step + rank())
    task = task_from_seed([recipe.seed, rank(), progress.step, 1])
    model = nn.parallel.DistributedDataParallel(network) if distributed.is_initialized() else network
    optimizers = build_optimizers(network, recipe.optimizer)
    for optimizer, state in zip(optimizers, progress.optimizers, strict=False):
        optimizer.load_state_dict(state)
    cuda = device.type == "cuda"
    half = torch.float16 if cuda and not torch.cuda.is_bf16_supported() else torch.bfloat16
    mixed = cuda or (recipe.cpu_bfloat16 and not emulates_bfloat16(device))
    scaler = torch.amp.GradScaler(device.type, enabled=half == torch.float16)
    started, losses = limit.clock() - progress.seconds, []
    bar = tqdm(
        range(progress.step, recipe.steps), initial=progress.step, total=recipe.steps, disable=rank() > 0 or None, unit="step"
    )
    for step in bar:
        with torch.autocast(device.type, half, enabled=mixed):
            loss = task.loss(model)
        losses.append(loss.item())
        if not math.isfinite(losses[-1]):
            raise RtdenoiseError(f"The loss is not finite at step {step}. Lower the learning rate, then --resume.")
        network.zero_grad()
        scaler.scale(loss).backward()
        for optimizer in optimizers:
            scaler.unscale_(optimizer)
        if recipe.optimizer.clip_norm:
            nn.utils.clip_grad_norm_(network.parameters(), recipe.optimizer.clip_norm)
        for optimizer in optimizers:
            for group in optimizer.param_groups:
                group["lr"] = learning_rate(recipe.optimizer, step, recipe.steps)
            with optimizer_precision(device):
                scaler.step(optimizer)
        scaler.update()
        progress.step, progress.seconds = step + 1, limit.clock() - started
        last = anyone(progress.step == recipe.steps or progress.seconds > 60 * (limit.minutes or math.inf), device)
        if last or progress.step % recipe.validate_every == 0:
            network.eval()
            with torch.no_grad():
                figures = task.validate()
            network.train()
            _record(progress, network, optimizers, {"train_loss": sum(losses) / len(losses), **figures}, checkpoint_path)
            losses.clear()
            stale = len(progress.history) - 1 - progress.history.index(progress.best)
            if anyone(last or stale >= (recipe.patience or math.inf), device):
                break
    bar.close()
    network.cpu()


def _record(
    progress: Checkpoint, network: nn.Module, optimizers: list[torch.optim.Optimizer], figures: dict[str, float], path: Path
) -> None:
    progress.history.append({"step": progress.step, **figures})
    progress.weights, progress.optimizers = network.state_dict(), [optimizer.state_dict() for optimizer in optimizers]
    if progress.best is progress.history[-1]:
        progress.best_weights = copy.deepcopy(progress.weights)
    if rank() == 0:
        progress.save(path)
        tqdm.write(
            f"step {progress.step} ({progress.seconds:.0f} s): "
            + ", ".join(f"{name} {value:.4f}" for name, value in figures.items())
        )
