"""Values at electrodes, drawn on a head by MNE."""

from collections.abc import Sequence
from functools import cache

import mne
import numpy as np
from matplotlib.axes import Axes

from fuzzyemo.common.arrays import Floats
from fuzzyemo.common.scalp import HEAD, REGIONS, region_of

# The electrodes that give a region its shape, whatever the headset.
_ROWS = {
    **dict.fromkeys(("Fp", "O"), "1z2"),
    **dict.fromkeys(("AF", "PO"), "73z48"),
    **dict.fromkeys(("F", "P"), "7531z2468"),
    **dict.fromkeys(("FC", "C", "CP"), "531z246"),
    **dict.fromkeys(("FT", "T", "TP"), "78"),
}
_CAP = [row + column for row, columns in _ROWS.items() for column in columns]
# SEED's cerebellar electrodes are not part of the 10-05 system. These lie nearest.
_STAND_INS = {"CB1": "I1", "CB2": "I2"}
COLOUR_MAP = "RdBu_r"
# An electrode's patch is full up to the first distance, and has faded at the second.
_REACH = (0.13, 0.34)
# Where a map is computed: evenly over the head, like the seeds of a sunflower.
_RADII = np.sqrt(np.linspace(0, 1, 1500))
_TURNS = np.arange(len(_RADII)) * np.pi * (3 - np.sqrt(5))
POINTS = np.column_stack([_RADII * np.cos(_TURNS), _RADII * np.sin(_TURNS)])


@cache
def positions() -> dict[str, Floats]:
    """Each 10-05 electrode seen from above, nose up. The outline of the head has radius 1."""
    # Earlier versions of MNE have only the positions on a real head.
    ideal = "spherical_1005" in mne.channels.get_builtin_montages()
    montage = mne.channels.make_standard_montage("spherical_1005" if ideal else "standard_1005")
    points = montage.get_positions()["ch_pos"]
    centre = (points["Fpz"] + points["Oz"] + points["T7"] + points["T8"]) / 4
    if ideal:
        centre = np.zeros(3)
    flat = {}
    for name, point in points.items():
        x, y, z = point - centre
        flat[name] = np.arctan2(np.hypot(x, y), z) * np.array([x, y]) / (np.hypot(x, y) or 1)
    # The ring through Fpz and Oz lies at four fifths of the way from the vertex to the ears.
    scale = 0.8 / np.array([flat["T8"][0], flat["Fpz"][1]])
    flat |= {name: flat[near] for name, near in _STAND_INS.items()}
    return {
        name: point * scale / max(np.linalg.norm(point * scale), 1) for name, point in flat.items()
    }


def electrodes_of(place: str) -> list[str]:
    """Those that a region or the whole head stands for; an electrode itself; or none."""
    if place == HEAD or place in REGIONS:
        return [name for name in _CAP if place in (HEAD, region_of(name))]
    return [place] if place in positions() else []


def patch(electrodes: Sequence[str]) -> Floats:
    """1 at the `POINTS` around these electrodes, fading to 0.

    Interpolating between lone electrodes instead would ring, and show a direction that no rule has.
    """
    centres = np.array([positions()[name] for name in electrodes])
    distances = np.linalg.norm(POINTS[:, None] - centres, axis=2).min(axis=1)
    return np.asarray(np.cos(np.interp(distances, _REACH, (0, np.pi / 2))) ** 2)


def draw_head(ax: Axes, values: Floats, limit: float) -> None:
    """Colour the head by the `values` at the `POINTS`, from -`limit` to `limit`."""
    mne.viz.plot_topomap(
        values,
        POINTS,
        sphere=1.0,
        extrapolate="head",
        image_interp="linear",
        sensors=False,
        contours=0,
        res=96,
        cmap=COLOUR_MAP,
        vlim=(-limit, limit),
        axes=ax,
        show=False,
    )
