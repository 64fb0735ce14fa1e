"""Newest-first lists. An index is a sorted set of ids, whose scores never repeat."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from redis import Redis
from redis.exceptions import ResponseError

from worker.problems import ProblemError

Record = TypeVar("Record")

_SEARCHED_PER_TRIP = 200

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Search:
    text: str
    name_of: Callable[[dict[bytes, bytes]], str]

    def finds(self, stored: dict[bytes, bytes]) -> bool:
        """Whether each word is in the record's name, in any case, or is the start of its id."""
        name, own_id = self.name_of(stored).casefold(), stored[b"id"].decode()
        words = self.text.casefold().split()
        return all(word in name or ("_" in word and own_id.startswith(word)) for word in words)


@contextmanager
def skip_if_unreadable(name: str) -> Iterator[None]:
    """One item that is damaged, or of a newer format, must not hide the others in a list."""
    try:
        yield
    except (ProblemError, ResponseError, LookupError, ValueError, OverflowError) as error:
        logger.warning("left out of a list", extra={"id": name, "error": repr(error)})


def read_page(
    redis: Redis,
    index: str,
    key_of: Callable[[str], str],
    parse: Callable[[dict[bytes, bytes]], Record],
    limit: int,
    cursor: int | None,
    search: Search | None = None,
) -> tuple[list[Record], int | None]:
    """Up to `limit` records that are older than `cursor`, and the cursor of the next page."""
    found: list[tuple[int, Record]] = []
    count = max(limit + 1, _SEARCHED_PER_TRIP if search else 0)
    # One record past the limit shows whether there is a next page.
    while len(found) <= limit:
        below = "+inf" if cursor is None else f"({cursor}"
        entries: Any = redis.zrevrangebyscore(index, below, "-inf", 0, count, withscores=True)
        if not entries:
            return [record for _, record in found], None
        pipeline = redis.pipeline(transaction=False)
        for member, _ in entries:
            pipeline.hgetall(key_of(member.decode()))
        records = pipeline.execute(raise_on_error=False)
        for (member, score), record in zip(entries, records, strict=True):
            cursor = int(score)
            with skip_if_unreadable(member.decode()):
                if isinstance(record, Exception):
                    raise record
                if record and (search is None or search.finds(record)):
                    found.append((cursor, parse(record)))
    return [record for _, record in found[:limit]], found[limit - 1][0]
