"""A column of dates as points in time, to draw on a scale."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mbne_core.io.inference.roles import is_date
from mbne_core.io.parsed import Cells
from mbne_core.numerics.arrays import Floats

_N_SAMPLED = 200
_MOST_UNREAD = 0.02
"""The share of cells that may be something else, such as "unknown" or a slip."""
_SECONDS_A_DAY = 86_400
_EARLIEST = -500 * 365 * _SECONDS_A_DAY
"""A format with four digits for the year also reads 24, as a year long before this."""
_LAYOUTS = (
    ("%Y %m %d",),
    ("%d %m %Y", "%m %d %Y"),
    ("%d %b %Y", "%b %d %Y"),
    ("%d %m %y", "%m %d %y"),
    ("%d %b %y",),
    ("%Y %m", "%m %Y", "%b %Y"),
)
"""The likeliest first. Those that stand together are equally likely."""
_TIME = r"(?i),?[t ]\d\d?:\d\d.*$"
_CLOCK = r"(?i)[t ](?P<hour>\d\d?):(?P<minute>\d\d)(?::[\d.,]+)? ?(?P<half>[ap]m)?"


def as_days(words: Cells) -> Floats | None:
    """Days since 1970 by the clock of the file, and NaN for any other cell.

    None unless the words are dates in one layout, and tell the day from the month.
    """
    present = words.drop_null()
    sample = present[:_N_SAMPLED].to_pylist()
    if 2 * sum(map(is_date, sample)) <= len(sample):
        return None
    dates = pc.replace_substring_regex(words, _TIME, "")
    dates = pc.utf8_trim_whitespace(pc.replace_substring_regex(dates, r"[-/., ]+", " "))
    for layouts in _LAYOUTS:
        readings = [_seconds(dates, layout) for layout in layouts]
        n_read = [int(np.isfinite(seconds).sum()) for seconds in readings]
        if max(n_read) >= (1 - _MOST_UNREAD) * len(present):
            if n_read.count(max(n_read)) > 1:
                return None
            return readings[int(np.argmax(n_read))] / _SECONDS_A_DAY + _part_of_day(words)
    return None


def _seconds(dates: Cells, layout: str) -> Floats:
    times = pc.strptime(dates, layout, "s", error_is_null=True)
    seconds = np.asarray(times.cast(pa.int64()).cast(pa.float64()))
    return np.where(seconds < _EARLIEST, np.nan, seconds)


def _part_of_day(words: Cells) -> Floats:
    clock = pc.extract_regex(words, _CLOCK)
    hour, minute = (
        np.asarray(pc.struct_field(clock, part).cast(pa.int64()).fill_null(0))
        for part in ("hour", "minute")
    )
    half = pc.utf8_lower(pc.struct_field(clock, "half")).fill_null("")
    is_am, is_pm = (np.asarray(pc.equal(half, name)) for name in ("am", "pm"))
    hour = np.where(is_am | is_pm, hour % 12 + 12 * is_pm, hour)
    part: Floats = (60 * hour + minute) / (24 * 60)
    return part
