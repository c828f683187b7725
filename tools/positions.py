"""Makes rtdenoise/montage/positions.tsv from the montages that MNE 1.13 or later ships."""

import mne
import numpy as np

from rtdenoise.base.arrays import Array
from rtdenoise.montage.fitting import on_round_head
from rtdenoise.montage.table import TABLE, TEN_FIVE, angles, on_head

CREDIT = """\
# Cap, electrode, degrees down from the vertex, and degrees clockwise from the nose. Made by tools/positions.py.
# From MNE-Python's montages (BSD-3): the 10-05 system (Oostenveld and Praamstra 2001) as eeg_positions computes it,
# and the coordinates that BioSemi, EGI and Easycap publish.
"""
STRETCH = 1.25  # MNE's sphere has Fpz and T7 at 72 degrees, and this one at 90.
LOWEST_ROW = {"F11": -54, "F12": 54, "FT11": -72, "FT12": 72}  # Neuroscan's, half a step below F9 and FT9.
# The electrodes that EGI gives as the nearest to these standard sites.
SITES = ("Fp1", "Fp2", "F7", "F8", "T7", "T8", "C3", "C4", "O1", "O2")
EGI_SITES = {
    32: (1, 2, 11, 12, 13, 14, 5, 6, 9, 10),
    64: (10, 5, 18, 58, 24, 52, 20, 50, 35, 39),
    128: (22, 9, 33, 122, 45, 108, 36, 104, 70, 83),
    256: (37, 18, 47, 2, 69, 202, 59, 183, 116, 150),
}
EGI_NETS = {"32": 32, "64_1.0": 64, "65_1.0": 64, "128": 128, "129": 128, "256": 256, "257": 256}


def _from_mne(name: str) -> dict[str, Array]:
    return dict(mne.channels.make_standard_montage(name).get_positions()["ch_pos"])


def make_caps() -> dict[str, dict[str, Array]]:
    sphere = {name: angles(point) for name, point in _from_mne("spherical_1005").items()}
    named = {name: on_head(STRETCH * polar, azimuth) for name, (polar, azimuth) in sphere.items()}
    named |= {name: on_head(*np.radians([124, azimuth])) for name, azimuth in LOWEST_ROW.items()}
    named.setdefault("Nz", on_head(np.radians(112.5), 0.0))
    caps = {TEN_FIVE: named}
    for count in (16, 32, 64, 128, 160, 256):
        # The smaller caps hold standard electrodes, but their channels come numbered too.
        places = [named[name] if count <= 64 else point for name, point in _from_mne(f"biosemi{count}").items()]
        caps[f"biosemi{count}"] = {f"{'ABCDEFGH'[n // 32]}{n % 32 + 1}": place for n, place in enumerate(places)}
    for ending, count in EGI_NETS.items():
        points = _from_mne(f"GSN-HydroCel-{ending}")
        sites = {f"E{number}": site for number, site in zip(EGI_SITES[count], SITES, strict=True)} | {"Cz": "Cz"}
        anchors = np.array([named[sites[name]] if name in sites else np.full(3, np.nan) for name in points])
        places = list(on_round_head(np.array(list(points.values())), anchors))
        caps[f"GSN-HydroCel-{ending.removesuffix('_1.0')}"] = dict(zip(points, places, strict=True))
    return caps | {name: _from_mne(name) for name in ("easycap-M10", "easycap-M43")}


def main() -> None:
    lines = [
        "\t".join([cap, name, *(f"{round(degrees, 1) + 0:g}" for degrees in np.degrees(angles(place)))]) + "\n"
        for cap, electrodes in make_caps().items()
        for name, place in electrodes.items()
    ]
    TABLE.write_text(CREDIT + "".join(lines), encoding="utf-8")


if __name__ == "__main__":
    main()
