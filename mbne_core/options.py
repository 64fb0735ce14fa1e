"""Every option, declared once. The HTTP schema, the CLI flags and the estimator follow these."""

import json
from typing import Annotated, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    StringConstraints,
    field_validator,
    model_validator,
)

Kind = Literal["table", "graph", "text", "image"]
Format = Literal[
    "csv", "tsv", "whitespace", "xlsx", "parquet", "arff", "libsvm", "json", "jsonl", "npy", "npz",
    "mtx", "edgelist", "graphml", "gml", "pajek", "lines", "png", "jpeg", "h5ad", "10x", "sif",
    "xls", "ods",
]  # fmt: skip
Method = Literal["auto", "fmbn-e", "mbn-so", "mbn-sd", "fmbn-ev2", "mbn-e", "mbn"]
Criterion = Literal["vrc", "swc", "pb", "pbm"]
Final = Literal["ward", "average", "kmeans"]
Metric = Literal["euclidean", "cosine", "precomputed"]
TextBy = Literal["auto", "meaning", "words"]
Scale = Literal["auto", "none", "standard"]

MAX_CLUSTERS = 1000
EXACT_ROWS = 4000
"""Up to this many distinct rows, nothing is approximated."""
MOST_POINTS = 100_000
"""Of more dense rows than this, `auto` keeps a sample, and each other row follows its nearest."""
MOST_SPARSE_POINTS = 1_000_000
"""The same for sparse rows, whose one nearest is a far weaker guide than all their neighbours."""
IMAGE_SEGMENTS = 8
PCA_COMPONENTS = 100

_NAMED_DELIMITERS = {
    "comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "bar": "|", "pipe": "|",
    "space": " ", "whitespace": " ",
}  # fmt: skip


class _Options(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class DatasetOptions(_Options):
    """How to read an upload. Whatever is left out is found from the bytes."""

    kind: Kind | None = Field(default=None, description="What the data is.")
    name: str | None = Field(default=None, max_length=255, description="A name to show in lists.")
    format: Format | None = Field(default=None, description="The file format.")
    header: bool | None = Field(
        default=None, description="Whether the first row names the columns."
    )
    delimiter: str | None = Field(
        default=None,
        description="What separates cells: a character, comma, semicolon, tab, bar or space.",
    )
    decimal: Literal[".", ","] | None = Field(default=None, description="The decimal mark.")
    encoding: str | None = Field(default=None, description="The text encoding, such as cp1252.")
    sheet: str | None = Field(default=None, description="A workbook's sheet, by name or from 1.")
    transpose: bool = Field(default=False, description="Cluster the columns, not the rows.")

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, delimiter: str | None) -> str | None:
        if delimiter is None:
            return None
        delimiter = _NAMED_DELIMITERS.get(delimiter.lower(), delimiter)
        is_mark = len(delimiter) == 1 and delimiter.isascii() and not delimiter.isalnum()
        if not is_mark or delimiter in '"\r\n\0':
            raise ValueError("use one punctuation mark, or comma, semicolon, tab, bar or space")
        return delimiter

    @field_validator("encoding")
    @classmethod
    def _text_encoding(cls, encoding: str | None) -> str | None:
        try:
            # Codecs such as punycode and zlib are no encodings of a file's text.
            if encoding is None or ",\n".encode(encoding).replace(b"\0", b"").endswith(b",\n"):
                return encoding
        except (LookupError, ValueError):
            pass
        raise ValueError("use the name of a text encoding, such as utf-8, utf-16 or cp1252")


Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]


class Example(_Options):
    """A row, and the name of its group."""

    row: int = Field(ge=0, lt=2**31, description="A position in `labels`, from 0.")
    name: Name = Field(description="Rows with one name share a cluster, which has that name.")


