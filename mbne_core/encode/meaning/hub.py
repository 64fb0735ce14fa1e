"""A model's files, from the Hugging Face hub or from its cache on this machine."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from mbne_core.numerics.progress import Progress

Result = TypeVar("Result")

WEIGHTS = "model.safetensors"
ANSWER_SECONDS = 10
"""How long the hub may take to show that it is there."""
_RETRY_SECONDS = 60
"""After it has not, jobs do not wait for it again this soon."""
_NEEDED = ("config.json", "tokenizer.json", WEIGHTS)
_OPTIONAL = (
    "modules.json", "sentence_bert_config.json", "tokenizer_config.json", "1_Pooling/config.json",
)  # fmt: skip
_N_STEPS = 100

_silent_until = 0.0


def fetch(name: str, revision: str | None, progress: Progress) -> Path:
    """The model's folder, which is named after its commit. A cached model takes no request."""
    from huggingface_hub import try_to_load_from_cache

    cached = [try_to_load_from_cache(name, file, revision=revision) for file in _NEEDED]
    if all(isinstance(path, str) for path in cached):
        return Path(str(cached[0])).parent
    with progress.stage("model download", 0.1, _N_STEPS):
        _check_hub(name, revision, progress)
        shares = [0.0]
        download = _in_background(lambda: _download(name, revision, shares))
        n_told = 0
        while wait([download], 0.1).not_done:
            while n_told < int(shares[0] * _N_STEPS):
                progress.step()
                n_told += 1
            progress.tell()
        return download.result()


def _check_hub(name: str, revision: str | None, progress: Progress) -> None:
    """One request without retries: a download would try for minutes before it gave up."""
    from huggingface_hub import get_hf_file_metadata, hf_hub_url

    global _silent_until
    url = hf_hub_url(name, "config.json", revision=revision)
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


def _download(name: str, revision: str | None, shares: list[float]) -> Path:
    """Keeps the finished share of the weights in `shares[0]`."""
    from huggingface_hub import hf_hub_download
    from huggingface_hub.errors import RemoteEntryNotFoundError
    from huggingface_hub.utils.tqdm import tqdm

    class Silent(tqdm):
        def __init__(self, **settings: Any) -> None:
            super().__init__(**settings | {"disable": True})  # type: ignore[no-untyped-call]

    class Counting(Silent):
        def update(self, n: float | None = 1) -> None:
            self.n += n or 0
            shares[0] = self.n / self.total if self.total else 0

    folder = Path(hf_hub_download(name, "config.json", revision=revision, tqdm_class=Silent)).parent
    for file in _OPTIONAL:  # First, so that a folder with the needed files is complete.
        with suppress(RemoteEntryNotFoundError):
            hf_hub_download(name, file, revision=folder.name, tqdm_class=Silent)
    hf_hub_download(name, "tokenizer.json", revision=folder.name, tqdm_class=Silent)
    hf_hub_download(name, WEIGHTS, revision=folder.name, tqdm_class=Counting)
    return folder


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
