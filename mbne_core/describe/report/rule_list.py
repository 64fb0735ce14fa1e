"""The rules in a report: in words, and as SQL."""

from mbne_core.data import Table
from mbne_core.describe.report.contents import MOST_RULES, Contents
from mbne_core.describe.report.figures import percent
from mbne_core.describe.report.markup import Markup, h, section, table, users


def rules_section(contents: Contents) -> Markup | None:
    rules, clusters = contents.rules, contents.subject.clusters
    if len(clusters) > MOST_RULES and isinstance(contents.subject.data, Table):
        return section("Rules", f"A report has rules for up to {MOST_RULES} clusters.")
    if rules is None:
        return None
    rows = (
        [
            h("th", contents.badge(cluster), users(cluster.name), scope="row"),
            h("td", users(rule.text)),
            h("td", percent(rule.precision)),
            h("td", percent(rule.recall)),
        ]
        for cluster, rule in zip(clusters, rules.rules, strict=True)
    )
    lead = (
        "A few conditions that pick out each cluster. Precision is how many of the rows that meet "
        "them are in the cluster; recall is how many of the cluster’s rows meet them."
    )
    together = (
        "Together, as the SQL below, the rules give the right cluster to "
        f"{percent(rules.accuracy)} of rows that they were not fitted on."
    )
    return section(
        "Rules",
        lead,
        table(["Cluster", "Rule", "Precision", "Recall"], rows, "rules"),
        (h("p", warning, class_="notice") for warning in rules.warnings),
        h("div", h("p", together), h("pre", rules.sql), class_="sql"),
    )
