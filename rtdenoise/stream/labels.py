"""What a channel's label says that it is, in the spellings of many vendors."""

import re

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
    "body": r"ppg|gsr|resp|temp(?!oral)|pulse|plet|spo2|sao2|photo|optics|nirs|heart|(?<![a-z])(eda|erg)|" + _WORD.format("hr"),
}
OTHER = re.compile("|".join([*NOT_EEG.values(), *(pattern.pattern for pattern in BIOPOTENTIALS.values())]))
SITE = r"(fp|af|ft|fc|tp|cp|po|aff|ffc|fcc|ccp|cpp|ppo|poo|fft|ftt|ttp|tpp|[fctpoin])(z|\d\d?)h?"
EAR = r"[am][12]|[lr](m|pa|e)|(l|r|left|right)?[ _]?(mast(oid)?|ear(lobe)?)[ _]?(l|r|left|right|[12])?"
ELECTRODE = re.compile(rf"((eeg|raw)[ _.-]?)?({SITE}|{EAR})\.*(-\w+)?( ?[(\[]\w+[)\]])?")


def is_electrode(label: str) -> bool:
    return bool(ELECTRODE.fullmatch(label.strip().lower()))


def is_other(label: str) -> bool:
    return bool(OTHER.search(label.strip().lower()))


def biopotential_type(label: str) -> str | None:
    """The type of a channel that isn't EEG but is a voltage like it."""
    return next((kind for kind, pattern in BIOPOTENTIALS.items() if pattern.search(label.strip().lower())), None)
