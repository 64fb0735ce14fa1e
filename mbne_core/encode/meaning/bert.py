"""A sentence-transformers model of the BERT family, read from its folder and run on the CPU."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mbne_core.encode.meaning import kernels
from mbne_core.numerics.arrays import Floats, Ints

_MODULES = ("Transformer", "Pooling", "Normalize")
_POOLINGS = {"mean": "mean", "mean_tokens": "mean", "cls": "cls", "cls_token": "cls"}
_MAX_TOKEN_LENGTH = 32
"""In characters, on average: the rest of a long text is not even split into tokens."""


@dataclass(frozen=True)
class Layer:
    """Each field is a weight and its bias."""

    attention_in: tuple[Floats, Floats]
    attention_out: tuple[Floats, Floats]
    attention_norm: tuple[Floats, Floats]
    widen: tuple[Floats, Floats]
    narrow: tuple[Floats, Floats]
    norm: tuple[Floats, Floats]

    def apply(self, states: Floats, bounds: Ints, n_heads: int, eps: float) -> Floats:
        attended = kernels.attend(kernels.linear(states, *self.attention_in), bounds, n_heads)
        attended = kernels.linear(attended, *self.attention_out)
        states = kernels.add_and_normalise(attended, states, *self.attention_norm, eps)
        fed = kernels.linear(kernels.gelu(kernels.linear(states, *self.widen)), *self.narrow)
        return kernels.add_and_normalise(fed, states, *self.norm, eps)


class SentenceModel:
    def __init__(self, folder: Path) -> None:
        """Raises ValueError for a model of another kind."""
        config = json.loads((folder / "config.json").read_bytes())
        _check_kind(config, _optional(folder / "modules.json") or [])
        self.width: int = config["hidden_size"]
        self._n_heads: int = config["num_attention_heads"]
        self._eps = float(config.get("layer_norm_eps", 1e-12))
        self._pooling = _pooling(_optional(folder / "1_Pooling" / "config.json"))

        settings = _optional(folder / "sentence_bert_config.json") or {}
        limits = [
            settings.get("max_seq_length")
            or (_optional(folder / "tokenizer_config.json") or {}).get("model_max_length"),
            config["max_position_embeddings"],
        ]
        self.max_tokens = int(min(filter(None, limits)))
        self._lowers = bool(settings.get("do_lower_case"))
        self._tokenizer = _read_tokenizer(folder / "tokenizer.json", self.max_tokens)

        self._file = _open_weights(folder / "model.safetensors")
        self._prefix = "bert." if any(k.startswith("bert.") for k in self._file.keys()) else ""  # noqa: SIM118
        # Most of a multilingual model is its vocabulary, of which a job reads a few rows.
        self._words = self._file.get_slice(f"{self._prefix}embeddings.word_embeddings.weight")
        self._places = self._tensor("embeddings.position_embeddings.weight")
        self._places += self._tensor("embeddings.token_type_embeddings.weight")[0]
        self._norm = self._pair("embeddings.LayerNorm")
        self._layers = [self._layer(index) for index in range(config["num_hidden_layers"])]
        self._check_shapes(config["intermediate_size"])

    def embed(self, texts: list[str]) -> Floats:
        """(len(texts), width) unit vectors. Each is the same to the last bit in any batch."""
        tokens = [self._tokens(text) for text in texts]
        bounds = np.cumsum([0, *map(len, tokens)])
        n_tokens = int(bounds[-1])
        n_rows = n_tokens + -n_tokens % kernels.TILE_ROWS + kernels.TILE_ROWS
        states, places = np.zeros((2, n_rows, self.width), np.float32)
        distinct, inverse = np.unique(np.concatenate(tokens), return_inverse=True)
        words = [self._words[token : token + 1] for token in distinct.tolist()]
        states[:n_tokens] = np.concatenate(words)[inverse]
        places[:n_tokens] = np.concatenate([self._places[: len(ids)] for ids in tokens])
        states = kernels.add_and_normalise(states, places, *self._norm, self._eps)
        for layer in self._layers:
            states = layer.apply(states, bounds, self._n_heads, self._eps)
        if self._pooling == "cls":
            vectors = states[bounds[:-1]]
        else:
            vectors = np.add.reduceat(states[:n_tokens], bounds[:-1])
        return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))

    def _tokens(self, text: str) -> list[int]:
        # JSON can spell half of a surrogate pair, which is no text.
        text = text.strip()[: _MAX_TOKEN_LENGTH * self.max_tokens].encode(errors="replace").decode()
        return self._tokenizer.encode(text.lower() if self._lowers else text).ids or [0]

    def _tensor(self, name: str) -> Floats:
        return np.array(self._file.get_tensor(self._prefix + name), np.float32)

    def _pair(self, *names: str) -> tuple[Floats, Floats]:
        weight, bias = (
            np.concatenate([self._tensor(f"{name}.{part}") for name in names])
            for part in ("weight", "bias")
        )
        return kernels.panels_of(weight) if weight.ndim == 2 else weight, bias

    def _layer(self, index: int) -> Layer:
        at = f"encoder.layer.{index}"
        return Layer(
            self._pair(*(f"{at}.attention.self.{part}" for part in ("query", "key", "value"))),
            self._pair(f"{at}.attention.output.dense"),
            self._pair(f"{at}.attention.output.LayerNorm"),
            self._pair(f"{at}.intermediate.dense"),
            self._pair(f"{at}.output.dense"),
            self._pair(f"{at}.output.LayerNorm"),
        )

    def _check_shapes(self, inner: int) -> None:
        """The kernels check no index."""
        width = self.width
        sizes = [3 * width * width, 3 * width, width * width, width, width, width]
        sizes += [inner * width, inner, width * inner, width, width, width]
        for layer in self._layers:
            if [array.size for pair in vars(layer).values() for array in pair] != sizes:
                raise ValueError("its weights do not have the sizes that config.json gives")


def warm_up() -> None:
    """Load the kernels, without any model."""
    width = kernels.TILE_COLUMNS

    def pair(n_out: int) -> tuple[Floats, Floats]:
        return kernels.panels_of(np.zeros((n_out, width), np.float32)), np.zeros(n_out, np.float32)

    norm = np.ones(width, np.float32), np.zeros(width, np.float32)
    layer = Layer(pair(3 * width), pair(width), norm, pair(width), pair(width), norm)
    layer.apply(np.zeros((kernels.TILE_ROWS, width), np.float32), np.arange(2), 1, 1e-12)


def _open_weights(path: Path) -> Any:
    from safetensors import safe_open

    return safe_open(path, "numpy")


def _read_tokenizer(path: Path, max_tokens: int) -> Any:
    """Version 1 of tokenizers has a new interface, and transformers still asks for the old one."""
    import tokenizers

    tokenizer: Any = tokenizers.Tokenizer.from_file(str(path))
    if hasattr(tokenizer, "compile"):
        tokenizer.padding, tokenizer.truncation = None, tokenizers.Truncation(max_tokens)
        return tokenizer.compile()
    tokenizer.no_padding()
    tokenizer.enable_truncation(max_tokens)
    return tokenizer


def _optional(path: Path) -> Any:
    return json.loads(path.read_bytes()) if path.is_file() else None


def _check_kind(config: dict[str, Any], modules: list[dict[str, str]]) -> None:
    kind = [config.get("model_type"), config.get("hidden_act")]
    if kind != ["bert", "gelu"] or config.get("position_embedding_type", "absolute") != "absolute":
        raise ValueError("it is not a plain BERT encoder")
    if config["hidden_size"] % (config["num_attention_heads"] * 32):
        raise ValueError("the size of its attention heads is not a multiple of 32")
    if any(module["type"].rpartition(".")[2] not in _MODULES for module in modules):
        raise ValueError("it has further layers after the pooling")


def _pooling(config: dict[str, Any] | None) -> str:
    """sentence-transformers has written this as one name, and as a flag for each way."""
    config = config or {"pooling_mode": "mean"}
    flags = [key.removeprefix("pooling_mode_") for key in config if config[key] is True]
    ways = [config["pooling_mode"]] if "pooling_mode" in config else flags
    ways = [way for way in ways if way != "include_prompt"]
    if len(ways) != 1 or ways[0] not in _POOLINGS:
        raise ValueError("it pools neither by the mean nor by the first token")
    return _POOLINGS[ways[0]]
