"""How far a result can be trusted, and how it came about."""

from collections.abc import Iterator, Sequence
from importlib.metadata import PackageNotFoundError, version

from mbne_core.accounts import LEAST_STABILITY
from mbne_core.describe.report.contents import Contents
from mbne_core.describe.report.figures import NO_FIGURE, figure, percent
from mbne_core.describe.report.markup import Content, Markup, h, section, table, users

_N_LEVELS = 10
_MOST_NAMES = 30
_SENTENCES = {
    "view": "What was compared",
    "source": "How it was grouped",
    "choice": "Why this grouping",
    "n_clusters_reason": "Why this many",
}
_PAPER = "X.-L. Zhang, “fMBN-E”, arXiv:2107.02071"


def stability_section(contents: Contents) -> Markup:
    stability = contents.result["stability"]
    if stability is None:
        verdict = (
            "This job has no estimate of its stability. To judge it, run it with another seed."
        )
    else:
        verdict = (
            f"Stability is {stability:.2f}. That is the agreement to expect with another run on "
            "nine tenths of the data, where 1 is the same clusters and 0 is chance (the adjusted "
            f"Rand index). Below {LEAST_STABILITY:.2f}, many {contents.unit}s would change their "
            "cluster. Stable clusters need not have gaps between them."
        )
    confidence = (
        "A cluster’s confidence estimates the chance that a member is in the right cluster. Below "
        "60%, a cluster may be a handy slice of the data, but is not set off from the others."
    )
    return section("Stability", None, h("p", verdict), h("p", confidence), _levels(contents))


def _levels(contents: Contents) -> Markup | None:
    """The numbers of clusters nearest to this one."""
    own, findings = len(contents.subject.clusters), contents.findings
    scores = findings.hierarchy.scores
    numbers = sorted(sorted(scores, key=lambda number: abs(number - own))[:_N_LEVELS])
    if len(numbers) < 2:
        return None
    lines = {"Score (higher is better)": [figure(scores[number], 0.01) for number in numbers]}
    accounts = findings.accounts.of_levels if findings.accounts else {}
    known = {n: level.stability for n, level in accounts.items() if level.stability is not None}
    if len(known) > 1:
        lines["Stability"] = [f"{known[n]:.2f}" if n in known else NO_FIGURE for n in numbers]
    marks = ["chosen" if number == own else None for number in numbers]
    rows = (
        [h("th", title, scope="row"), map(_cell, figures, marks)]
        for title, figures in lines.items()
    )
    levels = table(["Number of clusters", *map(str, numbers)], rows, "levels")
    return h("div", levels, class_="wide")


def _cell(text: str, class_: str | None) -> Markup:
    return h("td", text, class_=class_)


def method_section(contents: Contents) -> Markup:
    terms = (h("div", h("dt", term), h("dd", value)) for term, value in _facts(contents) if value)
    return section("Method", None, h("dl", terms))


def _facts(contents: Contents) -> Iterator[tuple[str, Content]]:
    options, plan, origin = contents.subject.options, contents.result["plan"], contents.origin
    if options.method == "auto":
        yield (
            "Approach",
            "Multilayer bootstrap networks and other methods proposed many groupings, which were "
            f"scored without any known classes. The networks are those of {_PAPER}.",
        )
    else:
        yield "Approach", f"{options.method}, as published in {_PAPER}."
    for name, term in _SENTENCES.items():
        if isinstance(sentence := plan.get(name), str):
            yield term, sentence[:1].upper() + sentence[1:]
    yield "Sentence model", plan.get("text_model")
    yield "Columns that counted", _counted_columns(contents)
    left_out = [users(column.name) for column in contents.result["columns_left_out"]]
    left_out += [users(use.name) for use in contents.subject.used.values() if use.weight == 0]
    yield "Columns that did not", _listed(left_out)
    given = options.model_dump(exclude_defaults=True, exclude={"examples", "seed"})
    yield "Options", _listed([users(f"{name}={_plain(value)}") for name, value in given.items()])
    yield "Seed", str(options.seed)
    edit = f", an edit of {origin.parent_id}" if origin.parent_id else ""
    yield "Job", origin.job_id and origin.job_id + edit
    yield "Report written by", _program()


def _counted_columns(contents: Contents) -> Content:
    """The heaviest first, with their shares of the weight."""
    uses = sorted(contents.subject.used.values(), key=lambda use: -use.weight)
    weights = [use.weight for use in uses if use.weight > 0]
    if len(set(weights)) <= 1:
        return _listed([users(use.name) for use in uses[: len(weights)]])
    total = sum(weights)
    return _listed(
        [[users(use.name), f" ({percent(use.weight / total)})"] for use in uses[: len(weights)]]
    )


def _listed(items: Sequence[Content]) -> list[Content]:
    shown: list[Content] = [
        [", " if at else "", item] for at, item in enumerate(items[:_MOST_NAMES])
    ]
    return shown + ([f" and {len(items) - _MOST_NAMES:,} more"] if items[_MOST_NAMES:] else [])


def _plain(value: object) -> str:
    """As in a query."""
    if isinstance(value, dict):
        return ",".join(f"{name}:{weight:g}" for name, weight in value.items())
    if isinstance(value, list):
        return ",".join(value[:_MOST_NAMES]) + (",…" if value[_MOST_NAMES:] else "")
    return str(value).lower() if isinstance(value, bool) else str(value)


def _program() -> str:
    try:
        return f"mbne {version('mbne')}"
    except PackageNotFoundError:
        return "mbne"
