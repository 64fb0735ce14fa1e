"""The parents of a tree of clusters. Loads no kernels."""

from dataclasses import dataclass, replace

from mbne_core.describe.profiles import Profile

MOST_LISTED = 3


@dataclass(frozen=True)
class Branch:
    label: int
    name: str
    size: int
    children: list[int]


def with_typed_names(tree: list[Branch], clusters: list[Profile]) -> list[Branch]:
    """A parent goes by the name of its only cluster, or by those typed for all its clusters."""
    by_label, named = {cluster.label: cluster for cluster in clusters}, []
    for branch in tree:
        children = [by_label[label] for label in branch.children]
        is_typed = len(children) <= MOST_LISTED and all(child.is_named for child in children)
        name = " + ".join(child.name for child in children)
        named.append(replace(branch, name=name) if is_typed or len(children) == 1 else branch)
    return named


def parents_by_child(tree: list[Branch]) -> dict[int, tuple[int, str]]:
    return {child: (branch.label, branch.name) for branch in tree for child in branch.children}
