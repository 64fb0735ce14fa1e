"""Reads a generated name as its user would, and holds each claim in it against the rows."""

import re

import numpy as np

from mbne_core.data import Graph, NumberColumn, Texts
from mbne_core.describe.naming.wording import short, subjects_of
from mbne_core.encode.cells import dense_column

MOST, NEARLY_ALL = 0.7, 0.795
NUMBER = r"(-?\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?)"
YES, NO = ["1", "yes", "y", "true", "t"], ["0", "no", "n", "false", "f"]


def false_names(data, labels, names):
    """names: by label. One that cannot be read counts as false."""
    reader = GraphReader(data) if isinstance(data, Graph) else TableReader(data)
    return [name for label, name in names.items() if not reader.holds(name, labels == label)]


class GraphReader:
    def __init__(self, graph):
        self.ids, self.degrees = np.array(graph.nodes), np.diff(graph.adjacency.indptr)

    def holds(self, name, inside):
        """It names the members with the most edges."""
        degrees = dict(zip(map(short, self.ids[inside]), self.degrees[inside], strict=True))
        told = name.removeprefix("Around ")
        readings = [[told]] + [
            [told[: seam.start()], told[seam.end() :]] for seam in re.finditer(" and ", told)
        ]
        most = sorted(self.degrees[inside], reverse=True)[:2]
        return any([degrees.get(node) for node in nodes] == most for nodes in readings)


class TableReader:
    def __init__(self, data):
        table = data.table if isinstance(data, Texts) else data
        columns = table.all_columns()
        labels = {column.name: column.label for column in columns if column.label}
        subjects = subjects_of([column.name for column in columns], labels)
        self.columns = [Column(table, c, subjects[c.name].text.lower()) for c in columns]

    def holds(self, name, inside):
        """A value may hold a comma too, so any way to part the name into true claims will do."""
        parts = name.lower().split(", ")
        return any(
            any(column.holds(", ".join(parts[:n]), inside) for column in self.columns)
            and (n == len(parts) or self.holds(", ".join(parts[n:]), inside))
            for n in range(1, len(parts) + 1)
        )


class Column:
    def __init__(self, table, column, subject):
        self.subject, self.role, self.numbers = subject, column.role, None
        if isinstance(column, NumberColumn):
            self.numbers = dense_column(table, column).astype(float)
            cells = ["" if np.isnan(n) else f"{n:.12g}" for n in self.numbers]
        else:
            cells = column.cells()
        cells = [(column.value_labels or {}).get(cell, cell) for cell in cells]
        self.texts = [cell.lower() for cell in cells] if column.role == "text" else []
        self.cells = np.array([short(cell).lower() or "missing" for cell in cells])

    def holds(self, claim, inside):
        if self.role == "id":
            return claim.removeprefix("around ") in self.cells[inside]
        checks = (self.has_level, self.has_range, self.has_value, self.has_flag, self.has_phrase)
        return any(check(claim, inside) for check in checks)

    def has_level(self, claim, inside):
        counted = re.sub(r"^(n|no|nr|num|number)\.? (of )?", "", self.subject)
        for sign, level, amount in ((1, "high", "many"), (-1, "low", "few")):
            wordings = f"{level} {self.subject}", f"{self.subject}: {level}", f"{amount} {counted}"
            if claim in wordings and self.numbers is not None:
                values = sign * self.numbers
                is_typical = np.nanmedian(values[inside]) >= np.nanmedian(values)
                return is_typical and np.nanmean(values[inside]) > np.nanmean(values[~inside])
        return False

    def has_range(self, claim, inside):
        tests = {
            f" under {NUMBER}": lambda high: self.numbers < high,
            f" at least {NUMBER}": lambda low: self.numbers >= low,
            f": {NUMBER}(?:–| to ){NUMBER}": lambda a, b: (a <= self.numbers) & (self.numbers <= b),
        }
        for pattern, test in tests.items() if self.numbers is not None else []:
            if found := re.fullmatch(re.escape(self.subject) + pattern, claim):
                ends = (float(number.replace(",", "")) for number in found.groups())
                return is_so(test(*ends), inside, MOST)
        return False

    def has_value(self, claim, inside):
        found = re.fullmatch(re.escape(self.subject) + r": (.+?)(?: \((\d+)%\))?", claim)
        if not found:
            return False
        has = np.isin(self.cells, [found[1], *found[1].split(" or ")])
        return is_so(has, inside, NEARLY_ALL if self.numbers is None else MOST, found[2])

    def has_flag(self, claim, inside):
        thing = re.escape(re.sub("^(is|has) ", "", self.subject))
        found = re.fullmatch(rf"(?:(\d+)% )?(no |not )?{thing}", claim)
        has = found and np.isin(self.cells, NO if found[2] else YES)
        return bool(found) and is_so(has, inside, NEARLY_ALL, found[1])

    def has_phrase(self, claim, inside):
        """Its words, in their order."""
        words = ["(not|n't)" if word == "not" else re.escape(word) for word in claim.split()]
        has = np.array([bool(re.search(".*".join(words), text)) for text in self.texts])
        return bool(self.texts) and is_so(has, inside, 0)


def is_so(has, inside, least, percent=None):
    """It holds for as many as the name lets one think, and for more than among the other rows."""
    share = has[inside].mean()
    is_enough = abs(100 * share - int(percent)) <= 0.501 if percent else share >= least - 1e-9
    return is_enough and share > has[~inside].mean()
