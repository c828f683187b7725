"""Keeping training off arithmetic that the processor emulates: bfloat16 on some, and denormal numbers."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import torch
from torch import Tensor
from torch.overrides import TorchFunctionMode


def emulates_bfloat16(device: torch.device) -> bool:
    has = torch.cpu.get_capabilities()
    return device.type == "cpu" and not any(has.get(name) for name in ("avx512_bf16", "amx_bf16", "bf16"))


class _SkipCasts(TorchFunctionMode):
    def __torch_function__(
        self, func: Callable[..., Any], types: Any, args: Iterable[Any] = (), kwargs: Mapping[str, Any] | None = None
    ) -> Any:
        return (Tensor.clone if func is Tensor.bfloat16 else func)(*args, **kwargs or {})


def optimizer_precision(device: torch.device) -> AbstractContextManager[Any]:
    """Around an optimiser's step. Muon casts to bfloat16 and has no setting for it."""
    return _SkipCasts() if emulates_bfloat16(device) else nullcontext()


@contextmanager
def denormals_flushed() -> Iterator[None]:
    """A shut gate's gradients would otherwise slow the CPU. The setting affects NumPy too, so it is undone afterwards."""
    torch.set_flush_denormal(True)
    try:
        yield
    finally:
        torch.set_flush_denormal(False)
