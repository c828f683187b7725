"""What the loop and the exporter expect of a network."""

from torch import Tensor, nn

from rtdenoise.simulation.eegdenoisenet import EPOCH


class Windowed(nn.Module):
    """Maps standardised epochs (batch x 512) to clean epochs."""

    window = EPOCH
    oracle = False  # An oracle is also given the true artifact, and so can't run live.


class Stateful(nn.Module):
    """Maps a window for each hop, and a state, to ocular and muscular estimates for that hop."""

    window: int
    hop: int
    lookaheads: tuple[int, ...]
    hops: tuple[int, ...] = ()  # For each look-ahead, if they differ. A shorter hop takes the end of the estimate.
    state_size: int
    skips = False  # Whether it has `after_skipping`.

    def after_skipping(self, window: Tensor, state: Tensor, head: Tensor, level_ratio: Tensor) -> Tensor:
        """The state for this window, where hops were left out. `level_ratio` is 0 if none was, and else how far the level rose."""
        raise NotImplementedError

    def forward(self, windows: Tensor, state: Tensor, heads: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Takes hops x batch x window, batch x state_size, and one-hot rows that choose look-aheads of one hop.

        Gives estimates (heads x hops x batch x 2 x hop), gate logits (heads x hops x batch x 2)
        and the next state.
        """
        raise NotImplementedError
