"""A container's health check: exits with 0 if the store knows both lanes of this host as alive."""

import socket
import sys

from worker.settings import Settings
from worker.store import Store
from worker.store.records import LANES


def is_healthy(store: Store) -> bool:
    here = {each.lane for each in store.workers.alive() if each.host == socket.gethostname()}
    return here.issuperset(LANES)


if __name__ == "__main__":
    sys.exit(0 if is_healthy(Store(Settings())) else 1)
