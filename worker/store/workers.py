"""Which workers are alive. One that has not announced itself for a lease's time is gone."""

import json
from dataclasses import asdict, dataclass, fields

from worker.store.records import Lane
from worker.store.script import Script


@dataclass(frozen=True)
class Presence:
    host: str
    pid: int
    lane: Lane
    memory_bytes: int


class Workers:
    def __init__(self, script: Script) -> None:
        self._script = script

    def announce(self, presence: Presence) -> None:
        self._script.run("announce_worker", worker=json.dumps(asdict(presence)))

    def withdraw(self, presence: Presence) -> None:
        self._script.run("withdraw_worker", worker=json.dumps(asdict(presence)))

    def alive(self) -> list[Presence]:
        found = map(json.loads, self._script.run("list_workers"))
        # By name, because a worker of a later release may say more of itself.
        return [Presence(*(each[field.name] for field in fields(Presence))) for each in found]
