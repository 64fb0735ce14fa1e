"""Numbers as people read them."""

import math

_MAX_DECIMALS = 5
NO_FIGURE = "–"


def percent(share: float) -> str:
    """Only none is 0%, and only all is 100%."""
    if math.isnan(share):
        return NO_FIGURE
    text = f"{share:.0%}"
    if text == "0%" and share > 0:
        return "<1%"
    return ">99%" if text == "100%" and share < 1 - 1e-9 else text


def figure(value: float, step: float) -> str:
    """With the digits that show a difference of `step`, and no more."""
    if math.isnan(value):
        return NO_FIGURE
    step = step if 0 < step < math.inf else abs(value) / 100 or 1
    decimals = max(-math.floor(math.log10(step)), 0)
    if decimals > _MAX_DECIMALS or abs(value) >= 1e15:
        return f"{value:.3g}"
    # Four digits may be a year, which takes no comma.
    grouping = "," if abs(value) >= 10_000 else ""
    return f"{value:z{grouping}.{decimals}f}".replace("-", "−")
