"""The colours of the profile's heat map, in the report and in a workbook."""

FULL_COLOUR = 1.5
"""The difference, in standard deviations, at which a cell has its strongest colour."""
_N_STEPS = 6
_LOWER, _HIGHER = (125, 170, 230), (245, 160, 90)
"""Blue and orange, which colour-blind readers tell apart. Black text reads well on both."""


def heat_colour(difference: float) -> str | None:
    """As #rrggbb, and None for a difference too small to show."""
    share = round(min(abs(difference) / FULL_COLOUR, 1) * _N_STEPS) / _N_STEPS
    full = _HIGHER if difference > 0 else _LOWER
    return "#" + bytes(round(255 - share * (255 - c)) for c in full).hex() if share else None
