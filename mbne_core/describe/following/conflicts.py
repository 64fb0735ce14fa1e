"""The options that following would ignore, since the earlier job compared its rows otherwise."""

from mbne_core.describe.following.earlier import Earlier
from mbne_core.encode import Features
from mbne_core.encode.blocks import Treatment
from mbne_core.encode.tables import TableEncoder
from mbne_core.options import JobOptions


def conflicting_options(earlier: Earlier, features: Features, options: JobOptions) -> list[str]:
    """Their names. Only options that were given count: what `auto` finds anew gives way."""
    predictor, now = earlier.predictor, features.encoder
    if not (predictor and isinstance(before := predictor.encoder, TableEncoder)):
        return []
    if not isinstance(now, TableEncoder):
        return []
    weights, scale = earlier.comparison.weights, earlier.comparison.scale
    used_before, used_now = _columns(before), _columns(now)
    dropped = {name for name in used_before - used_now if weights.get(name, 1)}
    added = used_now - used_before
    asked = {name: w for name, w in (options.column_weights or {}).items() if name in used_now}
    differs = {
        "columns": options.columns and (added or dropped - set(options.columns)),
        "exclude": dropped & set(options.exclude or []),
        "id_column": options.id_column in dropped,
        "reference_column": options.reference_column in dropped,
        "text_column": options.text_column and (added or dropped),
        "text_by": options.text_by != "auto" and _text_ways(before) != _text_ways(now),
        "group_by": _group_column(before) != _group_column(now),
        "column_weights": any(round(asked[name], 4) != weights.get(name) for name in asked),
        "scale": options.scale not in ("auto", scale or options.scale),
        "metric": options.metric == "cosine" and not predictor.projection.unit_length,
    }
    return [name for name in differs if differs[name]]


def _columns(encoder: TableEncoder) -> set[str]:
    return {*encoder.number_names, *(name for part in encoder.parts for name in part.sources)}


def _text_ways(encoder: TableEncoder) -> set[Treatment]:
    return {part.block(0).treated_as for part in encoder.parts} & {"meaning", "words"}


def _group_column(encoder: TableEncoder) -> str | None:
    return encoder.grouping.column if encoder.grouping else None
