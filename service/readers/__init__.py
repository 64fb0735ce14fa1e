"""The API's reader processes (`worker.reader`), in two lanes, so that quick work never waits for
slow work.
"""

import logging
from typing import Any

from service.readers.pool import OverranError, Pool
from worker.settings import Settings

QUICK_BYTES = 2**19
"""Work on an upload or a dataset up to this size takes a second at most, as a rule."""
_QUICK_SECONDS = 3

logger = logging.getLogger(__name__)


class Readers:
    def __init__(self, settings: Settings) -> None:
        count, wait_seconds = settings.readers, settings.reader_wait_seconds
        self.lanes = {
            "quick": Pool("quick", count, wait_seconds, allowed_seconds=_QUICK_SECONDS),
            "slow": Pool("slow", count, wait_seconds),
        }
        # The others start when they are first needed.
        self._first = self.lanes["quick"].start_one()
        self._was_warm = False

    def are_ready(self) -> bool:
        """True once the first has been warm. One that dies is replaced when it is next needed."""
        if not self._was_warm:
            self._was_warm = self._first.is_warm() or not self._first.is_alive
        return self._was_warm

    async def call(self, function: str, arguments: dict[str, object], *, is_quick: bool) -> Any:
        """is_quick: a guess. Work that belies it, as a small gzip file can, changes lanes."""
        if is_quick:
            try:
                return await self.lanes["quick"].call(function, arguments)
            except OverranError:
                logger.info("work that seemed quick starts again in the slow lane")
        return await self.lanes["slow"].call(function, arguments)

    def close(self) -> None:
        for pool in self.lanes.values():
            pool.close()
