"""A sentence-transformers model of the BERT family, read from its folder and run on the CPU."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mbne_core.encode.meaning import kernels
from mbne_core.encode.meaning.recipe import Recipe, UnsupportedModelError, read_recipe
from mbne_core.numerics.arrays import Floats, Ints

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
    def __init__(self, folder: Path, recipe: Recipe | None = None) -> None:
        """Raises UnsupportedModelError for a model of another kind."""
        self._recipe = recipe = recipe or read_recipe(folder)
        self.width = min(recipe.n_kept or recipe.width, recipe.width)
        self.max_tokens = recipe.max_tokens
        self._tokenizer = _read_tokenizer(folder / "tokenizer.json", self.max_tokens)
        # The first token is left out with the prompt, but not the one that closes every text.
        self._n_unpooled = 0 if recipe.pools_prompt else len(self._tokens("")) - 1

        self._file = _open_weights(folder / "model.safetensors")
        self._prefix = "bert." if any(k.startswith("bert.") for k in self._file.keys()) else ""  # noqa: SIM118
        # Most of a multilingual model is its vocabulary, of which a job reads a few rows.
        self._words = self._file.get_slice(f"{self._prefix}embeddings.word_embeddings.weight")
        self._places = self._tensor("embeddings.position_embeddings.weight")
        self._places += self._tensor("embeddings.token_type_embeddings.weight")[0]
        self._norm = self._pair("embeddings.LayerNorm")
        self._layers = [self._layer(index) for index in range(recipe.n_layers)]
        self._check_shapes()

    def embed(self, texts: list[str]) -> Floats:
        """(len(texts), width) unit vectors. Each is the same to the last bit in any batch."""
        recipe, tokens = self._recipe, [self._tokens(text) for text in texts]
        bounds = np.cumsum([0, *map(len, tokens)])
        n_tokens = int(bounds[-1])
        n_rows = n_tokens + -n_tokens % kernels.TILE_ROWS + kernels.TILE_ROWS
        states, places = np.zeros((2, n_rows, recipe.width), np.float32)
        distinct, inverse = np.unique(np.concatenate(tokens), return_inverse=True)
        words = [self._words[token : token + 1] for token in distinct.tolist()]
        states[:n_tokens] = np.concatenate(words)[inverse]
        places[:n_tokens] = np.concatenate([self._places[: len(ids)] for ids in tokens])
        states = kernels.add_and_normalise(states, places, *self._norm, recipe.eps)
        for layer in self._layers:
            states = layer.apply(states, bounds, recipe.n_heads, recipe.eps)
        firsts = np.minimum(bounds[:-1] + self._n_unpooled, bounds[1:] - 1)
        if recipe.pooling == "cls":
            vectors = states[firsts, : self.width]
        else:
            for start, first in zip(bounds, firsts, strict=False):
                states[start:first] = 0
            vectors = np.add.reduceat(states[:n_tokens], bounds[:-1])[:, : self.width]
        return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))

    def _tokens(self, text: str) -> list[int]:
        # JSON can spell half of a surrogate pair, which is no text.
        text = text.strip()[: _MAX_TOKEN_LENGTH * self.max_tokens].encode(errors="replace").decode()
        text = self._recipe.prompt + text
        return self._tokenizer.encode(text.lower() if self._recipe.lowers else text).ids or [0]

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

    def _check_shapes(self) -> None:
        """The kernels check no index."""
        width, inner = self._recipe.width, self._recipe.inner_width
        sizes = [3 * width * width, 3 * width, width * width, width, width, width]
        sizes += [inner * width, inner, width * inner, width, width, width]
        for layer in self._layers:
            if [array.size for pair in vars(layer).values() for array in pair] != sizes:
                raise UnsupportedModelError(
                    "its weights do not have the sizes that config.json gives"
                )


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
