"""The API process: the application on uvicorn."""

import socket

import uvicorn
from fastapi import FastAPI

from service.app import create_app
from service.protocol import Protocol
from worker.logs import configure_logging
from worker.processes import die_with_parent
from worker.settings import Settings

_DRAIN_SECONDS = 10


class _Server(uvicorn.Server):
    def __init__(self, app: FastAPI, settings: Settings) -> None:
        self._app = app
        config = uvicorn.Config(
            app,
            host=settings.host,
            port=settings.port,
            http=Protocol,
            ws="none",
            lifespan="on",
            log_config=None,
            access_log=False,
            server_header=False,
            timeout_keep_alive=settings.keep_alive_seconds,
            timeout_graceful_shutdown=_DRAIN_SECONDS,
        )
        super().__init__(config)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        # uvicorn waits for open requests, and a long poll would keep it waiting for minutes.
        self._app.state.backend.watcher.close()
        await super().shutdown(sockets)


def main() -> None:
    die_with_parent()
    settings = Settings()
    configure_logging("api", settings.log_level)
    _Server(create_app(settings), settings).run()


if __name__ == "__main__":
    main()
