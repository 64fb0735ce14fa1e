"""A table as a graph: a list of edges, or an adjacency matrix."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mbne_core.data import Column, Table, WordColumn
from mbne_core.data.phrases import counted, quoted
from mbne_core.data.sorting import natural_order
from mbne_core.errors import InvalidDataError
from mbne_core.io.inference.column_names import (
    count_modes,
    find_endpoints,
    find_weight,
    is_edge_header,
    is_edge_note,
    is_id_name,
    is_surely_node,
    unique_names,
)
from mbne_core.io.inference.column_types import read_values
from mbne_core.io.inference.columns import Words, is_numeric, to_numbers, to_words
from mbne_core.io.inference.distances import in_order_of_rows, refuse_distances, square_of_cells
from mbne_core.io.inference.edges import Edges, edges_of_matrix
from mbne_core.io.inference.numbers import is_number
from mbne_core.io.inference.tabulation import tabulate
from mbne_core.io.limits import Limits
from mbne_core.io.parsed import Cells, Mark, RawTable, as_text
from mbne_core.numerics.arrays import Floats, Ints

_MAX_EDGE_COLUMNS = 6
_FEW_VALUES = 7
_N_JUDGED_ROWS = 1000

_WHOLE_FLOAT = re.compile(r"\d+\.0+|\d\.\d+e\+\d\d")
_FRACTION = re.compile(r"-?\d*+\.0*+[1-9]\d*+")


def is_edge_list(table: RawTable) -> bool:
    """Whether the header, such as `source,target`, leaves no doubt."""
    names = table.names or []
    if (ends := find_endpoints(names)) is None:
        # Two identifiers leave nothing else to cluster.
        return len(names) == 2 and all(map(is_id_name, names)) and count_modes(names) is not None
    others = [name for i, name in enumerate(names) if i not in ends and not is_edge_note(name)]
    firsts = [as_text(cell) for end in ends for cell in table.columns[end][:20].to_pylist()]
    is_sure = is_surely_node(names[ends[0]]) and (ends == (0, 1) or find_weight(others) is not None)
    is_sure &= names[ends[0]].lower() != "source" or ends == (0, 1)
    return (len(others) <= 1 or is_sure) and not any(map(_FRACTION.fullmatch, firsts))


def may_be_edges(table: Table) -> bool:
    """Whether the first columns could be pairs of nodes, of one set or of two."""
    width = table.n_bare or len(table.columns)
    if not 2 <= width <= _MAX_EDGE_COLUMNS:
        return False
    columns = table.all_columns()
    if table.has_header and (
        is_edge_header([c.name for c in columns]) or count_modes([c.name for c in columns[:2]])
    ):
        return True
    ends = [_distinct(table, column) for column in columns[:3]]
    words = [set(c.words) if isinstance(c, WordColumn) else set() for c in columns[:3]]
    # Answers such as yes and no are shared by columns too.
    is_shared = any(len(words[0] & other) > (width > 3) * _FEW_VALUES for other in words[1:])
    are_names = [isinstance(c, WordColumn) or is_id_name(c.name) for c in columns[:2]]
    is_repeated = all(_FEW_VALUES < n <= 0.8 * min(table.n_rows, _N_JUDGED_ROWS) for n in ends[:2])
    if is_shared or (all(are_names) and is_repeated and width <= 4):
        return True
    if table.has_header or width > 3 or any(words[:2]):
        return False
    numbers = table.numbers[:_N_JUDGED_ROWS, :2]
    return bool((numbers == np.rint(numbers)).all())


def _distinct(table: Table, column: Column) -> int:
    if isinstance(column, WordColumn):
        return len(np.unique(column.codes[:_N_JUDGED_ROWS]))
    return len(np.unique(table.numbers[:_N_JUDGED_ROWS, column.position]))


def edges_of_table(table: RawTable, decimal: Mark | None, limits: Limits) -> Edges:
    if not table.n_rows:
        raise InvalidDataError("The graph has no edges. Send some.")
    names, width = table.names or [], len(table.columns)
    ends = find_endpoints(names)
    is_square = width > 3 and table.n_rows in (width, width - 1)
    if ends is None and is_square and (edges := _of_adjacency(table, decimal, limits)):
        return edges
    if ends is None and (width < 2 or width > (20 if names else 4)):
        raise InvalidDataError(
            f"kind=graph takes an edge list (source, target and an optional weight) or a square "
            f"matrix, but the data has {counted(table.n_rows, 'row')} of {counted(width, 'cell')}."
        )
    ends = ends or ((1, 2) if names[:1] == [""] and width > 2 else _first_ends(table))

    def place(row: int) -> str:
        return f"row {row + 1}" if table.lines is None else f"line {table.lines[row]}"

    sources, targets = (_node_names(table.columns[end]) for end in ends)
    for row in np.flatnonzero((sources.codes < 0) | (targets.codes < 0))[:1].tolist():
        raise InvalidDataError(f"The edge in {place(row)} lacks a node. Name both of its ends.")
    modes = [names[end] for end in ends] if names else []
    nodes, codes = _number_nodes(sources, targets)
    n_shared = len(sources.distinct) + len(targets.distinct) - len(nodes)
    n_modes, attributes, notes = count_modes(modes), [], []
    may_have_two = n_modes is None and not is_edge_header(modes) and nodes[0].isdecimal()
    has_loops = may_have_two and _has_chance_loops(codes, len(nodes))
    if n_modes == 2 or (has_loops and len({*modes} - {""}) == 2):
        if n_shared:
            nodes, codes = _number_nodes(*map(_prefixed, modes, (sources, targets)))
        is_second = np.isin(np.arange(len(nodes)), codes[1]).astype(np.int32)
        attributes = [WordColumn("mode", "ignored", modes, is_second)]
        notes = [
            f"{quoted(modes[0])} and {quoted(modes[1])} were read as two sets of nodes. If they "
            'are one, name the columns "source" and "target".'
        ]
    elif has_loops or (may_have_two and modes and n_shared):
        notes = [
            "A number is the same node in both columns. If they are two sets of nodes, such as "
            'users and items, name the columns "row" and "column".'
        ]
    limits.check_rows(len(nodes), "nodes")
    weights, warnings = _weights(table, ends, decimal)
    if table.names is None and table.lines is not None and _stands_alone(nodes, codes):
        warnings.append(
            f"The first line was read as an edge between {quoted(nodes[codes[0][0]])} and "
            f"{quoted(nodes[codes[1][0]])}. If it names the columns, set header=true."
        )
    return Edges(
        nodes, *codes, weights, place, False, attributes, table.warnings + notes + warnings
    )


def _first_ends(table: RawTable) -> tuple[int, int]:
    """In `a,likes,b`, the second cell is the type of the edge."""
    if len(table.columns) < 3 or is_numeric(table.columns[1]):
        return 0, 1
    first, second, third = (
        {*map(as_text, c[:_N_JUDGED_ROWS].to_pylist())} for c in table.columns[:3]
    )
    is_type = (
        first.isdisjoint(second)
        and 2 * len(second) < len(first)
        and not any(map(is_number, second))
    )
    is_weight = all(map(is_number, third)) and not all(map(is_number, first))
    return (0, 2) if is_type and not is_weight and not first.isdisjoint(third) else (0, 1)


def _has_chance_loops(codes: tuple[Ints, Ints], n_nodes: int) -> bool:
    """User 7 meets item 7 as often as any other, while a node seldom has an edge to itself."""
    as_source, as_target = (np.bincount(end, minlength=n_nodes).astype(float) for end in codes)
    expected = float(as_source @ as_target) / len(codes[0])
    return int(np.count_nonzero(codes[0] == codes[1])) >= max(1, expected / 3)


def _prefixed(mode: str, words: Words) -> Words:
    return Words(pc.binary_join_element_wise(mode, words.distinct, ":"), words.codes)


def _node_names(cells: Cells) -> Words:
    """Whole numbers get one spelling, since NumPy writes node 3 as `3.000e+00`."""
    if pa.types.is_floating(cells.type):
        values = to_numbers(cells)
        if (np.abs(values) < 2**53).all() and (values == np.rint(values)).all():
            cells = pa.array(values.astype(np.int64))
    words = to_words(cells)
    if all(_WHOLE_FLOAT.fullmatch(word) for word in words.distinct[:100].to_pylist()):
        names = words.distinct.to_pylist()
        names = [as_text(float(name)) if _WHOLE_FLOAT.fullmatch(name) else name for name in names]
        return Words(pa.array(names, pa.string()), words.codes)
    return words


def _number_nodes(sources: Words, targets: Words) -> tuple[list[str], tuple[Ints, Ints]]:
    both = pa.concat_arrays([sources.distinct, targets.distinct]).dictionary_encode()
    names = both.dictionary.to_pylist()
    order = natural_order(names)
    ranks = np.argsort(order)[both.indices.to_numpy()]
    codes = ranks[sources.codes], ranks[len(sources.distinct) + targets.codes]
    return [names[index] for index in order.tolist()], codes


def _stands_alone(nodes: list[str], codes: tuple[Ints, Ints]) -> bool:
    first = [int(end[0]) for end in codes]
    is_repeated = any(np.isin(end[1:], first).any() for end in codes)
    return not is_repeated and not nodes[first[0]].isdecimal()


def _weights(
    table: RawTable, ends: tuple[int, int], decimal: Mark | None
) -> tuple[Floats | None, list[str]]:
    names = table.names or ["unnamed"] * len(table.columns)
    others = [i for i, name in enumerate(names) if i not in ends and not is_edge_note(name)]
    position = find_weight([name if i in others else "" for i, name in enumerate(names)])
    is_named = position is not None
    if position is None:
        if not others:
            return None, []
        if table.names and len(others) > 1:
            return None, ['No column is named "weight", so every edge counts the same.']
        position = others[0]

    name = unique_names(table.names or [""] * len(names))[position]
    cells = table.columns[position]
    alone = RawTable([cells], None, likely_mark=table.likely_mark)
    (values,), warnings = read_values(alone, [name], decimal)
    if values.numbers is not None and not np.isnan(values.numbers).all():
        if name.lower().startswith(("dist", "dissim", "cost", "length")):
            warnings.append(
                f"Column {quoted(name)} was read as weights, so a larger value means a closer "
                "pair. If it holds distances, invert them, or send them as a matrix."
            )
        if len(others) > 1 and not is_named:
            warnings.append("The third column was read as the weights, and the fourth ignored.")
        return values.numbers.astype(np.float64), warnings
    if is_numeric(cells) or values.words is None or not len(values.words.distinct):
        return None, []
    if values.mixture or is_named:
        first = quoted(values.words.distinct[0].as_py())
        raise InvalidDataError(
            f"The weights in column {quoted(name)} must be numbers, but it holds "
            f"{values.mixture or f'words such as {first}'}. Fix those cells, or remove the column."
        )
    return None, [f"Column {quoted(name)} holds words and not weights, so it was ignored."]


def _of_adjacency(raw: RawTable, decimal: Mark | None, limits: Limits) -> Edges | None:
    """A square of numbers, with or without the nodes' names above it and beside it."""
    table = square_of_cells(raw, decimal)
    refuse_distances(table)
    table = table or tabulate(in_order_of_rows(raw), decimal, limits)
    n_nodes, n_numeric = table.numbers.shape
    has_row_names = len(raw.columns) - table.n_trimmed == n_nodes + 1
    first = table.all_columns()[0]
    matrix = table.numbers[:, 1:] if has_row_names and n_numeric > n_nodes else table.numbers
    if matrix.shape != (n_nodes, n_nodes) or (n_numeric > n_nodes and not table.has_header):
        return None
    if table.has_header:
        nodes = [column.name for column in table.columns[-n_nodes:]]
    elif isinstance(first, WordColumn):
        nodes = first.cells()
    else:
        nodes = [str(node) for node in range(n_nodes)]
    return edges_of_matrix(matrix, nodes)
