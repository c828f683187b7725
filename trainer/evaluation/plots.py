"""The benchmark's pictures."""

from pathlib import Path
from typing import Any

import numpy as np
import onnx
from matplotlib.figure import Figure

from rtdenoise.backends.model import Model
from rtdenoise.base.arrays import Array
from rtdenoise.simulation.eegdenoisenet import RATE
from trainer.evaluation.metrics import rrmse, spectrum


def _against_snr(result: dict[str, Any]) -> Figure:
    figure = Figure(figsize=(14, 3.5), layout="constrained")
    for axes, metric in zip(figure.subplots(1, 4), ("rrmse_temporal", "rrmse_spectral", "cc", "delta_snr_db"), strict=True):
        for name, method in {"model": result, **result["baselines"]}.items():
            axes.plot(
                [int(snr) for snr in method["by_snr"]], [row[metric] for row in method["by_snr"].values()], ".-", label=name
            )
        axes.set(xlabel="SNR (the papers' dB)", title=metric, yscale="log" if "rrmse" in metric else "linear")
    axes.legend()
    return figure


def _examples(output: Array, clean: Array, noisy: Array) -> Figure:
    figure, errors = Figure(figsize=(13, 6), layout="constrained"), rrmse(output, clean)
    for (trace, power), name, n in zip(
        figure.subplots(2, 2, width_ratios=[3, 1]), ("Best", "Worst"), (errors.argmin(), errors.argmax()), strict=True
    ):
        for label, rows, colour in (("noisy", noisy, "0.75"), ("true", clean, "black"), ("output", output, "tab:red")):
            trace.plot(np.arange(rows.shape[1]) / RATE, rows[n], color=colour, linewidth=0.8, label=label)
            power.semilogy(*spectrum(rows[n]), color=colour, linewidth=0.8)
        trace.set(title=f"{name}: RRMSE {errors[n]:.2f}", xlabel="Time (s)")
        power.set(xlabel="Frequency (Hz)", ylim=(1e-6, None))
    trace.legend()
    return figure


def _filter_bank(filters: Array) -> Figure:
    gains = np.abs(np.fft.rfft(filters, RATE))
    order = np.argsort(gains.argmax(axis=1))
    figure = Figure(figsize=(10, 5), layout="constrained")
    taps, response = figure.subplots(1, 2)
    taps.imshow(filters[order], aspect="auto", cmap="RdBu", origin="lower")
    response.imshow((gains / gains.max(axis=1, keepdims=True))[order], aspect="auto", origin="lower")
    taps.set(title="Encoder filters, by peak frequency", xlabel="Sample", ylabel="Filter")
    response.set(title="Their gain", xlabel="Frequency (Hz)")
    return figure


def save_plots(folder: Path, model: Model, result: dict[str, Any], output: Array, clean: Array, noisy: Array) -> None:
    figures = {"snr": _against_snr(result), "examples": _examples(output, clean, noisy)}
    for tensor in onnx.load_from_string(model.content).graph.initializer:
        if tensor.name == "network.encoder.weight":
            figures["filter_bank"] = _filter_bank(onnx.numpy_helper.to_array(tensor)[:, 0])
    folder.mkdir(parents=True, exist_ok=True)
    for name, figure in figures.items():
        figure.savefig(folder / f"{name}.png", dpi=100)
