"""A card for each cluster: its size, what sets it apart, and its typical rows."""

from collections.abc import Iterator

from mbne_core.data.phrases import counted
from mbne_core.describe.profiles import Profile, Trait
from mbne_core.describe.report.contents import Contents
from mbne_core.describe.report.figures import figure, percent
from mbne_core.describe.report.markup import Content, Markup, h, section, table, users

_N_FEATURES = 6
_N_CONTEXT = 3
_N_PREVIEWS = 3


def cards_section(contents: Contents) -> Markup:
    cards = (_card(contents, cluster) for cluster in contents.subject.clusters)
    return section("Clusters", None, h("div", cards, class_="cards"))


def _card(contents: Contents, cluster: Profile) -> Markup:
    share = percent(cluster.size / contents.n_rows)
    facts = [counted(cluster.size, contents.unit), share]
    if contents.unit == "pixel":
        facts = [f"{share} of the photo"]
    if cluster.confidence is not None:
        facts.append(f"confidence {percent(cluster.confidence)}")
    return h(
        "article",
        h("h3", contents.badge(cluster), users(cluster.name)),
        h("p", " · ".join(facts), class_="muted"),
        _description(contents.unit, cluster),
        style=f"--cluster:{contents.colours[cluster.label]}",
    )


def _description(unit: str, cluster: Profile) -> Iterator[Markup]:
    if cluster.colour:
        paint = h("span", class_="paint", style=f"background:{cluster.colour}")
        yield h("p", paint, f"Mean colour {cluster.colour}")
        return
    if cluster.features:
        title = "Telling words" if unit == "text" else "Stands out in"
        yield _traits(title, cluster.features[:_N_FEATURES])
    if cluster.context:
        yield _traits("Not clustered on, but also", cluster.context[:_N_CONTEXT])
    if previews := [each.preview for each in cluster.exemplars if each.preview]:
        yield h("ul", (h("li", users(text)) for text in previews[:_N_PREVIEWS]), class_="previews")
    elif cluster.exemplars:
        names = [each.row_id or f"row {each.row + 1:,}" for each in cluster.exemplars]
        lead = h("span", "Best connected: " if unit == "node" else "Typical: ", class_="muted")
        yield h("p", lead, ([", " if at else "", users(name)] for at, name in enumerate(names)))


def _traits(title: str, traits: list[Trait]) -> Markup:
    header = [title, "", "here", "overall"]
    if any(trait.log2_fold_change is not None for trait in traits):
        header = ["Markers", "", "log₂ fold change", "present in"]
    return table(header, map(_trait_cells, traits), "traits")


def _trait_cells(trait: Trait) -> Content:
    name, pair = trait.name, (trait.in_cluster, trait.overall)
    if trait.value is not None and name.endswith(suffix := f"={trait.value}"):
        name = f"{name.removesuffix(suffix)}: {trait.value}"
    if trait.log2_fold_change is not None and trait.share_present is not None:
        figures = [figure(trait.log2_fold_change, 0.1), percent(trait.share_present)]
    elif trait.statistic == "share":
        figures = list(map(percent, pair))
    else:
        figures = [figure(value, abs(pair[0] - pair[1]) / 10) for value in pair]
    arrow = h("td", "▲" if trait.direction == "higher" else "▼", class_=trait.direction)
    return [h("th", users(name), scope="row"), arrow, (h("td", text) for text in figures)]
