"""Real-time removal of eye and muscle artifacts from EEG. Only the names in `__all__` are public, and `DenoiseTransformer`."""

from typing import Any

from rtdenoise.api.denoiser import Denoiser, denoise
from rtdenoise.api.mne_lsl_callback import MneLslCallback
from rtdenoise.api.raw import denoise_raw
from rtdenoise.base.errors import InputError, RtdenoiseError, require
from rtdenoise.study.folder import clean_folder

__version__ = "0.2.0"
__all__ = ["Denoiser", "InputError", "MneLslCallback", "RtdenoiseError", "clean_folder", "denoise", "denoise_raw"]


def __getattr__(name: str) -> Any:
    """The transformer needs scikit-learn, so it is imported only when it is asked for."""
    if name != "DenoiseTransformer":
        raise AttributeError(f"module 'rtdenoise' has no attribute {name!r}")
    require("sklearn", "check")
    from rtdenoise.api.transformer import DenoiseTransformer

    return DenoiseTransformer
