"""Command-line flags, made from the options' one declaration."""

import csv
import inspect
from collections.abc import Callable
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

import typer
from pydantic import BaseModel, ValidationError
from pydantic.fields import FieldInfo

Command = TypeVar("Command", bound=Callable[..., None])
Options = TypeVar("Options", bound=BaseModel)

NO_VALUE = " "
"""The metavar of a switch. Typer's own, <bool>, suggests that it takes a value."""

_SHORT_FLAGS = {"n_clusters": ["-k"]}


def with_flags(panels: dict[str, type[BaseModel]]) -> Callable[[Command], Command]:
    """Gives a command a flag for each field of the models. Its `**flags` receives them."""

    def decorate(command: Command) -> Command:
        *own, _ = inspect.signature(command).parameters.values()
        added = [
            _parameter(name, field, panel)
            for panel, model in panels.items()
            for name, field in model.model_fields.items()
        ]
        vars(command)["__signature__"] = inspect.Signature([*own, *added])
        return command

    return decorate


def from_flags(model: type[Options], flags: dict[str, Any]) -> Options:
    given = {
        name: _split(flags[name]) if _is_list(field) else flags[name]
        for name, field in model.model_fields.items()
        if flags[name] not in (None, field.default)
    }
    try:
        return model(**given)
    except ValidationError as error:
        fault = error.errors()[0]
        flag = _flag(str(fault["loc"][0])) if fault["loc"] else None
        message = fault["msg"].removeprefix("Value error, ")
        raise typer.BadParameter(message, param_hint=flag) from None


def _parameter(name: str, field: FieldInfo, panel: str) -> inspect.Parameter:
    flag = _flag(name)
    if field.annotation == bool | None or field.default is True:
        flag += f"/--no-{flag[2:]}"
    explanation, metavar = field.description, "A,B" if _is_list(field) else None
    if len(choices := _choices(field.annotation)) > 2:
        # In the column of types, a long list would squeeze every flag's help.
        explanation, metavar = f"{explanation} ({', '.join(choices)})", "<name>"
    elif field.annotation in (bool, bool | None):
        metavar = NO_VALUE
    option = typer.Option(
        flag,
        *_SHORT_FLAGS.get(name, []),
        help=explanation,
        metavar=metavar,
        rich_help_panel=panel,
    )
    is_text = not _is_list(field) and any(
        get_origin(member) in (dict, list) for member in get_args(field.annotation)
    )
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=field.default,
        annotation=Annotated[str | None if is_text else field.annotation, option],
    )


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _choices(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for member in get_args(annotation) for choice in _choices(member)]


def _is_list(field: FieldInfo) -> bool:
    return field.annotation == list[str] | None


def _split(lists: list[str]) -> list[str]:
    """As in a query: a name that holds a comma is written in double quotes."""
    try:
        return [name for row in csv.reader(lists) for name in row]
    except csv.Error:
        raise typer.BadParameter("Separate column names by commas, on one line.") from None
