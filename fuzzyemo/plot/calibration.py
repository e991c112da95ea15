"""The calibration plot of an evaluation."""

from typing import Any

from matplotlib.axes import Axes

from fuzzyemo.common.errors import FuzzyEmoError
from fuzzyemo.plot.axes import PLAIN, axes_for, shortened
from fuzzyemo.plot.colours import GREY, PALETTE


def calibration(result: Any, *, ax: Axes | None = None) -> Axes:
    """Draw each bin's mean outcome, with its 95% interval, over its mean prediction.

    `result` is that of `evaluate`. Well calibrated predictions lie on the diagonal.
    """
    if not result.calibration:
        raise FuzzyEmoError("this model gives no probabilities, so it has no calibration to draw.")
    ax = axes_for(ax, (4.2, 3.8))
    predicted, observed = (
        [each[k] for each in result.calibration] for k in ("predicted", "observed")
    )
    for each in result.calibration:
        if each["interval"]:
            ax.vlines(
                each["predicted"], *each["interval"], color=PALETTE[0], linewidth=1, alpha=0.5
            )
    ax.plot(predicted, observed, "o-", color=PALETTE[0], markersize=4, linewidth=1.2)
    if hasattr(result, "r2"):
        across, up = "mean predicted value", "mean true value"
        limits = min(*ax.get_xlim(), *ax.get_ylim()), max(*ax.get_xlim(), *ax.get_ylim())
    elif result.focus is None:
        across, up, limits = "probability of the predicted class", "share right", (-0.02, 1.02)
    else:
        name, limits = shortened(result.focus), (-0.02, 1.02)
        across, up = f"predicted probability of {name}", f"observed share of {name}"
    ax.plot(limits, limits, ":", color=GREY, linewidth=1)
    ax.set(xlim=limits, ylim=limits)
    ax.locator_params(nbins=6)
    ax.set_xlabel(across, **PLAIN)
    ax.set_ylabel(up, **PLAIN)
    if result.calibration_slope is not None:
        ax.set_title(f"calibration slope {result.calibration_slope:.2f}", fontsize="medium")
    return ax
