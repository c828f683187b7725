"""What a channel's label says that it is, in the spellings of many vendors."""

import re

from rtdenoise.montage.names import words
from rtdenoise.montage.table import standard

_WORD = r"(?<![a-z])(?:{})(?![a-z])"
BIOPOTENTIALS = {
    "EOG": re.compile("eog|" + _WORD.format("loc|roc|[vh]eo[ulr]?|[lr][hv]e|[ul]ve|lo[12]|io[12z]|so[12]")),
    "EMG": re.compile("emg"),
    "ECG": re.compile("ecg|ekg"),
    "misc": re.compile(r"aux|^exg?[ _-]?\d+$"),  # An input of the same amplifier, which may be anything.
}
NOT_EEG = {
    "events": r"trig|marker|status|stim|event|elements|epoch|(?<![a-z])sti|" + _WORD.format("sync|trg|ttl|label|class"),
    "bookkeeping": r"count|time|sample|sampling|index|packe|packa|interpol|batter|valid|digital|analog|other|not used|sequence|"
    r"(?<![a-z])(misc|adc_)|" + _WORD.format("seq|cnt|rssi|flags?"),
    "quality": r"quality|imped|contact|headband|horseshoe|is_?good|rawcq|(?<![a-z])cq|" + _WORD.format("eq|hsi|sq|drl"),
    "motion": r"gyr|quat|motion|orient|(?<![a-z])(acc|mag)|^[agm]?[ _.]?[xyz]$|" + _WORD.format("mot|imu|pitch|roll|yaw"),
    "band power": r"delta|theta|alpha|beta|gamma|" + _WORD.format("pow|power|psd|fft|bp"),
    "scores": r"attention|meditation|mellow|concentration|blink|clench|^(pm|mc|fe)\.|" + _WORD.format("focus|calm"),
    "eye tracker": r"gaze|pupil|saccad|fixat|eye[ _-]?(track|pos|[xy](?![a-z]))|" + _WORD.format("et|area"),
    "apparatus": r"diode|light|audio|sound|microph|joystick|mouse|cursor|button|force|" + _WORD.format("lux|mic|ldr"),
    "body": r"ppg|gsr|resp|temp(?!oral)|pulse|plet|spo2|sao2|photo|optics|nirs|heart|(?<![a-z])(eda|erg)|" + _WORD.format("hr"),
}
OTHER = re.compile("|".join([*NOT_EEG.values(), *(pattern.pattern for pattern in BIOPOTENTIALS.values())]))
EAR = re.compile(r"[lr](m|pa|e)|(l|r|left|right)?[ _]?(mast(oid)?|ear(lobe)?)[ _]?(l|r|left|right|[12])?")


def is_electrode(label: str) -> bool:
    named = any(word in standard() for word in words(label))
    return (named and not is_other(label)) or bool(EAR.fullmatch(label.strip().lower().removeprefix("eeg ")))


def is_other(label: str) -> bool:
    """An electrode's name is no evidence, although FFT7h begins like a band power."""
    rest = re.sub("[a-z0-9]+", lambda word: "0" if word[0].upper() in standard() else word[0], label.strip().lower())
    return bool(OTHER.search(rest))


def sensor_kind(label: str, declared_type: str = "") -> str | None:
    """How a reference is used: "heart", "motion", or None for an eye or muscle lead."""
    for text in (declared_type, label):
        if biopotential_type(text) == "ECG":
            return "heart"
        if not biopotential_type(text) and re.search(NOT_EEG["motion"], text.strip().lower()):
            return "motion"
    return None


def biopotential_type(label: str) -> str | None:
    """The type of a channel that isn't EEG but is a voltage like it."""
    return next((kind for kind, pattern in BIOPOTENTIALS.items() if pattern.search(label.strip().lower())), None)
