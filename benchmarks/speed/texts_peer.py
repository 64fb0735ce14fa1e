"""Embeds texts with sentence-transformers, for `benchmarks.speed.texts`.

It imports nothing of the project, so that PyTorch can stay in an environment of its own.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
import sentence_transformers
import torch


def main(path: Path) -> None:
    """Reads the work from `path`, and writes vectors and seconds beside it."""
    work = json.loads(path.read_text())
    torch.set_num_threads(work["threads"])
    found = {"versions": f"{sentence_transformers.__version__} on PyTorch {torch.__version__}"}
    for name, (source, texts) in work["cases"].items():
        model = sentence_transformers.SentenceTransformer(source, device="cpu")
        model.encode(texts[:8])
        began = time.perf_counter()
        found[name] = model.encode(texts, normalize_embeddings=True)
        found[f"{name} seconds"] = time.perf_counter() - began
    np.savez(path.with_suffix(".npz"), **found)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
