"""Segments the photos, scores them against people's segmentations, and draws a contact sheet."""

import io
from pathlib import Path

import numpy as np
import PIL.Image
from sklearn.cluster import KMeans
from sklearn.metrics import rand_score

from benchmarks import datasets
from benchmarks.cache import Cache, Record
from benchmarks.processes import Service
from benchmarks.serving import post
from mbne_core.data import PixelGrid
from mbne_core.encode import prepare
from mbne_core.io import read
from mbne_core.io.segmentation import render
from mbne_core.numerics.arrays import Ints
from mbne_core.options import DatasetOptions, JobOptions

TOOLS = ("fmbn-e", "k-means")
TILE = 250


def photo_run(service: Service, name: str, seed: int) -> Record:
    result, _ = post(service, datasets.photo_file(name), method="fmbn-e", seed=seed)
    served = service.client.get(f"/v1/jobs/{result['job_id']}/segmentation").raise_for_status()
    photo = read(datasets.photo_file(name), DatasetOptions())
    features = prepare(photo, JobOptions(method="fmbn-e"))
    other = KMeans(result["n_clusters"], n_init=10, random_state=seed).fit_predict(features.matrix)
    pictures = [PIL.Image.open(io.BytesIO(served.content)), _picture(features.grid, other)]
    record: Record = {"grid": vars(features.grid), "labels": [result["labels"], other.tolist()]}
    for tool, picture in zip(TOOLS, pictures, strict=True):
        pixels = np.asarray(picture).ravel()
        indices = [rand_score(human.ravel(), pixels) for human in datasets.segmentations(name)]
        record[tool] = float(np.mean(indices))
    return record


def save_contact_sheet(cache: Cache, folder: Path) -> None:
    """A column for each photo: the photo, then the segments of each of `TOOLS`."""
    sheet = PIL.Image.new("RGB", (TILE * len(datasets.PHOTOS), TILE * 3), "white")
    for column, name in enumerate(datasets.PHOTOS):
        for record in cache.seeds("photo", name)[:1]:
            segments = [_picture(PixelGrid(**record["grid"]), found) for found in record["labels"]]
            for row, picture in enumerate([PIL.Image.open(datasets.photo_file(name)), *segments]):
                picture.thumbnail((TILE - 6, TILE - 6))
                sheet.paste(picture.convert("RGB"), (column * TILE, row * TILE))
    folder.mkdir(parents=True, exist_ok=True)
    sheet.save(folder / "segments.png")


def _picture(grid: PixelGrid, labels: Ints) -> PIL.Image.Image:
    return PIL.Image.open(io.BytesIO(render(grid, labels)))
