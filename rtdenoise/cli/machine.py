"""Commands about what is installed and what this machine can do."""

import json
import platform
from importlib import metadata
from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from rtdenoise import __version__
from rtdenoise.backends.base import GpuError, TuringError, as_gpu_error
from rtdenoise.backends.cuda import gpu_identity, gpu_problem
from rtdenoise.backends.engine import cache_path, cached_engine, load_tensorrt, profile_size, tensorrt_problem
from rtdenoise.backends.gpu import GpuBackend
from rtdenoise.backends.model import is_engine, load_model, shipped_models
from rtdenoise.backends.parity import TOLERANCES, parity_error
from rtdenoise.base.errors import InputError, RtdenoiseError
from rtdenoise.cli import options
from rtdenoise.cli.terminal import log, print_table
from rtdenoise.lsl.network import config_file, start_lsl
from rtdenoise.pipeline.setup.options import MOST_CHANNELS
from rtdenoise.storage.atomic import atomic_path, check_writable, sparing

PARITY_CHANNELS = 8
PACKAGES = ("numpy", "scipy", "onnxruntime", "pylsl", "mne", "pyxdf", "pyqtgraph", "torch", "cuda-bindings")


def models(model: Annotated[str | None, Argument(help="Print this model's whole card.")] = None) -> None:
    """List the shipped models."""
    if model:
        print(json.dumps(load_model(model).card.model_dump(mode="json"), indent=2))
        return
    cards = {name: load_model(name).card for name in shipped_models()}
    print_table(
        ("Name", "Schedule", "Parameters", "Description"),
        [(name, card.schedule, f"{card.parameters:,}", card.description) for name, card in cards.items()],
    )


def bench(
    model: Annotated[list[str] | None, Option(help="May be repeated.  [default: all shipped]")] = None,
    backend: Annotated[list[str] | None, Option(help="May be repeated.  [default: all that work]")] = None,
    channels: Annotated[list[int] | None, Option(help="May be repeated.  [default: 8, 32, 64, 256]")] = None,
    rate: float = 256,
    latency_ms: Annotated[float | None, Option(help="[default: 150, or 500 for a windowed model]")] = None,
    duration: Annotated[float, Option(help="Seconds for each case.", callback=options.positive)] = 2,
    as_json: options.Json = False,
) -> None:
    """Time the whole pipeline on this machine."""
    from rtdenoise.node.benchmark import measure

    results = []
    for name in model or shipped_models():
        budget = latency_ms or (150 if load_model(name).card.schedule == "stateful" else 500)
        for where in backend or ["onnxruntime", *([] if tensorrt_problem() else ["tensorrt", "tensorrt-fp16"])]:
            try:
                results += [measure(name, where, count, rate, budget, duration) for count in channels or (8, 32, 64, 256)]
            except GpuError as error:
                if backend:
                    raise
                log.warning("Leaving out %s on %s: %s", name, where, str(error))
    if as_json:
        print(json.dumps({"format_version": 1, "results": results}))
        return
    formats = {
        "model": "",
        "backend": "",
        "channels": "",
        "latency_ms": "g",
        "median_ms": ".2f",
        "p99_ms": ".2f",
        "core_share": ".1%",
        "memory_mb": ".0f",
    }
    header = ("Model", "Back end", "Channels", "Budget ms", "Step ms", "99th pct", "Of a core", "MB")
    print_table(header, [[format(result[key], style) for key, style in formats.items()] for result in results])


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "not installed"


def _parity(name: str, precision: str, problems: set[str]) -> str:
    model = load_model(name)
    try:
        error = parity_error(GpuBackend(model, PARITY_CHANNELS, precision), model, PARITY_CHANNELS)
        passed, found = error <= TOLERANCES[precision], f"{error:.1e} from the CPU"
    except TuringError as refusal:
        return f"not available: {refusal}"
    except Exception as failure:  # NVIDIA's bindings raise all kinds.
        passed, found = False, str(as_gpu_error(failure))
    if not passed:
        problems.add("The GPU check failed. Use --backend onnxruntime.")
    return f"{'passed' if passed else 'FAILED'}: {found}"


def _gpu_checks(problems: set[str]) -> list[tuple[str, str]]:
    try:
        trt = load_tensorrt()
        rows = [("TensorRT", f"{trt.__name__} {trt.__version__}")]
    except GpuError:
        rows = [("TensorRT", "not installed")]
    rows.append(("GPU", f"none: {gpu_problem()}" if gpu_problem() else gpu_identity()))
    if problem := tensorrt_problem():
        return [*rows, ("Parity", "not checked without a GPU" if gpu_problem() else f"not checked: {problem}")]
    return rows + [
        (f"Parity, {name} {precision}", _parity(name, precision, problems))
        for name in shipped_models()
        for precision in TOLERANCES
    ]


def doctor() -> None:
    """Report versions, LSL and the GPU, and check the GPU against the CPU."""
    rows = [
        ("rtdenoise", __version__),
        ("Python", f"{platform.python_version()} on {platform.platform()}"),
        *((name, _version(name)) for name in PACKAGES),
    ]
    rows.append(("Models", ", ".join(load_model(name).name for name in shipped_models())))
    problems: set[str] = set()
    try:
        start_lsl()
        import pylsl

        rows.append(("liblsl", "{}.{}".format(*divmod(pylsl.library_version(), 100))))
    except RtdenoiseError as error:
        problems.add(str(error))
    rows.append(("LSL settings", str(config_file() or "liblsl's defaults")))
    print_table(("Item", "Found"), rows + _gpu_checks(problems))
    if problems:
        raise RtdenoiseError(" ".join(sorted(problems)))


def build_engine(
    model: Annotated[str, Argument(help="A shipped name or an .onnx file.")],
    output: Annotated[Path | None, Option(help="Also write the plain engine here.")] = None,
    precision: Literal["fp32", "fp16"] = "fp32",
    max_channels: Annotated[
        int, Option(min=1, max=MOST_CHANNELS, help="Rounded up to a power of two, and to 256 at least.")
    ] = 256,
    overwrite: Annotated[bool, Option("--overwrite", help="Replace --output even if it is not an engine.")] = False,
) -> None:
    """Build a TensorRT engine, and keep it in the cache that the node uses."""
    loaded, size = load_model(model), profile_size(max_channels)
    if output:
        check_writable(output)
        if output.suffix == ".onnx" or (output.exists() and Path(model).exists() and output.samefile(model)):
            raise InputError(f"{output} is a model's name, not an engine's. End it with .engine.")
        sparing(overwrite, is_engine)(output, None)
    engine = cached_engine(loaded, precision, size)
    if output:
        with atomic_path(output) as scratch:
            scratch.write_bytes(engine)
    print(
        f"{precision} engine for 1 to {size} channels, {len(engine) / 1e6:.1f} MB: {output or cache_path(loaded, precision, size)}"
    )
    if problem := gpu_problem():
        log.info("It can't be run here: %s.", problem)
