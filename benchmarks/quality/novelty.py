"""Whether `novelty` finds rows of unseen classes, and how often drift is warned of in vain.

python -m benchmarks.quality.novelty [--families numeric texts]
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from sklearn.ensemble import IsolationForest
from sklearn.impute import SimpleImputer
from sklearn.metrics import roc_auc_score
from sklearn.neighbors import LocalOutlierFactor, NearestNeighbors
from sklearn.preprocessing import StandardScaler, normalize

from benchmarks import pages
from benchmarks.cache import PRODUCT, Cache, Record, add_choice, make_parser
from benchmarks.processes import Service
from benchmarks.quality import corpus
from benchmarks.quality.jobs import Job
from benchmarks.quality.sets import Labelled, labelled_sets
from benchmarks.serving import running_service
from mbne_core.numerics.arrays import Array, Floats, Ints
from mbne_core.numerics.randomness import generator

FAMILIES = ("numeric", "texts")
PEERS = {
    "nearest": "Distance to the nearest row",
    "lof": "Local outlier factor",
    "forest": "Isolation forest",
}
SCALINGS = ("as given", "standardised", "unit length")
DRIFT = "unlike the training data"
_THIS_FILE = "benchmarks/quality/novelty.py"


@dataclass(frozen=True)
class Split:
    training: Ints
    """Half of the rows, without those of a fifth of the classes."""
    unseen: Ints
    """The other half."""
    is_novel: Array
    """(len(unseen),): whether the row's class was left out."""

    @classmethod
    def of(cls, labelled: Labelled) -> "Split":
        classes, random = labelled.classes(None), generator(labelled.name, "left out")
        n_classes = int(classes.max()) + 1
        left_out = random.permutation(n_classes)[: max(round(n_classes / 5), 1)]
        is_novel = np.isin(classes, left_out)
        # Every other row of each class, so that a small class is in both halves.
        order = np.lexsort([random.random(len(classes)), classes])
        training, unseen = np.sort(order[::2]), np.sort(order[1::2])
        return cls(training[~is_novel[training]], unseen, is_novel[unseen])


def measure(service: Service, labelled: Labelled) -> Record:
    split = Split.of(labelled)
    job = Job.run(service, labelled.upload(split.training))

    def predict(rows: Ints) -> Record:
        response = service.client.post(f"{job.path}/predict", content=labelled.upload(rows))
        return dict(response.raise_for_status().json())

    # No row's novelty depends on the others, so each is sent once.
    known, novel = predict(split.unseen[~split.is_novel]), predict(split.unseen[split.is_novel])
    novelty = known["novelty"] + novel["novelty"]
    return {
        "auc": float(roc_auc_score(np.sort(split.is_novel), novelty)),
        "known_above": float(np.mean(np.array(known["novelty"]) > 0.95)),
        "warnings_of_known": [each for each in known["warnings"] if DRIFT in each],
        "warnings_of_novel": [each for each in novel["warnings"] if DRIFT in each],
    }


def measure_peers(labelled: Labelled) -> Record:
    split, rows = Split.of(labelled), _numbers(labelled)
    rows = SimpleImputer(strategy="median").fit(rows[split.training]).transform(rows)
    standardised = StandardScaler().fit(rows[split.training]).transform(rows)
    record = {}
    for scaling, scaled in zip(SCALINGS, (rows, standardised, normalize(rows)), strict=True):
        training, unseen = scaled[split.training], scaled[split.unseen]
        lof = LocalOutlierFactor(min(20, len(training) - 1), novelty=True)
        scores = {
            "nearest": NearestNeighbors(n_neighbors=1).fit(training).kneighbors(unseen)[0][:, 0],
            "lof": -lof.fit(training).score_samples(unseen),
            "forest": -IsolationForest(random_state=0).fit(training).score_samples(unseen),
        }
        for peer, score in scores.items():
            record[f"{peer} {scaling}"] = float(roc_auc_score(split.is_novel, score))
    return record


def _numbers(labelled: Labelled) -> Floats:
    """For texts, the vectors of the sentence model that the service uses."""
    if labelled.family == "texts":
        features = corpus.prepared(labelled)[0]
        (block,) = (block for block in features.blocks if block.treated_as == "meaning")
        return np.asarray(features.matrix[:, block.start : block.stop])
    matrix = labelled.table()[0]
    return np.asarray(matrix.toarray() if sparse.issparse(matrix) else matrix, np.float32)


def tables(own: Cache, peers: Cache) -> dict[str, str]:
    sets = {family: [s.name for s in labelled_sets() if s.family == family] for family in FAMILIES}

    def mean(cache: Cache, family: str, field: str) -> float | None:
        return pages.mean((cache.get(name) or {}).get(field) for name in sets[family])

    def at_best_scaling(peer: str, family: str) -> float | None:
        means = [mean(peers, family, f"{peer} {scaling}") for scaling in SCALINGS]
        return max(filter(None, means), default=None)

    def n_warned(family: str, field: str) -> str:
        records = [own.get(name) for name in sets[family]]
        if None in records:
            return pages.NOT_RUN
        return f"{sum(bool(each[field]) for each in records if each)} of {len(records)}"

    aucs = [["`novelty`", *(pages.score(mean(own, family, "auc")) for family in sets)]]
    for peer, title in PEERS.items():
        aucs.append([title, *(pages.score(at_best_scaling(peer, family)) for family in sets)])
    warned = [
        [title, *(n_warned(family, field) for family in sets)]
        for title, field in [
            ("Unseen rows of the job's classes", "warnings_of_known"),
            ("Rows of the classes that were left out", "warnings_of_novel"),
        ]
    ]
    header = [f"`{family}`, {len(names)} sets" for family, names in sets.items()]
    return {
        "novelty": pages.table(["Mean AUC", *header], aucs),
        "drift": pages.table(["Sets with a warning of drift, for", *header], warned),
    }


def main() -> None:
    parser = make_parser(__doc__)
    add_choice(parser, "--families", FAMILIES)
    given = parser.parse_args()
    own = Cache("novelty", [*PRODUCT, _THIS_FILE], given.again)
    peers = Cache("novelty-peers", [_THIS_FILE], given.again)
    if not given.page_only:
        with running_service() as service:
            for labelled in labelled_sets():
                if labelled.family in given.families:
                    own.ensure((labelled.name,), measure, service, labelled)
                    peers.ensure((labelled.name,), measure_peers, labelled)
    pages.fill("models.md", tables(own, peers))


if __name__ == "__main__":
    main()
