"""All that shapes a model's vectors but its weights and vocabulary, from a few small files."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

CONFIG = "config.json"
PROMPTS = "config_sentence_transformers.json"
_MODULES = "modules.json"
_SENTENCE = "sentence_bert_config.json"
_TOKENIZER = "tokenizer_config.json"
_POOLING = "1_Pooling/config.json"
OPTIONAL_FILES = (_MODULES, _SENTENCE, _TOKENIZER, _POOLING)
"""A model may lack any of these and `PROMPTS`. A copy of it that lacks one gives other vectors."""

_KINDS = ("Transformer", "Pooling", "Normalize")
_POOLINGS = {"mean": "mean", "mean_tokens": "mean", "cls": "cls", "cls_token": "cls"}


class UnsupportedModelError(ValueError):
    """The message is a clause, and names no path."""


@dataclass(frozen=True)
class Recipe:
    n_layers: int
    n_heads: int
    width: int
    inner_width: int
    eps: float
    max_tokens: int
    lowers: bool
    pooling: str
    prompt: str = ""
    """Goes before each text."""
    pools_prompt: bool = True
    n_kept: int | None = None
    """If set, a vector is cut to its first so many numbers."""


def read_recipe(folder: Path, as_format2: bool = False) -> Recipe:
    """as_format2: for the jobs of that release, which ignored `PROMPTS` and a missing pooling."""
    config = json.loads((folder / CONFIG).read_bytes())
    modules = _optional(folder / _MODULES) or []
    kinds = [module["type"].rpartition(".")[2] for module in modules]
    _check_kind(config, kinds)
    pooling = _optional(folder / _POOLING)
    if pooling is None and "Pooling" in kinds and not as_format2:
        raise UnsupportedModelError(f"{_MODULES} names a pooling, but {_POOLING} is missing")
    pooling = pooling or {"pooling_mode": "mean"}
    sentence = _optional(folder / _SENTENCE) or {}
    usage = {} if as_format2 else _optional(folder / PROMPTS) or {}
    limits = [
        sentence.get("max_seq_length")
        or (_optional(folder / _TOKENIZER) or {}).get("model_max_length"),
        config["max_position_embeddings"],
    ]
    prompt_name = usage.get("default_prompt_name")
    prompt = (prompt_name and usage["prompts"][prompt_name]) or ""
    return Recipe(
        n_layers=config["num_hidden_layers"],
        n_heads=config["num_attention_heads"],
        width=config["hidden_size"],
        inner_width=config["intermediate_size"],
        eps=float(config.get("layer_norm_eps", 1e-12)),
        max_tokens=int(min(filter(None, limits))),
        lowers=bool(sentence.get("do_lower_case")),
        pooling=_way_of_pooling(pooling),
        prompt=prompt,
        pools_prompt=not prompt or bool(pooling.get("include_prompt", True)),
        n_kept=usage.get("truncate_dim"),
    )


def _optional(path: Path) -> Any:
    return json.loads(path.read_bytes()) if path.is_file() else None


def _check_kind(config: dict[str, Any], module_kinds: list[str]) -> None:
    kind = [config.get("model_type"), config.get("hidden_act")]
    if kind != ["bert", "gelu"] or config.get("position_embedding_type", "absolute") != "absolute":
        raise UnsupportedModelError("it is not a plain BERT encoder")
    if config["hidden_size"] % (config["num_attention_heads"] * 32):
        raise UnsupportedModelError("the size of its attention heads is not a multiple of 32")
    if not set(module_kinds).issubset(_KINDS):
        raise UnsupportedModelError("it has further layers after the pooling")


def _way_of_pooling(config: dict[str, Any]) -> str:
    """sentence-transformers has written this as one name, and as a flag for each way."""
    flags = [key.removeprefix("pooling_mode_") for key in config if config[key] is True]
    ways = [config["pooling_mode"]] if "pooling_mode" in config else flags
    ways = [way for way in ways if way != "include_prompt"]
    if len(ways) != 1 or ways[0] not in _POOLINGS:
        raise UnsupportedModelError("it pools neither by the mean nor by the first token")
    return _POOLINGS[ways[0]]
