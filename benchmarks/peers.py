"""What other tools score, from the CSV files that lie with the data."""

from benchmarks import datasets

Scores = dict[str, dict[str, float]]
"""By set, and then by tool."""


def on_suite(family: str, task: str) -> Scores:
    """The adjusted Rand index. `task` is `given` or `found`, as the number of clusters is."""
    return _scores("suite/scores.csv", "ari", family=family, task=task)


def on_group(group: str, task: str, measure: str) -> Scores:
    """For the sets outside the suite: `paper`, `tables`, `shapes` or `graphs`."""
    return _scores("peers.csv", "score", group=group, task=task, measure=measure)


def _scores(file: str, column: str, **wanted: str) -> Scores:
    scores: Scores = {}
    for row in datasets.records(file):
        if row[column] and wanted.items() <= row.items():
            scores.setdefault(row["name"], {})[row["tool"]] = float(row[column])
    return scores
