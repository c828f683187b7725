"""Every test epoch, mixed at each SNR, through a model and the baselines."""

from pathlib import Path
from typing import Any

import numpy as np

from rtdenoise.api.denoiser import denoise
from rtdenoise.backends.model import Model
from rtdenoise.base.arrays import Array
from rtdenoise.base.errors import InputError
from rtdenoise.simulation.eegdenoisenet import ARTIFACT_KINDS, EPOCH, RATE, scale_to_snr
from rtdenoise.simulation.generators import chain
from trainer.data.splits import Epochs, load_splits
from trainer.evaluation.baselines import baselines
from trainer.evaluation.metrics import band_ratios, rrmse, score

FORMAT_VERSION = 1
SNRS_DB = tuple(range(-7, 3))
BATCH, FADE, STREAM_EPOCHS = 64, 16, 16
Table = tuple[list[str], list[list[str]]]


def whole_epochs(model: Model, noisy: Array, artifact: Array) -> Array:
    """As in the papers: divided by the noisy epoch's deviation, and nothing else."""
    scale = noisy.std(axis=1, keepdims=True)
    given = {"window": noisy, "artifact": artifact} if model.card.oracle else {"window": noisy}
    batches = (
        {name: (x / scale)[at : at + BATCH].astype(np.float32) for name, x in given.items()} for at in range(0, len(noisy), BATCH)
    )
    return noisy - scale * np.concatenate([model.session.run(["estimate"], batch)[0].sum(axis=1) for batch in batches])


def _as_streams(epochs: Array) -> Array:
    """Rows of chained epochs. Each row starts with a spare copy of its last, for the model to settle on."""
    rows = np.resize(epochs, (-(-len(epochs) // STREAM_EPOCHS), STREAM_EPOCHS, EPOCH))
    return np.stack([chain(np.vstack([row[-1:], row]), FADE) for row in rows])


def _as_epochs(streams: Array, count: int) -> Array:
    return streams[:, EPOCH - FADE :].reshape(-1, EPOCH - FADE)[:count]


def _run(model: Model, eeg: Array, artifact: Array, latency_ms: float | None) -> tuple[Array, Array, Array]:
    """The output, the clean EEG and the noisy input."""
    if latency_ms is None:
        return whole_epochs(model, eeg + artifact, artifact), eeg, eeg + artifact
    clean, noisy = _as_streams(eeg), _as_streams(eeg + artifact)
    output = denoise(noisy, RATE, model=model, latency_ms=latency_ms, across_channels=False)
    return _as_epochs(output, len(eeg)), _as_epochs(clean, len(eeg)), _as_epochs(noisy, len(eeg))


def _artifacts(epochs: Epochs, artifact: str, snr_db: int) -> Array:
    rng, eeg = np.random.default_rng(snr_db - SNRS_DB[0]), epochs["EEG"]
    drawn = [np.resize(rng.permutation(epochs[kind]), eeg.shape) for kind in ARTIFACT_KINDS[artifact]]
    return scale_to_snr(np.sum(drawn, axis=0), eeg, snr_db)


def _summarise(outputs: list[Array], cleans: list[Array], noisies: list[Array]) -> dict[str, Any]:
    by_snr = {str(snr): score(*trio) for snr, *trio in zip(SNRS_DB, outputs, cleans, noisies, strict=True)}
    means = {name: float(np.mean([row[name] for row in by_snr.values()])) for name in by_snr["0"]}
    return {**means, "band_power_ratios": band_ratios(np.vstack(outputs)), "by_snr": by_snr}


def _trained_leaky(model: Model) -> bool:
    recipe: Any = model.card.training.get("recipe", {})
    return bool(recipe.get("data", {}).get("leaky_split"))


def run_benchmark(
    model: Model,
    folder: Path,
    artifact: str,
    split: str = "test",
    mode: str | None = None,
    latency_ms: float = 150,
    leaky: bool = False,
    plots: Path | None = None,
) -> dict[str, Any]:
    fits_epoch = model.card.schedule == "windowed" and (model.card.window, model.card.rate) == (EPOCH, RATE)
    mode = mode or ("epoch" if fits_epoch else "streaming")
    if mode == "epoch" and not fits_epoch:
        raise InputError(f"{model.name} does not take whole 2 s epochs. Use --mode streaming.")
    leaky = leaky or _trained_leaky(model)  # Such a model has seen most of the honest test set.
    splits = load_splits(folder, leaky, muscle=artifact != "eog")
    epochs = (
        {kind: np.vstack([part[kind] for part in splits.values()]) for kind in splits["test"]}
        if split == "all"
        else splits[split]
    )
    eeg, budget = epochs["EEG"].astype(float), latency_ms if mode == "streaming" else None
    outputs, cleans, noisies = map(
        list, zip(*(_run(model, eeg, _artifacts(epochs, artifact, snr), budget) for snr in SNRS_DB), strict=True)
    )
    untouched, clean, _ = _run(model, eeg, 0 * eeg, budget)
    others = {
        name: _summarise([method(noisy) for noisy in noisies], cleans, noisies)
        | {"clean_distortion": float(rrmse(method(clean), clean).mean())}
        for name, method in baselines(splits["train"], artifact).items()
    }
    caveat = (
        "LEAKY, with training epochs"
        if split == "all"
        else "LEAKY random split, with near twins of training epochs"
        if leaky
        else "near twins kept together"
    )
    result = {
        "format_version": FORMAT_VERSION,
        "model": model.name,
        "protocol": f"{model.name}{' (an ORACLE)' * model.card.oracle}, {artifact}, {mode} mode at 256 Hz, {len(eeg)} {split} epochs ({caveat}), -7 to 2 dB.",
        "artifact": artifact,
        "split": split,
        "leaky": leaky or split == "all",
        "mode": mode,
        "latency_ms": budget,
        **_summarise(outputs, cleans, noisies),
        "clean_distortion": float(rrmse(untouched, clean).mean()),
        "true_band_power_ratios": band_ratios(clean),
        "baselines": others,
    }
    if plots:
        from trainer.evaluation.plots import save_plots

        save_plots(plots, model, result, np.vstack(outputs), np.vstack(cleans), np.vstack(noisies))
    return result


def summary_table(result: dict[str, Any]) -> list[Table]:
    methods = {"model": result, **result["baselines"]}
    names = list(result["by_snr"]["0"])
    bands = {"true EEG": result["true_band_power_ratios"]} | {name: row["band_power_ratios"] for name, row in methods.items()}

    def table(corner: str, rows: dict[str, Any], columns: list[str]) -> Table:
        return [corner, *columns], [[name, *(f"{row[column]:.3f}" for column in columns)] for name, row in rows.items()]

    return [
        table("Method", methods, [*names, "clean_distortion"]),
        table("SNR dB", result["by_snr"], names),
        table("Power ratio", bands, list(bands["model"])),
    ]
