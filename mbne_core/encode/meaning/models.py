"""Which sentence model a job gets, and how a later prediction finds the very same one."""

import hashlib
import json
import logging
import os
import re
from dataclasses import asdict, dataclass
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from mbne_core.data.phrases import quoted
from mbne_core.encode.meaning import hub
from mbne_core.encode.meaning.language import are_english
from mbne_core.encode.meaning.recipe import Recipe, UnsupportedModelError, read_recipe
from mbne_core.errors import ModelUnavailableError
from mbne_core.numerics.progress import Progress

if TYPE_CHECKING:
    from mbne_core.encode.meaning.bert import SentenceModel

SETTING = "MBNE_TEXT_MODEL"
ENGLISH = "sentence-transformers/all-MiniLM-L6-v2"
MULTILINGUAL = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"
COMMITS = {
    ENGLISH: "1110a243fdf4706b3f48f1d95db1a4f5529b4d41",
    MULTILINGUAL: "e8f8c211226b894fcb81acc59f3b34ba3efd5f42",
}
"""So that a change on the hub changes no labels. At these commits neither has a prompt."""

_HUB_NAME = re.compile(r"(\w[\w.-]*/)?\w[\w.-]*")
_DIGEST = "sha256:"
_LONGEST_NAME = 100
_UNUSABLE = "is damaged, or is not a BERT model with mean or first-token pooling"

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class ModelId:
    source: str
    """A name on the hub, or a folder."""
    revision: str
    """The hub's commit, or a folder's digest."""
    digest: str | None = None
    """Of all that shapes a vector. Format 2 has none, and its `revision` covers only weights."""
    is_foreign: bool = False
    """Whether it came from a model file, whose `source` is a name to show and never opened."""

    @property
    def name(self) -> str:
        return _public_name(self.source)


def choose_model(texts: list[str], progress: Progress) -> tuple[ModelId, "SentenceModel"]:
    source = os.environ.get(SETTING) or (ENGLISH if are_english(texts) else MULTILINGUAL)
    return _open(source, _revision_of(source), progress)


def find_model(wanted: ModelId) -> "SentenceModel":
    """Never another model: its vectors would mean nothing beside the job's."""
    if wanted.is_foreign:
        return _find_among_offered(wanted)
    places: list[tuple[str, str | None]] = [(wanted.source, wanted.revision)]
    if wanted.revision.startswith(_DIGEST):
        folders = filter(None, [wanted.source, os.environ.get(SETTING)])
        places = [(at, None) for at in folders if Path(at, hub.WEIGHTS).expanduser().is_file()]
    for source, revision in places:
        found, model = _open(source, revision, Progress(), as_format2=wanted.digest is None)
        if (found.revision, found.digest) == (wanted.revision, wanted.digest):
            return model
    raise ModelUnavailableError(
        f"The sentence model {wanted.name} has changed or gone since the job ran. Run the job "
        f"again, or have the operator point {SETTING} at the same files."
    )


def _find_among_offered(wanted: ModelId) -> "SentenceModel":
    """Opens only what a job on this machine could: the operator's model, or else a built-in one."""
    source = os.environ.get(SETTING) or (wanted.source if wanted.source in COMMITS else None)
    if source:
        as_format2 = wanted.digest is None
        found, model = _open(source, _revision_of(source), Progress(), as_format2)
        if found.revision == wanted.revision if as_format2 else found.digest == wanted.digest:
            return model
    raise ModelUnavailableError(
        f"This model reads texts with the sentence model {quoted(wanted.name, _LONGEST_NAME)}, "
        f"which is not the one in use here. Point {SETTING} at the same files."
    )


def _revision_of(source: str) -> str | None:
    """None for a folder."""
    is_folder = Path(source).expanduser().is_dir() or not _HUB_NAME.fullmatch(source)
    return None if is_folder else COMMITS.get(source, "main")


def _open(
    source: str, revision: str | None, progress: Progress, as_format2: bool = False
) -> tuple[ModelId, "SentenceModel"]:
    """revision: on the hub, or None for a folder."""
    try:
        if revision is None:
            fault, folder = (
                "could not be read from its folder",
                Path(source).expanduser().absolute(),
            )
        else:
            fault = "could not be fetched from the Hugging Face hub"
            may_have_prompts = not as_format2 and revision != COMMITS.get(source)
            folder = hub.fetch(source, revision, progress, may_have_prompts)
        weights, tokenizer = (_hash_file(folder / file) for file in (hub.WEIGHTS, hub.TOKENIZER))
        fault = _UNUSABLE
        recipe = read_recipe(folder, as_format2)
        digest = _digest(weights, tokenizer, recipe)
        model = _load(folder, recipe, digest)
    except Exception as error:  # The hub, its HTTP client and each file's reader have their own.
        progress.tell()  # If the caller has stopped the job, that is what it should hear of.
        if isinstance(error, UnsupportedModelError):
            fault = f"{_UNUSABLE}: {error}"
        logger.warning("the sentence model %s %s: %r", source, fault, error)
        raise ModelUnavailableError(
            f"The sentence model {_public_name(source)} {fault}. The operator can name a model or "
            f"its folder with {SETTING}."
        ) from error
    if revision is not None:
        return ModelId(source, folder.name, None if as_format2 else digest), model
    if as_format2:
        return ModelId(str(folder), _DIGEST + weights), model
    return ModelId(str(folder), digest, digest), model


def _public_name(source: str) -> str:
    """Users are not shown the paths of the operator's machine."""
    return source if _HUB_NAME.fullmatch(source) else Path(source).name


def _digest(weights: str, tokenizer: str, recipe: Recipe) -> str:
    """Stored jobs hold this. A new field of `Recipe` must be left out while it has its default."""
    content = json.dumps([weights, tokenizer, asdict(recipe)], sort_keys=True)
    return _DIGEST + hashlib.sha256(content.encode()).hexdigest()


def _hash_file(path: Path) -> str:
    status = path.stat()
    # A copy can keep a file's time of modification, but not that of its last change.
    return _hash_version(path, (status.st_ino, status.st_size, status.st_ctime_ns))


@lru_cache(maxsize=8)
def _hash_version(path: Path, _version: tuple[int, ...]) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@lru_cache(maxsize=2)
def _load(folder: Path, recipe: Recipe, _digest: str) -> "SentenceModel":
    from mbne_core.encode.meaning.bert import SentenceModel

    return SentenceModel(folder, recipe)
