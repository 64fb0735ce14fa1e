"""A few things that were dear to make, kept while somebody is using them."""

import threading
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

_IDLE_SECONDS = 300

Value = TypeVar("Value")


class Recent(Generic[Value]):
    """Forgets the least recently used first, and all when it has been idle for some minutes."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._values: dict[Hashable, Value] = {}
        self._timer: threading.Timer | None = None

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        if self._timer:
            self._timer.cancel()
        values = dict(self._values)
        try:
            value = values.pop(key) if key in values else make()
            self._values = dict([*values.items(), (key, value)][-self._size :])
            return value
        finally:
            self._timer = threading.Timer(_IDLE_SECONDS, self._forget)
            self._timer.daemon = True
            self._timer.start()

    def _forget(self) -> None:
        self._values = {}
