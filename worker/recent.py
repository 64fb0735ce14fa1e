"""A few things that were dear to make, kept while somebody is using them."""

import threading
import time
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

_IDLE_SECONDS = 300

Value = TypeVar("Value")


class Recent(Generic[Value]):
    """Forgets the least recently used first, and all when it has been idle for some minutes."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._values: dict[Hashable, Value] = {}
        self._used_at = 0.0
        self._is_watched = False

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        values = dict(self._values)
        value = values.pop(key) if key in values else make()
        self._used_at = time.monotonic()
        self._values = dict([*values.items(), (key, value)][-self._size :])
        # One thread for all calls: starting one would be much of a quick call's time.
        if not self._is_watched:
            self._is_watched = True
            threading.Thread(target=self._forget_when_idle, daemon=True).start()
        return value

    def _forget_when_idle(self) -> None:
        while (seconds := self._used_at + _IDLE_SECONDS - time.monotonic()) > 0:
            time.sleep(seconds)
        self._is_watched = False
        self._values = {}
