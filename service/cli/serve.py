"""The commands that run the service."""

from pathlib import Path
from typing import Annotated

import typer

Host = Annotated[
    str | None, typer.Option(help="The address to listen on.", show_default="127.0.0.1")
]
Port = Annotated[int | None, typer.Option(help="The port to listen on.", show_default="8000")]
RedisUrl = Annotated[
    str | None, typer.Option(help="The Redis server: redis://, rediss:// or unix://.")
]
DataDir = Annotated[
    Path | None,
    typer.Option(help="Where the embedded server keeps data.", show_default="~/.local/share/mbne"),
]
AllowNoKeys = Annotated[
    bool | None,
    typer.Option("--allow-no-keys", help="Listen beyond this machine without MBNE_API_KEYS."),
]


def serve(
    host: Host = None,
    port: Port = None,
    data_dir: DataDir = None,
    redis_url: RedisUrl = None,
    allow_no_keys: AllowNoKeys = None,
) -> None:
    """Run the API, a worker and, without a Redis URL, the embedded server."""
    _run(locals(), api=True, worker=True)


def api(
    host: Host = None,
    port: Port = None,
    redis_url: RedisUrl = None,
    allow_no_keys: AllowNoKeys = None,
) -> None:
    """Run the API alone. Any number can share one Redis server."""
    _run(locals(), api=True, worker=False)


def worker(redis_url: RedisUrl = None) -> None:
    """Run a worker alone. Start one on each host."""
    _run(locals(), api=False, worker=True)


def _run(flags: dict[str, object], *, api: bool, worker: bool) -> None:
    # Imported late, so that --help answers at once.
    from service.launch import LaunchError, launch, load_settings
    from worker.supervisor import CannotStartError

    try:
        launch(load_settings(**flags), api=api, worker=worker)
    except (LaunchError, CannotStartError) as error:
        typer.echo(f"mbne: {error}", err=True)
        raise typer.Exit(1) from None
