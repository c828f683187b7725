"""Training a stateful network: long streams, cut into chunks, with the state carried from one to the next."""

from collections import deque
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits, pad

from rtdenoise.simulation.eegdenoisenet import RATE
from trainer.data.devices import device_streams
from trainer.data.tracks import Tracks
from trainer.losses import guarded
from trainer.models.base import Stateful
from trainer.recipe import Recipe

CHUNK = 4 * RATE
USUAL_LOOKAHEAD = 24
VALIDATION_STREAMS = 192


@dataclass
class Stream:
    """The signal and artifacts are padded in front by one window."""

    signal: Tensor
    artifacts: Tensor
    baseline: Tensor
    level: Tensor
    state: Tensor
    position: int = 0


class StreamingTask:
    def __init__(self, recipe: Recipe, network: Stateful, train: Tracks, val: Tracks, device: torch.device) -> None:
        self.recipe, self.network, self.tracks, self.device = recipe, network, train, device
        self.validation = self._new_streams(val, min(VALIDATION_STREAMS, 4 * recipe.batch_size))
        self.waiting: deque[Stream] = deque()
        # Several batches' worth, so that one step's rows differ from the next one's.
        self.playing = [self._next_stream() for _ in range(6 * recipe.batch_size)]
        self.usual_head = int(np.argmin(np.abs(np.array(network.lookaheads) - USUAL_LOOKAHEAD)))

    def _new_streams(self, tracks: Tracks, count: int) -> list[Stream]:
        made = device_streams(tracks, count, self.recipe.data.benchmark_share)
        signal, artifacts = (pad(torch.from_numpy(x), (self.network.window, 0)) for x in (made.signal, made.artifacts))
        rows = zip(signal, artifacts, torch.from_numpy(made.baseline), torch.from_numpy(made.level), strict=True)
        return [Stream(*row, state=torch.zeros(self.network.state_size)) for row in rows]

    def _next_stream(self) -> Stream:
        if not self.waiting:
            self.waiting.extend(self._new_streams(self.tracks, 3 * self.recipe.batch_size))
        return self.waiting.popleft()

    def _advance(self, model: nn.Module, streams: list[Stream], heads: list[int]) -> tuple[Tensor, Tensor, Tensor]:
        """Run each stream's next chunk. Estimates and targets are heads x batch x 2 x samples."""
        window, hop = self.network.window, self.network.hop

        def gather(name: str, step: int, extra: int) -> Tensor:
            return torch.stack(
                [getattr(s, name)[..., s.position // step : (s.position + CHUNK) // step + extra] for s in streams]
            ).to(self.device)

        baseline, level = (gather(name, hop, 0).T.unsqueeze(-1) for name in ("baseline", "level"))
        windows = (
            (gather("signal", 1, window)[:, hop:].unfold(1, window, hop).transpose(0, 1) - baseline).div_(level).contiguous()
        )
        choice = torch.eye(len(self.network.lookaheads), device=self.device)[heads]
        estimates, logits, states = model(windows, torch.stack([s.state for s in streams]).to(self.device), choice)
        artifacts = gather("artifacts", 1, window)
        targets = torch.stack([artifacts[..., window - self.network.lookaheads[head] :][..., :CHUNK] for head in heads])
        for stream, state in zip(streams, states.detach().cpu(), strict=True):
            stream.state, stream.position = state, stream.position + CHUNK
        return (estimates * level.unsqueeze(-1)).permute(0, 2, 3, 1, 4).flatten(3), targets, logits.permute(0, 2, 3, 1)

    def _loss(self, estimates: Tensor, targets: Tensor, heads: list[int]) -> Tensor:
        # With little look-ahead an onset is easier to mistake, so harm must cost more to stay as low.
        caution = torch.tensor([1 + max(0, 1 - self.network.lookaheads[head] / 18) for head in heads], device=self.device)
        error, total = (x.unflatten(-1, (-1, RATE)) for x in (estimates - targets, targets.sum(2)))
        summed = error.sum(2)
        loss = guarded(summed, total, self.recipe.harm_weight * caution[:, None, None]).mean()
        apart = guarded(error, total.unsqueeze(2), 1.0).mean()
        steps = guarded(summed.diff(), total, 1.0).mean()  # Keeps the joins between hops smooth.
        return loss + 0.1 * apart + 0.1 * steps

    def loss(self, model: nn.Module) -> Tensor:
        rng = self.tracks.rng
        rows = rng.choice(len(self.playing), self.recipe.batch_size, replace=False)
        others = [head for head in range(len(self.network.lookaheads)) if head != self.usual_head] or [self.usual_head]
        heads = [self.usual_head, int(rng.choice(others))]
        estimates, targets, logits = self._advance(model, [self.playing[row] for row in rows], heads)
        for row in rows:
            if (ended := self.playing[row]).position + CHUNK > self.tracks.size:
                self.playing[row] = self._next_stream()
                if rng.random() < 0.3:
                    # Some states live on through stream after stream, so that none drifts with age.
                    self.playing[row].state = ended.state
        present = (
            nn.functional.max_pool1d(targets.abs().flatten(0, 1), 5 * self.network.hop, self.network.hop, 2 * self.network.hop)
            > 0.4
        )
        gate = binary_cross_entropy_with_logits(logits.flatten(0, 1), present.float())
        return self._loss(estimates, targets, heads) + self.recipe.gate_weight * gate

    def validate(self) -> dict[str, float]:
        heads = list(range(len(self.network.lookaheads)))
        for stream in self.validation:
            stream.position, stream.state = 0, torch.zeros_like(stream.state)
        chunks = [self._advance(self.network, self.validation, heads) for _ in range(self.tracks.size // CHUNK)]
        estimates, targets = (torch.cat([chunk[n] for chunk in chunks], -1) for n in (0, 1))
        figures = {"loss": float(self._loss(estimates, targets, heads))}
        error, size = (x.sum(2).unflatten(-1, (-1, 2 * RATE)).square().mean(-1).sqrt() for x in (estimates - targets, targets))
        for head, ahead in enumerate(self.network.lookaheads):
            figures[f"harm_{ahead}"] = float(error[head][size[head] < 0.05].mean())
            figures[f"error_{ahead}"] = float(error[head][(size[head] > 0.5) & (size[head] < 6)].mean())
        return figures
