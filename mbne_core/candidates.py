"""What a job keeps of its search, so that examples can steer it without another. No kernels."""

from dataclasses import dataclass

from mbne_core.numerics.arrays import Floats, Ints


@dataclass(frozen=True)
class Candidates:
    """Partitions of the landmarks, no two of which are equal, and the views that made them."""

    labels: Ints
    """(n_candidates, n_landmarks), each numbered from 0."""
    scores: Floats
    """(n_candidates,): the adjusted Rand index that the chooser expects of each."""
    made_in: Ints
    """(n_candidates,): the place of each one's view in `views`."""
    views: list[Floats]
    """Each (n_landmarks, n_axes) float16: the landmarks along a view's principal axes."""
    is_pooled: bool
    """Whether the landmarks' graph is that of all the points, and not their own."""
    landmarks: Ints
    """(n_landmarks,): the point of each."""
    nearest: Ints
    """(n_spaces, n_points): in each of the job's spaces, the landmark that stands for a point."""
    view_of_space: list[int]
    """By space: the place of its view in `views`."""
    plans: list[dict[str, object]]
    """By space: what a level that lies there says of it in its `plan`."""
