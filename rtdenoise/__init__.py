"""Real-time removal of eye and muscle artifacts from EEG. Only the names in `__all__` are public."""

from rtdenoise.errors import InputError, RtdenoiseError
from rtdenoise.files.cleaning import denoise_raw
from rtdenoise.pipeline.denoiser import Denoiser, denoise

__version__ = "0.1.0"
__all__ = ["Denoiser", "InputError", "RtdenoiseError", "denoise", "denoise_raw"]
