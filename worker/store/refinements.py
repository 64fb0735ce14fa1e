"""An edit, as it waits in its job's record."""

from pydantic import BaseModel

from mbne_core.guide.edits import Edit
from mbne_core.options import JobOptions


class Refinement(BaseModel):
    """How a job comes from its parent, as that was when the edit was asked for."""

    parent_id: str
    parent_options: JobOptions
    n_clusters: int | None
    typed_names: dict[int, str]
    edit: Edit