class JobOptions(_Options):
    """How to cluster a dataset. Whatever is left out is chosen from the data."""

    n_clusters: int | None = Field(
        None, ge=1, le=MAX_CLUSTERS, description="How many clusters; found from the data if unset."
    )
    min_clusters: int | None = Field(
        None, ge=1, le=MAX_CLUSTERS, description="The fewest clusters that may be found."
    )
    max_clusters: int | None = Field(
        None, ge=1, le=MAX_CLUSTERS, description="The most clusters that may be found."
    )
    min_cluster_size: int | None = Field(
        None, ge=1, description="The fewest rows that a cluster may have, at any level."
    )
    method: Method = Field("auto", description="auto, or one of the paper's methods.")
    criterion: Criterion = Field("vrc", description="How mbn-so weighs the base models.")
    n_models: int | None = Field(
        None, ge=1, le=200, description="Base models (Z): 40; auto picks its own."
    )
    n_clusterings: int | None = Field(
        None, ge=1, le=2000, description="Clusterings in a layer (V): 400; auto picks its own."
    )
    n_selected: int | None = Field(
        None, ge=1, le=200, description="Base models kept (B): 3 for mbn-so, 10 for mbn-sd."
    )
    feature_fraction: float = Field(
        0.5, gt=0, le=1, description="Share of the features that a clustering sees (a)."
    )
    delta: float = Field(
        0.5, gt=0, le=0.99, description="For mbn: centroids of a layer over those of the one below."
    )
    delta_min: float = Field(0.05, gt=0, le=0.99, description="Smallest delta of an ensemble.")
    delta_max: float = Field(0.95, gt=0, le=0.99, description="Largest delta of an ensemble.")
    top_centroids: int | None = Field(
        None, ge=2, le=3000, description="Centroids of the top layer (k_o): 1.5 times the clusters."
    )
    final: Final | None = Field(None, description="How the embedding is cut into clusters.")
    metric: Metric | None = Field(
        None, description="How rows are compared; precomputed takes a similarity matrix."
    )
    scale: Scale = Field(
        "auto", description="Whether columns are standardised; auto decides from them."
    )
    pca: int | None = Field(
        None,
        ge=0,
        le=2000,
        description="Components kept before the bottom layer: 100 for wide dense data; 0 for none.",
    )
    columns: list[str] | None = Field(None, description="Cluster on these columns only.")
    exclude: list[str] | None = Field(None, description="Columns to leave out.")
    id_column: str | None = Field(None, description="The column that names the rows.")
    text_column: str | None = Field(None, description="Cluster the documents in this column.")
    reference_column: str | None = Field(
        None, description="Known classes: never a feature, only used for the scores."
    )
    text_by: TextBy = Field(
        "auto", description="Compare texts by meaning or by words; auto takes what measures best."
    )
    column_weights: dict[str, Annotated[float, Field(ge=0, le=1e6)]] | None = Field(
        None, description="How much columns count, such as price:2,colour:0.5; found if unset."
    )
    weight_column: str | None = Field(
        None, description="A row counts as this many rows. Never a feature."
    )
    group_by: str | None = Field(
        None, description="Rows that share this column's value are summarised and clustered as one."
    )
    examples_column: str | None = Field(
        None, description="Names the group of some rows, and is empty in the others. No feature."
    )
    examples: list[Example] | None = Field(
        None, description='Rows whose group is known, such as [{"row": 3, "name": "refund"}].'
    )
    new_clusters: bool = Field(
        True, description="Whether rows that fit no named group form clusters of their own."
    )
    outliers: bool = Field(False, description="Give rows that belong nowhere the label -1.")
    align_with: str | None = Field(
        None, max_length=64, description="An earlier job or a model, whose clusters are continued."
    )
    follow: bool = Field(
        True,
        description="With align_with, start from its clusters. If false, cluster afresh, and keep "
        "only its labels and typed names.",
    )
    exact: bool = Field(False, description="Never use landmarks or approximate neighbours.")
    seed: int = Field(
        0, ge=0, le=2**32 - 1, description="Same data, options and seed give the same labels."
    )

    @property
    def uses_examples(self) -> bool:
        return bool(self.examples or self.examples_column) or not self.new_clusters

    @field_validator("examples", mode="before", check_fields=False)
    @classmethod
    def _examples_from_text(cls, examples: object) -> object:
        """As a flag gives them."""
        return json.loads(examples) if isinstance(examples, str) else examples

    @field_validator("column_weights", mode="before")
    @classmethod
    def _weights_from_text(cls, weights: object) -> object:
        if not isinstance(weights, str):
            return weights
        pairs = [pair.rpartition(":") for pair in weights.split(",")]
        if not all(name.strip() for name, _, _ in pairs):
            raise ValueError("write each as column:weight, such as price:2,colour:0.5")
        return {name.strip(): weight.strip() for name, _, weight in pairs}

    @model_validator(mode="after")
    def _check_pairs(self) -> Self:
        fewest, most = self.min_clusters or 1, self.max_clusters or MAX_CLUSTERS
        if fewest > most:
            raise ValueError(f"min_clusters ({fewest}) is above max_clusters ({most}). Swap them.")
        if not fewest <= (self.n_clusters or fewest) <= most:
            raise ValueError(
                f"n_clusters ({self.n_clusters}) is outside min_clusters and max_clusters. "
                "Give either the number or its bounds."
            )
        if (self.examples or self.examples_column) and self.method != "auto":
            raise ValueError(
                f"Examples steer the search of method=auto, and {self.method} has none. "
                "Drop the method, or the examples."
            )
        if self.delta_min > self.delta_max:
            raise ValueError(
                f"delta_min ({self.delta_min}) is above delta_max ({self.delta_max}). Swap them."
            )
        if self.n_selected and self.n_selected > (self.n_models or 40):
            raise ValueError(
                f"n_selected ({self.n_selected}) is above n_models ({self.n_models or 40}). "
                "Select fewer models, or grow more."
            )
        return self
