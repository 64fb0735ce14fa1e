"""How people write a missing value, in lower case."""

MISSING_WORDS = frozenset(
    ["", "?", "na", "n/a", "nan", "null", "<na>", "#n/a", "#na", "\\n", "(null)", "nat"]
)
"""In any column."""

MISSING_NUMBERS = MISSING_WORDS | {
    *("none", "nil", "missing", "undefined", "-", "--", "–", "—", ".", "..", "-nan", "+nan"),
    *(":", "...", "…", "－", "―"),  # noqa: RUF001
    *("#div/0!", "#value!", "#num!", "#ref!", "#null!", "#name?", "#nv", "1.#qnan", "-1.#ind"),
}
"""Among numbers. Among words, `none` or `-` is a category like any other."""
