"""The report from top to bottom, and its first page."""

from importlib.resources import files

from mbne_core.data.phrases import counted
from mbne_core.describe.report.cards import cards_section
from mbne_core.describe.report.contents import OUTLIER_COLOUR, Contents
from mbne_core.describe.report.figures import percent
from mbne_core.describe.report.markup import Markup, h, table, users
from mbne_core.describe.report.method import method_section, stability_section
from mbne_core.describe.report.pictures import picture_of
from mbne_core.describe.report.profile_tables import profile_section, rates_section
from mbne_core.describe.report.rule_list import rules_section

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'"
_MOST_IN_LEGEND = 16
_SCORES = {
    "accuracy": "Accuracy against known classes",
    "ari": "ARI",
    "nmi": "NMI",
    "modularity": "Modularity",
}


def render_report(contents: Contents) -> bytes:
    name = contents.origin.name or "Unnamed data"
    head = h(
        "head",
        h("meta", charset="utf-8"),
        h("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        h("meta", name="viewport", content="width=device-width, initial-scale=1"),
        h("title", f"Clusters in {name}"),
        h("style", Markup(files(__package__).joinpath("report.css").read_text("utf-8"))),
    )
    body = h(
        "main",
        _heading(contents, name),
        h("div", picture_of(contents), _legend(contents), class_="overview"),
        (h("p", warning, class_="notice") for warning in contents.result["warnings"]),
        rates_section(contents),
        cards_section(contents),
        profile_section(contents),
        rules_section(contents),
        stability_section(contents),
        method_section(contents),
    )
    page = h("html", head, h("body", body), lang="en")
    return f"<!doctype html>\n{page}\n".encode(errors="replace")


def _heading(contents: Contents, name: str) -> Markup:
    clusters, result, day = contents.subject.clusters, contents.result, contents.origin.day
    title = f"{counted(len(clusters), 'cluster')} in {counted(contents.n_rows, contents.unit)}"
    if contents.unit == "pixel":
        title = f"A photo in {counted(len(clusters), 'segment')}"
    sure = sum(cluster.size * (cluster.confidence or 0) for cluster in clusters)
    figures = {"Mean confidence": percent(sure / sum(cluster.size for cluster in clusters))}
    scores = {"Stability": result["stability"]}
    scores |= {term: result["scores"].get(score) for score, term in _SCORES.items()}
    figures |= {term: f"{score:.2f}" for term, score in scores.items() if score is not None}
    return h(
        "header",
        h("p", users(name), f" · {day.day} {day:%B %Y}", class_="muted"),
        h("h1", title),
        h("dl", (h("div", h("dt", term), h("dd", text)) for term, text in figures.items())),
    )


def _legend(contents: Contents) -> Markup:
    # A photo is shrunk for clustering, so a count of its pixels would mislead.
    counts = [] if contents.unit == "pixel" else [f"{contents.unit.capitalize()}s"]

    def row(badge: Markup | None, name: str, size: int) -> list[Markup | None]:
        title = h("th", badge, users(name), scope="row")
        count = h("td", f"{size:,}") if counts else None
        return [title, count, h("td", percent(size / contents.n_rows))]

    clusters = contents.subject.clusters
    largest = sorted(clusters, key=lambda cluster: -cluster.size)
    rest = largest[_MOST_IN_LEGEND:]
    shown = sorted(largest[:_MOST_IN_LEGEND], key=lambda cluster: cluster.label)
    rows = [row(contents.badge(cluster), cluster.name, cluster.size) for cluster in shown]
    if rest:
        size = sum(cluster.size for cluster in rest)
        rows.append(row(None, counted(len(rest), "smaller cluster"), size))
    if n_outliers := contents.subject.n_outliers:
        badge = h("span", "–", class_="badge", style=f"--cluster:{OUTLIER_COLOUR}")
        rows.append(row(badge, "Outliers, in no cluster", n_outliers))
    return table(["Cluster", *counts, "Share"], rows, "legend")
