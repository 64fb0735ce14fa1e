"""The `mbne` command."""

import typer

from service.cli import cluster, predict, serve

app = typer.Typer(
    help="Clustering with nothing to tune. Each setting is also a variable, MBNE_<NAME>.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command()(cluster.cluster)
app.command()(predict.predict)
app.command()(serve.serve)
app.command()(serve.api)
app.command()(serve.worker)


def main() -> None:
    app(prog_name="mbne")
