"""A short way to edit a result, and to read it."""

import numpy as np

from mbne_core.guide.edits import Edit, Parent
from mbne_core.options import JobOptions
from mbne_core.pipeline import edit_result


def listed(names):
    return [{"row": int(row), "name": name} for row, name in names.items()]


def edited(result, examples=None, options=None, n_threads=1, **edit):
    """examples: names by row. options: those of the job."""
    parent = Parent.of(result, JobOptions(**options or {}))
    edit = Edit(examples=listed(examples or {}), **edit)
    return edit_result(result, result.partition, parent, edit, n_threads=n_threads)


def names_of_rows(result):
    names = {profile.label: profile.name for profile in result.profiles}
    return np.array([names.get(label) for label in result.labels.tolist()])


def assert_named(result, examples):
    assert names_of_rows(result)[list(examples)].tolist() == list(examples.values())
