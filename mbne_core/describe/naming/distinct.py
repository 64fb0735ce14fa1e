"""No two clusters get the same name."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import replace

from mbne_core.describe.profiles import Profile


def with_distinct_names(
    profiles: list[Profile],
    given: Mapping[int, str],
    drafts_of: Callable[[Profile], Iterator[str]],
    key: Callable[[str], Hashable],
) -> list[Profile]:
    """Clusters that would share a name all move on to their next, more exact one.

    given: by label, the names that are settled already.
    drafts_of: ever more exact names, of which the last ones are no other cluster's.
    key: equal for names that say the same.
    """
    names = dict(given)
    drafts = {p.label: drafts_of(p) for p in profiles if p.label not in given}
    if len(profiles) == 1 and drafts:
        return [replace(profiles[0], name="Everything")]
    while drafts:
        wanted = {label: next(draft) for label, draft in drafts.items()}
        counts = Counter(map(key, [*wanted.values(), *names.values()]))
        for label, name in wanted.items():
            if counts[key(name)] == 1:
                names[label] = name
                del drafts[label]
    return [replace(profile, name=names[profile.label]) for profile in profiles]
