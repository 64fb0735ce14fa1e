"""Whether lines of words are one column of text, and whether the first of them names it."""

import re

from mbne_core.io.inference.column_names import is_list_name, is_text_name
from mbne_core.io.inference.numbers import is_missing, is_number

_MANY_LINES = 20
_MIN_REGULARITY = 0.9
_MAX_CODES = 5

# Thai, Lao, Myanmar, Khmer, kana and Chinese characters come without spaces between words.
_UNSPACED = re.compile("[\u0e00-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff]")
_CODE_NAME = re.compile(r"[A-Za-z]\w*_\w+|[a-z]+[A-Z]\w+", re.ASCII)


def count_words(text: str) -> float:
    return len(text.split()) + len(_UNSPACED.findall(text[:200])) // 2


def is_spaced_table(rows: list[list[str]], width: int, regularity: float, is_aligned: bool) -> bool:
    """Whether the words between spaces are cells. Text is never split only for being even."""
    numbers = [[is_number(cell) or is_missing(cell) for cell in row[:100]] for row in rows]
    n_numbers, n_cells = sum(map(sum, numbers)), sum(map(len, numbers))
    if 2 * n_numbers > n_cells or not rows[1:]:
        return 2 * n_numbers >= n_cells
    # Without a row of names, a few numbers among many words are part of the text.
    has_names = any(
        len(row) > 1 and not any(flags) for row, flags in zip(rows[:5], numbers, strict=False)
    )
    is_named_list = len(rows[0]) == 1 and names_list(
        rows[0][0], [" ".join(row) for row in rows[1:]]
    )
    if not is_aligned and (is_named_list or (not has_names and 0 < 3 * n_numbers < n_cells)):
        return False
    if 2 * n_numbers == n_cells:
        return True
    if 10 * sum(row[-1] for row in numbers) >= 7 * len(numbers):
        return True
    full = [index for index, row in enumerate(rows) if len(row) == width]
    if regularity < _MIN_REGULARITY and len(rows) - len(full) > 1:
        return False
    by_column = [sum(column) for column in zip(*(numbers[index] for index in full), strict=True)]
    if is_aligned or max(by_column, default=0) >= max(2, _MIN_REGULARITY * len(full) - 1):
        return True
    columns = list(zip(*(rows[index] for index in full[1:]), strict=True))
    is_long = width > 2 and len(full) >= _MANY_LINES
    return is_long and all(len(set(column)) <= _MAX_CODES for column in columns)


def names_list(first: str, others: list[str]) -> bool:
    """Whether the first line of one column of words is its name."""
    if first in others or len(first) > 60:
        return False
    if is_text_name(first) or is_list_name(first):
        return True
    words = first.lower().split()
    is_many = len(others) >= _MANY_LINES
    if len(words) > 1:
        is_shared = any(line.lower().endswith(words[-1]) for line in others)
        is_named = is_text_name(words[-1]) or is_list_name(words[-1])
        return is_many and len(words) <= 3 and is_named and not is_shared
    if not first.isidentifier() or count_words(first) > 3:
        return False
    if _CODE_NAME.fullmatch(first) and not any(map(_CODE_NAME.fullmatch, others)):
        return True
    # Among categories, a name stands out by never coming back.
    if len(set(others)) < len(others) and not are_documents(others):
        return True
    is_shortest = all(count_words(line) >= 2 * count_words(first) for line in others)
    return is_many and is_shortest


def are_documents(lines: list[str]) -> bool:
    """For a single column of words: documents, or the few values of a category."""
    distinct = set(lines)
    if 2 * sum(map(is_number, lines)) >= len(lines) or not any(
        map(str.isalpha, "".join(lines)[:999])
    ):
        return False
    is_varied = 2 * len(distinct) > len(lines) or len(distinct) > _MANY_LINES
    return is_varied or sum(map(count_words, distinct)) >= 2 * len(distinct)
