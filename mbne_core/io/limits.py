"""How large an upload may turn out to be. Each limit is checked before the memory is taken."""

from dataclasses import dataclass

from mbne_core.errors import TooLargeError


@dataclass(frozen=True)
class Limits:
    unpacked_bytes: int = 2 * 2**30
    """After gzip, zip or Parquet compression is undone."""
    parsed_bytes: int = 512 * 2**20
    """For formats whose every value becomes a Python object: JSON, workbooks and graph markup."""
    rows: int = 20_000_000
    """Rows, documents or nodes."""
    columns: int = 100_000
    sparse_columns: int = 2**21
    line_bytes: int = 32 * 2**20
    """One line of a text table."""
    pixels: int = 120_000_000
    nesting: int = 64
    """Levels of JSON, XML or GML."""

    def check_unpacked(self, n_bytes: int, what: str) -> None:
        _check(n_bytes, self.unpacked_bytes, f"{what} unpacks to", "bytes", "Send a part of it.")

    def check_parsed(self, n_bytes: int, what: str) -> None:
        advice = "Send it as CSV, Parquet or .npy, which may be larger."
        _check(n_bytes, self.parsed_bytes, f"{what} takes", "bytes", advice)

    def check_rows(self, n_rows: int, noun: str = "rows") -> None:
        advice = "Cluster a sample, and predict the rest."
        _check(n_rows, self.rows, "The data has", noun, advice)

    def check_shape(self, n_rows: int, n_columns: int, *, is_sparse: bool = False) -> None:
        self.check_rows(n_rows)
        limit = self.sparse_columns if is_sparse else self.columns
        _check(n_columns, limit, "The data has", "columns", "Send fewer columns.")

    def check_cells(self, n_rows: int, n_columns: int) -> None:
        """For a table that is about to be laid out at eight bytes a cell."""
        self.check_shape(n_rows, n_columns)
        self.check_unpacked(8 * n_rows * n_columns, f"The {n_rows:,} × {n_columns:,} table")

    def check_line(self, n_bytes: int) -> None:
        _check(n_bytes, self.line_bytes, "A line has", "bytes", "Give each row a line of its own.")

    def check_pixels(self, n_pixels: int) -> None:
        _check(n_pixels, self.pixels, "The image has", "pixels", "Shrink it first.")

    def check_nesting(self, depth: int, what: str) -> None:
        _check(depth, self.nesting, f"{what} is nested", "levels deep", "Flatten it.")


DEFAULT_LIMITS = Limits()


def _check(amount: int, limit: int, subject: str, unit: str, advice: str) -> None:
    if amount > limit:
        raise TooLargeError(
            f"{subject} {amount:,} {unit} or more; the limit is {limit:,}. {advice}"
        )
