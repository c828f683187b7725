"""Training a stateful network: long streams, cut into chunks, with the state carried from one to the next."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits, max_pool1d

from rtdenoise.backends.model import BLOCK
from rtdenoise.base.errors import InputError
from rtdenoise.simulation.eegdenoisenet import RATE
from trainer.data.tracks import Tracks
from trainer.export import card_of
from trainer.losses import brain_removed, guarded, in_band, residue
from trainer.models.base import Stateful
from trainer.recipe import Recipe
from trainer.tasks.streams import CHUNK, Playlist, Stream, new_streams

VALIDATION_STREAMS = 192


@dataclass
class Outcome:
    """One chunk of a batch. Estimates and targets are heads x batch x 2 x samples."""

    estimates: Tensor
    targets: Tensor
    signal: Tensor  # heads x batch x samples
    logits: Tensor  # heads x batch x 2 x hops
    raw: Tensor  # batch
    distinct: Tensor  # batch x 2


class StreamingTask:
    def __init__(self, recipe: Recipe, network: Stateful, train: Tracks, val: Tracks, device: torch.device) -> None:
        self.recipe, self.network, self.rng, self.device = recipe, network, train.rng, device
        card = card_of(network)  # So that hops and conditioning are those that the runtime will use.
        self.hops = [hop for hop, _ in card.timings]
        self.heads = {hop: [head for head, its in enumerate(self.hops) if its == hop] for hop in sorted(set(self.hops))}
        shares = np.array(recipe.head_shares or [1.0] * len(self.hops))
        if len(shares) != len(self.hops):
            raise InputError(f"head_shares has {len(shares)} entries. Give one for each of the {len(self.hops)} look-aheads.")
        self.head_shares = shares / shares.sum()
        share, self.chunks = recipe.data.benchmark_share, val.size // CHUNK
        self.validation = {
            hop: new_streams(card, hop, val, min(VALIDATION_STREAMS, 4 * recipe.batch_size), share) for hop in self.heads
        }
        # A shorter hop gets fewer streams, so that every step takes as long.
        self.playlists = {
            hop: Playlist(card, hop, train, max(1, recipe.batch_size * hop // network.hop), share) for hop in self.heads
        }

    def _advance(self, model: nn.Module, streams: list[Stream], heads: list[int]) -> Outcome:
        window, hop = self.network.window, self.hops[heads[0]]

        def gather(name: str, step: int, extra: int) -> Tensor:
            return torch.stack(
                [getattr(s, name)[..., s.position // step : (s.position + CHUNK) // step + extra] for s in streams]
            ).to(self.device)

        def delayed(x: Tensor) -> Tensor:
            return torch.stack([x[..., window - self.network.lookaheads[head] :][..., :CHUNK] for head in heads])

        baseline, level = (gather(name, hop, 0).T.unsqueeze(-1) for name in ("baseline", "level"))
        signal, artifacts = gather("signal", 1, window), gather("artifacts", 1, window)
        windows = (signal[:, hop:].unfold(1, window, hop).transpose(0, 1) - baseline).div_(level).contiguous()
        choice = torch.eye(len(self.hops), device=self.device)[heads]
        estimates, logits, states = model(windows, torch.stack([s.state for s in streams]).to(self.device), choice)
        for stream, state in zip(streams, states.detach().cpu(), strict=True):
            stream.state, stream.position = state, stream.position + CHUNK
        estimates = (estimates[..., -hop:] * level.unsqueeze(-1)).permute(0, 2, 3, 1, 4).flatten(3)
        flags = (torch.tensor([getattr(s, name) for s in streams], device=self.device) for name in ("raw", "distinct"))
        return Outcome(estimates, delayed(artifacts), delayed(signal), logits.permute(0, 2, 3, 1), *flags)

    def _caution(self, heads: list[int]) -> Tensor:
        """With little look-ahead an onset is easier to mistake, so harm must cost more to stay as low."""
        aheads = [self.network.lookaheads[head] + (self.hops[head] - BLOCK) / 2 for head in heads]
        return torch.tensor([1 + self.recipe.caution * max(0, 1 - ahead / 18) for ahead in aheads], device=self.device)

    def _loss(self, outcome: Outcome, heads: list[int]) -> Tensor:
        recipe, caution = self.recipe, self._caution(heads)[:, None]
        errors, artifact = outcome.estimates - outcome.targets, outcome.targets.sum(2)
        error, each_second = errors.sum(2), _seconds(artifact)
        apart = guarded(_seconds(errors), each_second.unsqueeze(2), 1.0).mean()
        steps = guarded(_seconds(error).diff(), each_second, 1.0).mean()  # Keeps the joins between hops smooth.
        if recipe.loss == "guarded":
            return guarded(_seconds(error), each_second, recipe.harm_weight * caution[..., None]).mean() + 0.1 * (apart + steps)

        def judged(error: Tensor) -> Tensor:
            """Quiet raw EEG is guarded second by second. Elsewhere a chunk counts whole, which favours weak artifacts' removal."""
            strict = guarded(_seconds(error), each_second, recipe.raw_harm_weight * caution[..., None]).mean(-1)
            return torch.where(outcome.raw, strict, guarded(error, artifact, recipe.harm_weight * caution)).mean()

        removed = (brain_removed(outcome.estimates.sum(2), outcome.signal - artifact) * outcome.raw).mean()
        banded = in_band(error)
        left = residue(_seconds(banded).unsqueeze(2), _seconds(in_band(outcome.targets))).mean(-1) * outcome.distinct
        biases = recipe.rhythm_weight * removed + (left * left.new_tensor(recipe.residue_weights)).sum(-1).mean()
        return 0.3 * judged(error) + 0.7 * judged(banded) + 0.05 * (apart + steps) + biases

    def loss(self, model: nn.Module) -> Tensor:
        heads = [int(self.rng.choice(len(self.hops), p=self.head_shares))]
        hop = self.hops[heads[0]]
        outcome = self._advance(model, self.playlists[hop].batch(), heads)
        present = max_pool1d(outcome.targets.abs().flatten(0, 1), hop + 4 * BLOCK, hop, 2 * BLOCK) > 0.4
        gate = binary_cross_entropy_with_logits(outcome.logits.flatten(0, 1), present.float())
        return self._loss(outcome, heads) + self.recipe.gate_weight * gate

    def validate(self) -> dict[str, float]:
        figures = {"loss": 0.0}
        for hop, heads in self.heads.items():
            for stream in self.validation[hop]:
                stream.position, stream.state = 0, torch.zeros_like(stream.state)
            chunks = [self._advance(self.network, self.validation[hop], heads) for _ in range(self.chunks)]
            figures["loss"] += float(np.mean([float(self._loss(chunk, heads)) for chunk in chunks])) * len(heads) / len(self.hops)
            estimates, targets = torch.cat([c.estimates for c in chunks], -1), torch.cat([c.targets for c in chunks], -1)
            error, size = (_seconds(x.sum(2), 2).square().mean(-1).sqrt() for x in (estimates - targets, targets))
            for n, ahead in enumerate(self.network.lookaheads[head] for head in heads):
                figures[f"harm_{ahead}"] = float(error[n][size[n] < 0.05].mean())
                figures[f"error_{ahead}"] = float(error[n][(size[n] > 0.5) & (size[n] < 6)].mean())
        return figures


def _seconds(x: Tensor, count: int = 1) -> Tensor:
    return x.unflatten(-1, (-1, count * RATE))
