"""A small BERT with random weights, its forward pass in plain NumPy, and a hub that serves it."""

import hashlib
import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
from safetensors.numpy import load_file, save_file
from scipy.special import erf, softmax

WORDS = ["[UNK]", "[CLS]", "[SEP]", "the", "cat", "dog", "sleeps", "runs", "red", "blue"]
WIDTH, N_HEADS, N_LAYERS, INNER, MAX_TOKENS = 64, 2, 2, 96, 70
COMMIT = "c0ffee" + "0" * 34


def write_model(folder, seed=0, **changes):
    random = np.random.default_rng(seed)
    tables = {"word": len(WORDS), "position": 80, "token_type": 2}
    shapes = {f"embeddings.{name}_embeddings.weight": (n, WIDTH) for name, n in tables.items()}
    parts = {"embeddings.LayerNorm": (WIDTH,)}
    for at in (f"encoder.layer.{index}" for index in range(N_LAYERS)):
        for name in ("self.query", "self.key", "self.value", "output.dense"):
            parts[f"{at}.attention.{name}"] = (WIDTH, WIDTH)
        parts |= {f"{at}.intermediate.dense": (INNER, WIDTH), f"{at}.output.dense": (WIDTH, INNER)}
        parts |= {f"{at}.attention.output.LayerNorm": (WIDTH,), f"{at}.output.LayerNorm": (WIDTH,)}
    for name, shape in parts.items():
        shapes |= {f"{name}.weight": shape, f"{name}.bias": shape[:1]}
    weights = {
        name: random.normal("Norm.weight" in name, 0.2, shape).astype(np.float32)
        for name, shape in shapes.items()
    }
    config = {
        "model_type": "bert", "hidden_act": "gelu", "hidden_size": WIDTH,
        "num_attention_heads": N_HEADS, "num_hidden_layers": N_LAYERS, "intermediate_size": INNER,
        "max_position_embeddings": 80,
    }  # fmt: skip
    tokenizer = {
        "version": "1.0",
        "added_tokens": [],
        "pre_tokenizer": {"type": "WhitespaceSplit"},
        "post_processor": {"type": "BertProcessing", "sep": ["[SEP]", 2], "cls": ["[CLS]", 1]},
        "model": {
            "type": "WordLevel",
            "unk_token": "[UNK]",
            "vocab": {word: index for index, word in enumerate(WORDS)},
        },
    }
    folder.mkdir(parents=True, exist_ok=True)
    save_file(weights, folder / "model.safetensors")
    (folder / "config.json").write_text(json.dumps(config | changes))
    (folder / "tokenizer.json").write_text(json.dumps(tokenizer))
    (folder / "sentence_bert_config.json").write_text(json.dumps({"max_seq_length": MAX_TOKENS}))
    return folder


def last_states(folder, text):
    """(n_tokens, WIDTH), in float64."""
    weights = {k: v.astype(float) for k, v in load_file(folder / "model.safetensors").items()}

    def dense(x, name):
        return x @ weights[f"{name}.weight"].T + weights[f"{name}.bias"]

    def norm(x, name):
        x = (x - x.mean(axis=1, keepdims=True)) / x.std(axis=1, keepdims=True)
        return x * weights[f"{name}.LayerNorm.weight"] + weights[f"{name}.LayerNorm.bias"]

    ids = [1, *map(WORDS.index, text.split()[: MAX_TOKENS - 2]), 2]
    rows = {"word": ids, "position": slice(len(ids)), "token_type": 0}
    x = sum(weights[f"embeddings.{name}_embeddings.weight"][at] for name, at in rows.items())
    x = norm(x, "embeddings")
    for at in (f"encoder.layer.{index}" for index in range(N_LAYERS)):
        query, key, value = (
            dense(x, f"{at}.attention.self.{name}").reshape(len(x), N_HEADS, -1).swapaxes(0, 1)
            for name in ("query", "key", "value")
        )
        heads = softmax(query @ key.swapaxes(1, 2) / np.sqrt(WIDTH / N_HEADS), axis=2) @ value
        attended = dense(heads.swapaxes(0, 1).reshape(x.shape), f"{at}.attention.output.dense")
        x = norm(x + attended, f"{at}.attention.output")
        inner = dense(x, f"{at}.intermediate.dense")
        inner *= (1 + erf(inner / np.sqrt(2))) / 2
        x = norm(x + dense(inner, f"{at}.output.dense"), f"{at}.output")
    return x


@contextmanager
def serving(folder):
    """Yields the server. It lists its `requests`, and holds back each file that is in `held`.

    Without `names_errors` it is like a mirror, whose 404 does not say what is missing.
    """

    class Handler(BaseHTTPRequestHandler):
        def do_HEAD(self):
            *_, revision, name = self.path.split("/", 5)
            server.requests.append(name)
            if name in server.held:
                released.wait()
            content = (folder / name).read_bytes() if (folder / name).is_file() else b""
            self.send_response(200 if content else 404)
            self.send_header("X-Repo-Commit", COMMIT if revision == "main" else revision)
            self.send_header("ETag", hashlib.sha256(content).hexdigest())
            self.send_header("Content-Length", str(len(content)))
            if not content and server.names_errors:
                self.send_header("X-Error-Code", "EntryNotFound")
            self.end_headers()
            return content

        def do_GET(self):
            self.wfile.write(self.do_HEAD())

        def log_message(self, *_):
            pass

    released = threading.Event()
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.held, server.names_errors = [], set(), True
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield server
        finally:
            released.set()
            server.shutdown()
