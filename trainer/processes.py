"""One process, or several under torchrun."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import torch
import torch.distributed as distributed


def rank() -> int:
    return int(os.environ.get("RANK", 0))


@contextmanager
def process_group() -> Iterator[torch.device]:
    device = torch.device("cpu")
    if torch.cuda.is_available():
        device = torch.device("cuda", int(os.environ.get("LOCAL_RANK", 0)))
        torch.cuda.set_device(device)
    if int(os.environ.get("WORLD_SIZE", 1)) > 1:
        distributed.init_process_group("nccl" if device.type == "cuda" else "gloo")
    try:
        yield device
    finally:
        if distributed.is_initialized():
            distributed.destroy_process_group()


def anyone(wish: bool, device: torch.device) -> bool:
    """All processes must stop at the same step, or the rest would wait for ever."""
    if not distributed.is_initialized():
        return wish
    votes = torch.tensor(int(wish), device=device)
    distributed.all_reduce(votes)
    return bool(votes)


def wait_for_others() -> None:
    if distributed.is_initialized():
        distributed.barrier()
