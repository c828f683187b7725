"""What the network knows of a channel's spectrum: now, between artifacts, and when it is quiet."""

from typing import NamedTuple

import torch
from torch import Tensor, nn

from trainer.filter_banks import TRACKED, spectrum_matrices
from trainer.recurrences import leaky_mean, track_floor

FLOOR_SECONDS, QUIET_SECONDS = 5, 12
OVERLAP = 32  # Samples that are compared between one window and the next.
FLOOR_WEIGHT = 0.003  # How much the floor counts in the quiet spectrum, which starts from it.


class Spectra(NamedTuple):
    """Logarithms of band powers, divided by 3. Each has a row for each frame."""

    now: Tensor  # All three spans, in the frame's own level.
    level_rise: Tensor  # Of the runtime's level, since the state was stored. Adding it gives the state's level.
    current: Tensor  # The longest span, in the state's level, as is the floor.
    floor: Tensor  # Between artifacts.
    age: Tensor  # From 0 at the start towards 1.


class SpectrumTracker(nn.Module):
    """It has no weights."""

    transform: Tensor
    pool: Tensor
    overlaps: Tensor

    def __init__(self, window: int, longest_hop: int, hops: tuple[int, ...]) -> None:
        super().__init__()
        self._reach = OVERLAP + longest_hop
        back = torch.arange(self._reach).flip(0)
        overlaps = [torch.stack([back < OVERLAP, (back >= hop) & (back < hop + OVERLAP)], 1) for hop in hops]
        tables = (*spectrum_matrices(window), torch.stack(overlaps).float())
        for name, table in zip(("transform", "pool", "overlaps"), tables, strict=True):
            self.register_buffer(name, table, persistent=False)

    def overlap_energies(self, frames: Tensor, head: Tensor) -> list[Tensor]:
        """Of the samples that a frame shares with the next, and with the one before."""
        steps = frames[:, -self._reach :] - frames[:, -self._reach - 1 : -1]
        return list((torch.log(steps.square() @ self.overlaps[head][0] + 1e-6) / 3).split([1, 1], 1))

    def _level_rise(self, frames: Tensor, energy: Tensor, head: Tensor, hops: int) -> tuple[Tensor, Tensor]:
        """Artifacts move the runtime's level. Samples that two windows share show by how much."""
        newest, shared = self.overlap_energies(frames, head)
        before = torch.cat([energy, newest[: -len(energy)]]) if hops > 1 else energy
        rise = before - shared
        rise = rise * (2 - 4 * rise.abs()).clamp(0, 1)  # A leap means that the windows share nothing.
        if hops == 1:
            return rise, newest
        return rise.reshape(hops, -1).cumsum(0).reshape(-1, 1), newest[-len(energy) :]

    def forward(
        self, frames: Tensor, floor_and_age: Tensor, energy: Tensor, head: Tensor, seconds: Tensor, hops: int
    ) -> tuple[Spectra, Tensor, Tensor]:
        """Also gives the last hop's floor and age, and the energy of its overlap with the next."""
        now = torch.log((frames @ self.transform).square() @ self.pool + 1e-4) / 3
        rise, energy = self._level_rise(frames, energy, head, hops)
        current = now[:, :TRACKED] + rise
        tracked, floor_and_age = track_floor(current, floor_and_age, hops, FLOOR_SECONDS / seconds)
        return Spectra(now, rise, current, *tracked.split([TRACKED, 1], 1)), floor_and_age, energy


def quiet_context(spectra: Spectra, quietness: Tensor, sums: Tensor, seconds: Tensor, hops: int) -> tuple[Tensor, Tensor]:
    """The mean spectrum of the moments that the network takes for quiet, and the present excess over it.

    `sums` holds the weighted sum and its weight, and the new ones come second.
    """
    running, sums = leaky_mean(torch.cat([quietness * spectra.current, quietness], 1), seconds / QUIET_SECONDS, sums, hops)
    total, weight = running.split([TRACKED] * 2, 1)
    quiet = (total + FLOOR_WEIGHT * spectra.floor) / (weight + FLOOR_WEIGHT)
    return torch.cat([2 * (quiet - spectra.level_rise), 3 * (spectra.current - quiet)], 1), sums
