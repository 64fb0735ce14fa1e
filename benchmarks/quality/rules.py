"""`/rules` on real tables: whether its SQL holds, and its accuracy beside a decision tree's.

python -m benchmarks.quality.rules
"""

import re
import time
from pathlib import Path

import numpy as np
from sklearn.model_selection import KFold, cross_val_score
from sklearn.tree import DecisionTreeClassifier

from benchmarks import datasets, pages
from benchmarks.cache import Record
from benchmarks.databases import load_everywhere, selected
from benchmarks.quality.sets import Labelled
from benchmarks.serving import post, running_service
from mbne_core.data import WordColumn
from mbne_core.encode.cells import dense_column
from mbne_core.io import read
from mbne_core.numerics.arrays import Floats, Ints
from mbne_core.options import DatasetOptions

WILD = {
    "AirQualityUCI.csv": ";",
    "Country-data.csv": ",",
    "Mall_Customers.csv": ",",
    "USArrests.csv": ",",
    "Wholesale-customers-data.csv": ",",
    "marketing_campaign.csv": ";",
    "penguins.csv": ",",
    "top10s.csv": ",",
    "winequality-red.csv": ";",
}
"""The CSV files among them, with their delimiters."""
OTHER_NUMBER = 6
TREES = {
    "written": "Tree whose rules have as many conditions",
    "splits": "Tree with a split for each condition",
}


def tables(folder: Path) -> dict[Path, str]:
    """In UTF-8 and with one kind of line ending, or DuckDB would not read them."""
    found = {}
    for name in datasets.suite("mixed"):
        (path := folder / f"{name}.csv").write_bytes(Labelled("mixed", name).upload())
        found[path] = ","
    for name, delimiter in WILD.items():
        text = datasets.locate(f"wild/{name}").read_bytes().decode(errors="replace")
        (path := folder / f"wild-{name}").write_text("\n".join(text.splitlines()), "utf-8")
        found[path] = delimiter
    return found


def count_wrong_claims(path: Path, delimiter: str, labels: Ints, rules: list[Record]) -> int:
    """Over all rules and databases. Rows after the last label are empty ones, in no cluster."""
    n_wrong = 0
    for database in load_everywhere(path, delimiter).values():
        for rule in rules:
            chosen = selected(database, rule["sql"])
            is_member = np.pad(labels == rule["label"], (0, len(chosen) - len(labels)))
            found = [(chosen & is_member).sum() / max(n.sum(), 1) for n in (chosen, is_member)]
            n_wrong += not np.allclose(found, [rule["precision"], rule["recall"]], atol=1e-6)
    return n_wrong


def n_conditions(rules: list[Record]) -> int:
    """Each value of a list counts, since a tree needs a split for each."""
    return sum(
        rule["n_conditions"] + len(re.findall("(?<!;) n?or (?!before)", rule["text"]))
        for rule in rules
    )


def features_of(path: Path, names: set[str]) -> Floats:
    table, columns = read(path, DatasetOptions()), []
    for column in table.all_columns():
        if column.name in names and not isinstance(column, WordColumn):
            columns.append(dense_column(table, column))
        elif column.name in names and column.role != "text":
            columns += [column.codes == code for code in np.unique(column.codes)]
    return np.column_stack(columns).astype(np.float32)


def tree_accuracies(features: Floats, labels: Ints, count: int) -> Record:
    """A tree's conditions can be counted as they are written in its rules, or by its splits."""

    def tree(n_leaves: int) -> DecisionTreeClassifier:
        return DecisionTreeClassifier(max_leaf_nodes=n_leaves, random_state=0)

    def n_written(n_leaves: int) -> int:
        fitted = tree(n_leaves).fit(features, labels).tree_
        return int((fitted.compute_node_depths() - 1)[fitted.children_left < 0].sum())

    # With a leaf for each cluster at least, even if that takes more conditions.
    enough = (n for n in range(len(set(labels.tolist())), count + 1) if n_written(n) >= count)
    leaves = {"written": next(enough, count + 1), "splits": count + 1}
    folds = KFold(5, shuffle=True, random_state=0)
    return {
        name: float(cross_val_score(tree(n_leaves), features, labels, cv=folds).mean())
        for name, n_leaves in leaves.items()
    }


def judge(path: Path, delimiter: str, result: Record, answer: Record) -> Record:
    labels, rules = np.array(result["labels"]), answer["rules"]
    features = features_of(path, {column["name"] for column in result["columns_used"]})
    return tree_accuracies(features, labels, n_conditions(rules)) | {
        "accuracy": answer["accuracy"],
        "n_rules": len(rules),
        "n_conditions": n_conditions(rules),
        "n_wrong": count_wrong_claims(path, delimiter, labels, rules),
        "precision": float(np.mean([rule["precision"] for rule in rules])),
        "recall": float(np.mean([rule["recall"] for rule in rules])),
    }


def summary(records: list[Record]) -> str:
    def column(name: str) -> Floats:
        return np.array([record[name] for record in records])

    rows = [["`/rules`", pages.score(column("accuracy").mean()), "", ""]]
    for name, title in TREES.items():
        leads = column("accuracy") - column(name)
        counts = f"{(leads > 0.01).sum()} / {(abs(leads) <= 0.01).sum()} / {(leads < -0.01).sum()}"
        rows.append([title, pages.score(column(name).mean()), counts, pages.score(leads.min())])
    header = ["", "Mean accuracy", "`/rules` is better / within .01 / worse", "Its least lead"]
    n_rules = column("n_rules").sum()
    return (
        f"{pages.table(header, rows)}\n\n{len(records)} partitions with {n_rules} rules, of "
        f"{column('n_conditions').sum() / n_rules:.1f} conditions each. Mean precision "
        f"{pages.score(column('precision').mean())}, mean recall "
        f"{pages.score(column('recall').mean())}. Run in four ways, their SQL differed from the "
        f"stated precision or recall {column('n_wrong').sum()} times."
    )


def main() -> None:
    records = []
    with running_service() as service:
        for path, delimiter in tables(service.folder).items():
            own, _ = post(service, path)
            job = f"/v1/jobs/{own['job_id']}"
            for number in dict.fromkeys([own["n_clusters"], OTHER_NUMBER]):
                query, started = {"n_clusters": number}, time.monotonic()
                answer = service.client.get(f"{job}/rules", params=query).raise_for_status().json()
                seconds = time.monotonic() - started
                result = service.client.get(f"{job}/result", params=query).json()
                records.append(judge(path, delimiter, result, answer))
                print(path.stem, number, f"{seconds:.1f} s", records[-1], flush=True)
    pages.fill("explanations.md", {"rules": summary(records)})


if __name__ == "__main__":
    main()
