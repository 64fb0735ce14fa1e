from datetime import datetime, timedelta

import numpy as np
import pyarrow as pa
import pytest

from mbne_core.io.dates import as_days

MOMENTS = [datetime(2021, 1, 3) + timedelta(days=11 * n, hours=5 * n % 24) for n in range(70)]
DAYS = np.array([(moment - datetime(1970, 1, 1)) / timedelta(days=1) for moment in MOMENTS])


@pytest.mark.parametrize(
    "layout",
    ["%Y-%m-%d", "%d-%m-%Y", "%m/%d/%Y", "%d.%m.%y", "%d %b %Y", "%B %d, %Y", "%d-%b-%y"],
)
def test_dates_are_days_in_any_common_layout(layout):
    words = pa.array([*(moment.strftime(layout) for moment in MOMENTS), None, "unknown"])

    np.testing.assert_array_equal(as_days(words), [*np.floor(DAYS), np.nan, np.nan])


@pytest.mark.parametrize("layout", ["%Y-%m-%dT%H:%M:%S.250Z", "%m/%d/%Y %I:%M %p"])
def test_the_time_is_a_part_of_the_day(layout):
    words = pa.array([moment.strftime(layout) for moment in MOMENTS])

    np.testing.assert_allclose(as_days(words), DAYS, rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    "words",
    [["01/02/2020", "03/04/2020"], ["2012.5", "2013.1"], ["red", "may"], ["1.2.3", "4.50.6"], []],
    ids=["day or month", "numbers", "words", "versions", "none"],
)
def test_what_is_not_surely_a_date_is_none(words):
    assert as_days(pa.array(words, pa.string())) is None
