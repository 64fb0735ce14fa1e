"""What users can depend on. A release may add to it, and may take nothing away."""

import typer.main

import mbne_client
import mbne_core
from service.app import create_app
from service.cli import app
from worker.problems import CATALOGUE
from worker.settings import Settings

_LOWER_BOUNDS = ("minimum", "exclusiveMinimum", "minLength")
_UPPER_BOUNDS = ("maximum", "exclusiveMaximum", "maxLength")


def current_document():
    return create_app(Settings(redis_url="redis://")).openapi()


def current_names():
    commands = typer.main.get_command(app).commands
    flags = [
        f"mbne {name} {flag}"
        for name, command in commands.items()
        for parameter in command.params
        for flag in parameter.opts
        if flag.startswith("-")
    ]
    return sorted(
        [f"mbne_core.{name}" for name in mbne_core.__all__]
        + [f"mbne_client.{name}" for name in mbne_client.__all__]
        + [f"MBNE_{name.upper()}" for name in Settings.model_fields]
        + [f"problem {status} {code}" for code, (status, _) in CATALOGUE.items()]
        + flags
    )


def breaking_changes(old, new):
    """What a client that was written against the `old` OpenAPI document would trip over."""
    comparison = _Comparison(old, new)
    for path, methods in old["paths"].items():
        for method, operation in methods.items():
            now = new["paths"].get(path, {}).get(method)
            yield from comparison.operation(f"{method.upper()} {path}", operation, now)


class _Comparison:
    def __init__(self, old, new):
        self._old, self._new = old, new

    def operation(self, place, old, new):
        if new is None or new["operationId"] != old["operationId"]:
            yield f"{place}: {old['operationId']} is gone"
            return
        yield from self._schema(place, _parameters(old), _parameters(new), is_sent=True)
        yield from self._content(
            place, old.get("requestBody", {}), new.get("requestBody", {}), True
        )
        for status, response in old["responses"].items():
            if status in new["responses"]:
                yield from self._content(
                    f"{place} {status}", response, new["responses"][status], False
                )
            else:
                yield f"{place}: status {status} is gone"

    def _content(self, place, old, new, is_sent):
        for media_type, content in old.get("content", {}).items():
            if now := new.get("content", {}).get(media_type):
                yield from self._schema(place, content["schema"], now["schema"], is_sent)
            else:
                yield f"{place}: {media_type} is gone"

    def _schema(self, place, old, new, is_sent):
        """What a client sends may only widen; what it receives may only narrow or gain fields."""
        olds, news = _choices(old, self._old), _choices(new, self._new)
        for kind in olds.keys() - news.keys() if is_sent else news.keys() - olds.keys():
            yield f"{place}: type {kind} {'is no longer taken' if is_sent else 'is new'}"
        for kind in olds.keys() & news.keys():
            was, now = olds[kind], news[kind]
            yield from _values(place, was, now, is_sent)
            if "items" in was:
                yield from self._schema(f"{place}[]", was["items"], now["items"], is_sent)
            for name, field in was.get("properties", {}).items():
                if name in now["properties"]:
                    yield from self._schema(
                        f"{place} {name}", field, now["properties"][name], is_sent
                    )
                else:
                    yield f"{place}: {name} is gone"


def _values(place, old, new, is_sent):
    required = [set(schema.get("required", [])) for schema in (old, new)]
    for name in required[1] - required[0] if is_sent else required[0] - required[1]:
        yield f"{place}: {name} is {'now' if is_sent else 'no longer'} required"
    if not is_sent:
        return
    if "enum" in new and not set(new["enum"]) >= set(old.get("enum", [None])):
        yield f"{place}: fewer values are taken"
    if old.get("default") != new.get("default"):
        yield f"{place}: the default has changed"
    for bounds, sign in ((_LOWER_BOUNDS, 1), (_UPPER_BOUNDS, -1)):
        for bound in bounds:
            if bound in new and (bound not in old or sign * (new[bound] - old[bound]) > 0):
                yield f"{place}: {bound} is tighter"


def _parameters(operation):
    parameters = operation.get("parameters", [])
    return {
        "properties": {each["name"]: each["schema"] for each in parameters},
        "required": [each["name"] for each in parameters if each.get("required")],
    }


def _choices(schema, document):
    if "$ref" in schema:
        return _choices(document["components"]["schemas"][schema["$ref"].split("/")[-1]], document)
    if "anyOf" in schema:
        return {k: v for each in schema["anyOf"] for k, v in _choices(each, document).items()}
    return {schema.get("type"): schema}
