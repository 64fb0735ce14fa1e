"""Do the names of text clusters say what the clusters are about? Beside BERTopic's.

    pip install --no-deps bertopic plotly narwhals  # the rest of what it needs is here already
    python -m benchmarks.quality.names

Each name is matched to the nearest class name, by a sentence model that had no part in choosing it.
A hit is a match with the cluster's commonest class.
"""

import argparse
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import compress

import numpy as np
from sklearn.feature_extraction.text import CountVectorizer

from benchmarks import datasets, pages
from benchmarks.quality.jobs import Job
from benchmarks.quality.sets import Labelled
from benchmarks.serving import running_service
from mbne_core.describe.naming.legacy import with_legacy_names
from mbne_core.describe.profiles import Profile, Trait
from mbne_core.encode.meaning import embed, models
from mbne_core.numerics.arrays import Array, Floats, Ints
from mbne_core.numerics.progress import Progress

SETS = ("banking77", "clinc150", "stackoverflow")
JUDGES = ("sentence-transformers/all-MiniLM-L12-v2", "intfloat/e5-small-v2")
TAGS = (
    *("wordpress", "oracle", "svn", "apache", "excel", "matlab", "visual studio", "cocoa", "osx"),
    *("bash", "spring", "hibernate", "scala", "sharepoint", "ajax", "qt", "drupal", "linq"),
    *("haskell", "magento"),
)
"""The classes of `stackoverflow`, which its file numbers from 1."""
N_TOPIC_WORDS = 4
"""As in the names that BERTopic gives."""

Embedder = Callable[[list[str]], Floats]


@dataclass(frozen=True)
class Named:
    """The clusters of one set at one level."""

    dataset: str
    level: str
    labels: Ints
    classes: list[str]
    names: dict[str, list[str]]
    """By the way in which they were made."""


@cache
def embedder(name: str) -> Embedder:
    _, model = models._open(name, models.COMMITS.get(name, "main"), Progress())
    known: dict[str, Floats] = {}

    def vectors(texts: list[str]) -> Floats:
        if new := [text for text in dict.fromkeys(texts) if text not in known]:
            known.update(zip(new, embed(model, new, Progress()), strict=True))
        return np.array([known[text] for text in texts])

    return vectors


def texts_and_classes(name: str) -> tuple[list[str], list[str]]:
    rows = datasets.records(f"suite/texts/{name}.csv")
    classes = [TAGS[int(r["label"]) - 1] if r["label"].isdigit() else r["label"] for r in rows]
    return [row["text"] for row in rows], [label.replace("_", " ").lower() for label in classes]


def hits(names: list[str], labels: Ints, classes: list[str], judge: Embedder) -> Array:
    distinct, codes = np.unique(classes, return_inverse=True)
    commonest = [np.bincount(codes[labels == label]).argmax() for label in range(len(names))]
    return (judge(names) @ judge(distinct.tolist()).T).argmax(axis=1) == commonest


def three_words(texts: list[str], labels: Ints) -> list[str]:
    """The names of stored format 2: the words whose share is furthest above that in all texts."""
    counter = CountVectorizer(
        stop_words="english", binary=True, min_df=2, token_pattern=r"\b(?!\d+\b)\w\w+\b"
    )
    holds, words = counter.fit_transform(texts), counter.get_feature_names_out()
    overall, profiles = np.asarray(holds.mean(axis=0))[0], []
    for label in range(labels.max() + 1):
        shares = np.asarray(holds[labels == label].mean(axis=0))[0]
        strengths = (shares - overall) / np.sqrt(overall * (1 - overall)).clip(0.2)
        traits = [
            Trait(words[at], "share", shares[at], overall[at], "higher", 1, "text", words[at])
            for at in np.argsort(-strengths, kind="stable")[:10]
            if strengths[at] >= 0.1
        ]
        profiles.append(Profile(label, 1, [], traits))
    return [profile.name for profile in with_legacy_names(profiles, {})]


def by_bertopic(texts: list[str], labels: Ints, vectors: Embedder) -> dict[str, list[str]]:
    """For the same clusters, and without English stop words, as its guide advises."""
    from bertopic import BERTopic
    from bertopic.backend import BaseEmbedder
    from bertopic.cluster import BaseCluster
    from bertopic.dimensionality import BaseDimensionalityReduction
    from bertopic.representation import KeyBERTInspired

    class Backend(BaseEmbedder):
        def embed(self, documents: list[str], verbose: bool = False) -> Floats:
            return vectors([str(document) for document in documents])

    model = BERTopic(
        embedding_model=Backend(),
        umap_model=BaseDimensionalityReduction(),
        hdbscan_model=BaseCluster(),
        vectorizer_model=CountVectorizer(stop_words="english"),
        representation_model={"KeyBERT": KeyBERTInspired()},
    )
    topics, _ = model.fit_transform(texts, vectors(texts), y=labels)
    topic_of = dict(zip(labels.tolist(), topics, strict=True))
    ways = {
        "c-TF-IDF": model.topic_representations_,
        "KeyBERT-style": model.topic_aspects_["KeyBERT"],
    }
    return {
        way: [
            ", ".join(word for word, _ in words[topic_of[label]][:N_TOPIC_WORDS] if word)
            for label in range(len(topic_of))
        ]
        for way, words in ways.items()
    }


def name_all() -> Iterator[Named]:
    with running_service() as service:
        for dataset in SETS:
            texts, classes = texts_and_classes(dataset)
            job = Job.run(service, Labelled("texts", dataset).upload())
            for level, n_clusters in (("found", None), ("given", len(set(classes)))):
                clusters = job.get("/clusters", n_clusters=n_clusters)["clusters"]
                labels = job.labels(n_clusters)
                names = {
                    "mbne": [cluster["name"] for cluster in clusters],
                    "Three words": three_words(texts, labels),
                    **by_bertopic(texts, labels, embedder(models.ENGLISH)),
                }
                yield Named(dataset, f"{len(clusters)}, {level}", labels, classes, names)


def table_of(cases: list[Named], judge: str) -> str:
    found = [
        np.array([hits(names, c.labels, c.classes, embedder(judge)) for names in c.names.values()])
        for c in cases
    ]
    pooled = np.hstack(found)
    heads = [*((case.dataset, case.level) for case in cases), ("All", str(pooled.shape[1]))]
    rows = [
        [*head, *map(pages.score, each.mean(axis=1))]
        for head, each in zip(heads, [*found, pooled], strict=True)
    ]
    return pages.table(
        [f"Judged by `{judge.partition('/')[2]}`", "Clusters", *cases[0].names], rows
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--list", action="store_true", help="also print each of mbne's names")
    flags, cases = parser.parse_args(), list(name_all())
    for case in cases if flags.list else []:
        for label, name in enumerate(case.names["mbne"]):
            classes = Counter(compress(case.classes, case.labels == label))
            print(case.dataset, case.level, name, classes.most_common(3), sep="\t")
    pages.fill("names.md", {"texts": "\n\n".join(table_of(cases, judge) for judge in JUDGES)})


if __name__ == "__main__":
    main()
