"""Newest-first lists. An index is a sorted set of ids, whose scores never repeat."""

from collections.abc import Callable
from typing import Any

from redis import Redis


def read_page(
    redis: Redis, index: str, key_of: Callable[[str], str], limit: int, cursor: int | None
) -> tuple[list[dict[bytes, bytes]], int | None]:
    """Up to `limit` records that are older than `cursor`, and the cursor of the next page."""
    found: list[tuple[int, dict[bytes, bytes]]] = []
    # One record past the limit shows whether there is a next page.
    while len(found) <= limit:
        below = "+inf" if cursor is None else f"({cursor}"
        entries: Any = redis.zrevrangebyscore(index, below, "-inf", 0, limit + 1, withscores=True)
        if not entries:
            return [record for _, record in found], None
        pipeline = redis.pipeline(transaction=False)
        for member, _ in entries:
            pipeline.hgetall(key_of(member.decode()))
        for (_, score), record in zip(entries, pipeline.execute(), strict=True):
            cursor = int(score)
            if record:
                found.append((cursor, record))
    return [record for _, record in found[:limit]], found[limit - 1][0]
