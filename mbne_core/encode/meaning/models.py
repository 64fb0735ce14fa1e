"""Which sentence model a job gets, and how a later prediction finds the very same one."""

import hashlib
import logging
import os
import re
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from mbne_core.encode.meaning import hub
from mbne_core.encode.meaning.language import are_english
from mbne_core.errors import ModelUnavailableError
from mbne_core.numerics.progress import Progress

if TYPE_CHECKING:
    from mbne_core.encode.meaning.bert import SentenceModel

SETTING = "MBNE_TEXT_MODEL"
ENGLISH = "sentence-transformers/all-MiniLM-L6-v2"
MULTILINGUAL = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"

_HUB_NAME = re.compile(r"(\w[\w.-]*/)?\w[\w.-]*")
_DIGEST = "sha256:"

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class ModelId:
    source: str
    """A name on the hub, or a folder."""
    revision: str
    """The hub's commit, or the digest of a folder's weights."""

    @property
    def name(self) -> str:
        return _public_name(self.source)


def choose_model(texts: list[str], progress: Progress) -> tuple[ModelId, "SentenceModel"]:
    source = os.environ.get(SETTING) or (ENGLISH if are_english(texts) else MULTILINGUAL)
    return _open(source, None, progress)


def find_model(wanted: ModelId) -> "SentenceModel":
    """Never another model: its vectors would mean nothing beside the job's."""
    if not wanted.revision.startswith(_DIGEST):
        return _open(wanted.source, wanted.revision, Progress())[1]
    for source in filter(None, [wanted.source, os.environ.get(SETTING)]):
        if Path(source, hub.WEIGHTS).expanduser().is_file():
            found, model = _open(source, None, Progress())
            if found.revision == wanted.revision:
                return model
    raise ModelUnavailableError(
        f"The sentence model {wanted.name} has changed or gone since the job ran. Run the job "
        f"again, or have the operator point {SETTING} at the same weights."
    )


def _open(source: str, revision: str | None, progress: Progress) -> tuple[ModelId, "SentenceModel"]:
    folder = Path(source).expanduser().absolute()
    is_folder = revision is None and (folder.is_dir() or not _HUB_NAME.fullmatch(source))
    fault = "could not be read from its folder"
    try:
        if is_folder:
            weights = folder / hub.WEIGHTS
            found = ModelId(str(folder), _digest(weights, weights.stat().st_mtime_ns))
        else:
            fault = "could not be fetched from the Hugging Face hub"
            folder = hub.fetch(source, revision, progress)
            found = ModelId(source, folder.name)
        fault = "is damaged, or is not a BERT model with mean or first-token pooling"
        return found, _load(folder, found.revision)
    except Exception as error:  # The hub, its HTTP client and each file's reader have their own.
        progress.tell()  # If the caller has stopped the job, that is what it should hear of.
        logger.warning("the sentence model %s %s: %r", source, fault, error)
        raise ModelUnavailableError(
            f"The sentence model {_public_name(source)} {fault}. The operator can name a model or "
            f"its folder with {SETTING}."
        ) from error


def _public_name(source: str) -> str:
    """Users are not shown the paths of the operator's machine."""
    return source if _HUB_NAME.fullmatch(source) else Path(source).name


@lru_cache(maxsize=4)
def _digest(weights: Path, _changed: int) -> str:
    with weights.open("rb") as file:
        return _DIGEST + hashlib.file_digest(file, "sha256").hexdigest()


@lru_cache(maxsize=2)
def _load(folder: Path, _revision: str) -> "SentenceModel":
    from mbne_core.encode.meaning.bert import SentenceModel

    return SentenceModel(folder)
