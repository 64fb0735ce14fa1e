"""What a report is made from."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

from PIL.Image import Image as Picture

from mbne_core.data import Graph, Image, Table, Texts
from mbne_core.describe.clustered_data import ClusteredData
from mbne_core.describe.describing import Findings
from mbne_core.describe.profile.means import ColumnProfile
from mbne_core.describe.profiles import Profile
from mbne_core.describe.report.markup import Markup, h
from mbne_core.describe.rules.finding import Rules
from mbne_core.io.segmentation import palette
from mbne_core.numerics.arrays import Floats

PHOTO_SIDE = 900
MOST_RULES = 50
"""With more clusters a report has no rules: they take long to find, and fill many pages."""
OUTLIER_COLOUR = "#c4c8d0"


@dataclass(frozen=True)
class Origin:
    name: str | None
    """The dataset's."""
    day: date
    """When the job ran."""
    job_id: str | None = None
    parent_id: str | None = None
    """The job that it is an edit of."""


@dataclass(frozen=True)
class Contents:
    origin: Origin
    subject: ClusteredData
    findings: Findings
    result: Mapping[str, Any]
    """A Result's `stability`, `scores`, `columns_left_out`, `plan` and `warnings`."""
    profile: ColumnProfile
    rules: Rules | None
    picture: Floats | Picture
    """(n_rows, 2) places on the map, or the photo that was segmented, within `PHOTO_SIDE`."""

    @property
    def unit(self) -> str:
        """What a row is called."""
        return {Graph: "node", Texts: "text", Image: "pixel"}.get(type(self.subject.data), "row")

    @property
    def n_rows(self) -> int:
        return len(self.subject.classes)

    @cached_property
    def colours(self) -> dict[int, str]:
        """By label, as in the web page."""
        labels = [cluster.label for cluster in self.subject.clusters]
        colours = palette(max(labels) + 1)
        return {label: "#" + colours[label].tobytes().hex() for label in labels}

    def badge(self, cluster: Profile) -> Markup:
        """Its label is what tells a cluster in a grey print, or to a colour-blind reader."""
        style = f"--cluster:{self.colours[cluster.label]}"
        return h("span", str(cluster.label), class_="badge", style=style)


def has_rules(subject: ClusteredData) -> bool:
    """Whether a report on it needs them."""
    return isinstance(subject.data, Table) and 1 < len(subject.clusters) <= MOST_RULES
