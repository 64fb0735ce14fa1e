"""The report of `mbne cluster --report`, made in this process."""

from datetime import date
from functools import partial
from typing import Any

from mbne_core.describe.clustered_data import ClusteredData
from mbne_core.describe.clustering import Clustering
from mbne_core.describe.profile.lines import lines_of
from mbne_core.describe.profile.means import profile_columns
from mbne_core.describe.report.contents import PHOTO_SIDE, Contents, Origin, has_rules
from mbne_core.describe.report.page import render_report
from mbne_core.describe.rules.finding import find_rules
from mbne_core.io import Limits, read_cells
from mbne_core.io.drafts import replacing
from mbne_core.io.formats.images import upright
from mbne_core.io.unpacking import load
from service.cli.cluster_task import Task


def write_report(
    task: Task,
    subject: ClusteredData,
    clustering: Clustering,
    result: dict[str, Any],
    n_threads: int | None,
) -> None:
    assert task.report_file is not None
    open_rows = partial(read_cells, task.source, task.reading)
    contents = Contents(
        Origin(task.reading.name, date.today()),
        subject,
        clustering.findings,
        result,
        profile_columns(subject, lines_of(subject)),
        find_rules(subject, open_rows) if has_rules(subject) else None,
        upright(load(task.source, Limits()), PHOTO_SIDE)
        if clustering.grid
        else clustering.draw_map(n_threads),
    )
    with replacing(task.report_file) as file:
        file.write(render_report(contents))
