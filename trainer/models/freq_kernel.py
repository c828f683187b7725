"""The frequency-kernel network: spectra decide the filters that are applied to the signal."""

import torch
from torch import Tensor, nn

from trainer.models.base import Windowed

STAGES = 3


def _tanh_stack(inputs: int, width: int, outputs: int) -> nn.Sequential:
    sizes = ((inputs, width), (width, width), (width, width), (width, outputs))
    return nn.Sequential(*(layer for a, b in sizes for layer in (nn.Conv1d(a, b, 5, padding=2), nn.Tanh())))


class KernelEvaluator(nn.Module):
    def __init__(self, width: int, filters: int) -> None:
        super().__init__()
        self.real, self.imaginary = _tanh_stack(3, width, filters), _tanh_stack(3, width, filters)
        self.mix = nn.Conv1d(filters, filters, 1, bias=False)

    def forward(self, spectra: Tensor, inverse: Tensor) -> Tensor:
        return torch.tanh(self.mix(torch.cat([self.real(spectra), self.imaginary(spectra)], -1) @ inverse))


class Network(Windowed):
    """The paper gives a parameter count but no layer sizes; these come within 1% of it.

    The oracle is given the artifact's spectrum, as in the paper. Otherwise a small network estimates it.
    """

    transform: Tensor
    inverse: Tensor

    def __init__(self, oracle: bool = False, width: int = 58, filters: int = 8) -> None:
        super().__init__()
        self.oracle = oracle
        # TensorRT has neither a DFT nor convolution with computed weights, so both are matrix products.
        waves = torch.fft.rfft(torch.eye(self.window))
        bins = torch.eye(self.window // 2 + 1)
        self.register_buffer("transform", torch.cat([waves.real, waves.imag], 1), persistent=False)
        self.register_buffer("inverse", torch.fft.irfft(torch.cat([bins + 0j, 1j * bins])), persistent=False)
        self.evaluators = nn.ModuleList(KernelEvaluator(width, filters) for _ in range(STAGES))
        self.estimator = None if oracle else _tanh_stack(2, 24, 1)

    def _log_power(self, x: Tensor) -> Tensor:
        real, imaginary = (x.unsqueeze(1) @ self.transform).chunk(2, -1)
        return torch.log((real.square() + imaginary.square()) / self.window + 1e-4) / 4

    def _convolve(self, x: Tensor, kernels: Tensor) -> Tensor:
        (a, b), (c, d) = ((v @ self.transform).chunk(2, -1) for v in (x, kernels))
        return torch.cat([a * c - b * d, a * d + b * c], -1) @ self.inverse

    def forward(self, noisy: Tensor, artifact: Tensor | None = None) -> Tensor:
        power = self._log_power(noisy)
        if self.estimator is not None:
            place = torch.linspace(-1, 1, self.window // 2 + 1, device=noisy.device) + 0 * power
            artifact_power = power + 2 * (self.estimator(torch.cat([power, place], 1)) - 1)
        else:
            assert artifact is not None
            artifact_power = self._log_power(artifact)
        spectra = torch.cat([artifact_power, power, power - artifact_power], 1)
        x = noisy.unsqueeze(1)
        for stage, evaluator in enumerate(self.evaluators):
            x = self._convolve(nn.functional.elu(x) if stage else x, 4 * evaluator(spectra, self.inverse))
        return x.sum(1)
