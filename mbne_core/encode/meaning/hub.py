"""A model's files, from the Hugging Face hub or from its cache on this machine."""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from pathlib import Path
from typing import Any, TypeVar

from mbne_core.encode.meaning.recipe import CONFIG, OPTIONAL_FILES, PROMPTS, read_recipe
from mbne_core.numerics.progress import Progress

Result = TypeVar("Result")

WEIGHTS = "model.safetensors"
TOKENIZER = "tokenizer.json"
ANSWER_SECONDS = 10
"""How long the hub may take to show that it is there."""
_RETRY_SECONDS = 60
"""After it has not, jobs do not wait for it again this soon."""
_NEEDED = (CONFIG, TOKENIZER, WEIGHTS)
_N_STEPS = 100

_silent_until = 0.0
_asked_for_prompts: set[Path] = set()

logger = logging.getLogger(__name__)


def fetch(name: str, revision: str | None, progress: Progress, may_have_prompts: bool) -> Path:
    """The model's folder, which is named after its commit. A cached model takes no request.

    Raises UnsupportedModelError before any large file is fetched.
    """
    folder = _find_in_cache(name, revision)
    if folder is None:
        with progress.stage("model download", 0.1, _N_STEPS):
            _check_hub(name, revision, progress)
            shares = [0.0]
            download = _in_background(lambda: _download(name, revision, may_have_prompts, shares))
            n_told = 0
            while wait([download], 0.1).not_done:
                while n_told < int(shares[0] * _N_STEPS):
                    progress.step()
                    n_told += 1
                progress.tell()
            return download.result()
    if may_have_prompts and folder not in _asked_for_prompts:
        _add_prompts(name, folder, progress)
    return folder


def _find_in_cache(name: str, revision: str | None) -> Path | None:
    """Other programs fill the same cache, with only the files that they need."""
    from huggingface_hub import try_to_load_from_cache

    needed = [try_to_load_from_cache(name, file, revision=revision) for file in _NEEDED]
    # The cache also notes which files a model does not have. None means that nobody has asked.
    optional = [try_to_load_from_cache(name, file, revision=revision) for file in OPTIONAL_FILES]
    if all(isinstance(path, str) for path in needed) and None not in optional:
        return Path(str(needed[0])).parent
    return None


def _add_prompts(name: str, folder: Path, progress: Progress) -> None:
    """Earlier releases cached a model without this file, and it must still run without a hub."""
    from huggingface_hub import try_to_load_from_cache

    if try_to_load_from_cache(name, PROMPTS, revision=folder.name) is None:
        try:
            _check_hub(name, folder.name, progress)
            _download_optional(name, PROMPTS, folder)
        except Exception as error:  # The hub and its HTTP client each have their own.
            progress.tell()
            logger.warning("could not ask whether %s has a default prompt: %r", name, error)
    _asked_for_prompts.add(folder)


def _check_hub(name: str, revision: str | None, progress: Progress) -> None:
    """One request without retries: a download would try for minutes before it gave up."""
    from huggingface_hub import get_hf_file_metadata, hf_hub_url

    global _silent_until
    url = hf_hub_url(name, CONFIG, revision=revision)
    if time.monotonic() >= _silent_until:
        # A look-up of the host's name knows no timeout, hence the thread.
        answer = _in_background(lambda: get_hf_file_metadata(url, timeout=2 * ANSWER_SECONDS))
        deadline = time.monotonic() + ANSWER_SECONDS
        while time.monotonic() < deadline:
            if wait([answer], 0.1).done:
                answer.result()
                return
            progress.tell()
        _silent_until = time.monotonic() + _RETRY_SECONDS
    raise TimeoutError("the hub does not answer")


def _download(name: str, revision: str | None, may_have_prompts: bool, shares: list[float]) -> Path:
    """Keeps the finished share of the weights in `shares[0]`."""
    folder = _download_file(name, CONFIG, revision, [0.0]).parent
    for file in [*OPTIONAL_FILES, PROMPTS] if may_have_prompts else OPTIONAL_FILES:
        _download_optional(name, file, folder)
    read_recipe(folder)
    _download_file(name, TOKENIZER, folder.name, [0.0])
    _download_file(name, WEIGHTS, folder.name, shares)
    return folder


def _download_optional(name: str, file: str, folder: Path) -> None:
    from huggingface_hub.errors import HfHubHTTPError

    try:
        _download_file(name, file, folder.name, [0.0])
    except Exception as error:
        # A mirror may answer with a plain 404, which the client reports as the cause of another.
        answers = (each for each in (error, error.__cause__) if isinstance(each, HfHubHTTPError))
        if not any(answer.response.status_code == 404 for answer in answers):
            raise


def _download_file(name: str, file: str, revision: str | None, shares: list[float]) -> Path:
    from huggingface_hub import hf_hub_download
    from huggingface_hub.utils.tqdm import tqdm

    class Counting(tqdm):
        def __init__(self, **settings: Any) -> None:
            super().__init__(**settings | {"disable": True})  # type: ignore[no-untyped-call]

        def update(self, n: float | None = 1) -> None:
            self.n += n or 0
            shares[0] = self.n / self.total if self.total else 0

    return Path(hf_hub_download(name, file, revision=revision, tqdm_class=Counting))


def _in_background(work: Callable[[], Result]) -> Future[Result]:
    """On a thread that nothing waits for, so a job can be cancelled and a process can end."""
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future
