"""The everyday name of a colour."""

import colorsys
from bisect import bisect

_HUES = {15: "red", 42: "orange", 66: "yellow", 165: "green", 190: "teal", 255: "blue"}
_HUES |= {295: "purple", 340: "pink", 361: "red"}
"""Each name holds up to this many degrees."""
_GREYS = {0.12: "black", 0.35: "dark grey", 0.62: "grey", 0.88: "light grey", 1.1: "white"}


def colour_name(code: str) -> str:
    """`#1b3d20` is `dark green`."""
    rgb = [channel / 255 for channel in bytes.fromhex(code[1:])]
    hue, lightness, _ = colorsys.rgb_to_hls(*rgb)
    chroma = max(rgb) - min(rgb)
    if chroma < 0.05 + 0.07 * lightness:
        return list(_GREYS.values())[bisect(list(_GREYS), lightness)]
    name = list(_HUES.values())[bisect(list(_HUES), 360 * hue)]
    if name == "yellow" and (lightness < 0.4 or (lightness <= 0.55 and chroma < 0.3)):
        return "olive"
    if name in ("orange", "yellow") and lightness > 0.55 and chroma < 0.3:
        return "beige"
    if name == "orange" and (lightness < 0.42 or chroma < 0.3):
        name = "brown"
    return f"dark {name}" if lightness < 0.27 else f"light {name}" if lightness > 0.68 else name
