"""Writes the sample files of the web page and of examples/. Run it from anywhere."""

import csv
import gzip
import io
import itertools
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from PIL import Image
from sklearn.datasets import load_iris, load_sample_image

ROOT = Path(__file__).resolve().parent.parent
EXAMPLES = ROOT / "examples"
SAMPLES = ROOT / "service" / "web" / "samples"

CUSTOMER_COLUMNS = "age orders_per_year basket_value discount_pct returns_pct days_since_order"
# For each kind of customer: how many there are, and the median of each column.
CUSTOMER_KINDS = [
    (370, [38, 12, 55, 8, 6, 25]),
    (260, [24, 7, 26, 34, 9, 45]),
    (200, [51, 2, 42, 14, 4, 260]),
    (160, [43, 41, 70, 5, 3, 7]),
    (120, [56, 6, 240, 3, 5, 50]),
    (90, [29, 24, 125, 19, 38, 14]),
]

# A ticket is one phrase from each list of its topic.
TICKET_TOPICS = [
    [
        ["My parcel", "The delivery", "The package", "My shipment"],
        ["never arrived", "is a week late", "was left at the wrong address", "is stuck in transit"],
        ["and tracking shows no delivery date", "and the courier cannot find the parcel"],
        ["Where is my parcel?", "Please call the courier.", "Can you check the tracking?"],
    ],
    [
        ["My card", "Our company card", "My bank account", "The credit card"],
        ["was charged twice", "was billed too much", "shows a payment I did not make"],
        ["and the invoice has the wrong amount", "and no invoice came for the payment"],
        ["I want a refund.", "Please refund the charge.", "Can you correct the invoice?"],
    ],
    [
        ["The login page", "The sign-in form", "The login screen"],
        ["rejects my password", "says my profile is locked", "asks for a security code"],
        ["and the password reset email never comes", "and the reset link has expired"],
        ["How do I log in?", "Please unlock my login.", "Can you reset my password?"],
    ],
    [
        ["The app", "The phone app", "The tablet app"],
        ["crashes at startup", "freezes while scrolling", "drains the battery", "shows an error"],
        ["since the latest update", "although I installed the new version"],
        ["Is this a known bug?", "Will an update fix the crash?", "Please fix this bug."],
    ],
    [
        ["The jacket", "The shirt", "The coat", "The sweater"],
        ["is too small", "is too tight in the sleeves", "is a size too large", "does not fit"],
        ["although I followed the size chart", "and the fabric shrank in the wash"],
        ["Can I exchange it?", "I would like another size.", "Please exchange it for my size."],
    ],
]

ANSWERS = ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"]
QUESTIONS = ["fair_pay", "good_manager", "can_grow", "sane_workload", "likes_team", "will_stay"]
PLACES = ["office", "hybrid", "remote"]
# For each kind of respondent: how many there are, their mean answers, and where they work.
RESPONDENTS = [
    (230, [3.3, 3.5, 3.3, 3.1, 3.5, 3.6], [0.2, 0.7, 0.1]),
    (150, [2.8, 1.2, 2.9, 0.3, 3.1, 1.0], [0.8, 0.1, 0.1]),
    (120, [0.5, 2.9, 0.5, 3.2, 3.0, 1.2], [0.4, 0.4, 0.2]),
    (100, [3.0, 0.8, 1.0, 3.0, 0.5, 2.0], [0.1, 0.1, 0.8]),
]
CELL_TYPES = [400, 300, 220, 150, 90, 40]
N_GENES, N_MARKERS = 300, 20


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows([header, *rows])
    content = text.getvalue().encode()
    path.write_bytes(gzip.compress(content, mtime=0) if path.suffix == ".gz" else content)


def write_flowers(path: Path) -> None:
    iris = load_iris()
    header = ["sepal_length", "sepal_width", "petal_length", "petal_width", "species"]
    species = iris.target_names[iris.target]
    write_csv(path, header, ([*row, name] for row, name in zip(iris.data, species, strict=True)))


def write_customers(path: Path) -> None:
    random = np.random.default_rng(0)
    medians = np.concatenate([np.tile(median, (count, 1)) for count, median in CUSTOMER_KINDS])
    values = random.permutation(medians * random.lognormal(0, 0.22, medians.shape))
    values[:, 0] = np.maximum(values[:, 0], 18)
    rows = ([f"C{n + 1:04}", *row] for n, row in enumerate(values.round().astype(int)))
    write_csv(path, ["customer_id", *CUSTOMER_COLUMNS.split()], rows)


def write_network(path: Path, sizes: dict[str, int]) -> None:
    """Services that mostly call others of their own team."""
    random = np.random.default_rng(0)
    nodes = [(team, f"{team}-{n + 1}") for team, size in sizes.items() for n in range(size)]
    edges = [
        (source, target)
        for (team, source), (other, target) in itertools.combinations(nodes, 2)
        if random.random() < (8 / sizes[team] if team == other else 0.8 / len(nodes))
    ]
    write_csv(path, ["source", "target"], edges)


def write_tickets(path: Path) -> None:
    random = np.random.default_rng(0)
    tickets = [
        "{} {} {}. {}\n".format(*phrases)
        for topic in TICKET_TOPICS
        for phrases in random.permutation(list(itertools.product(*topic)))[:50]
    ]
    path.write_text("".join(random.permutation(tickets)))


def write_survey(path: Path) -> None:
    """A staff survey: answers on a scale of five, in words."""
    random = np.random.default_rng(0)
    rows = [
        [
            *(ANSWERS[step] for step in random.normal(means, 0.6).round().clip(0, 4).astype(int)),
            random.choice(PLACES, p=places),
        ]
        for count, means, places in RESPONDENTS
        for _ in range(count)
    ]
    named = ([f"R{n + 1:03}", *row] for n, row in enumerate(random.permutation(rows)))
    write_csv(path, ["respondent_id", *QUESTIONS, "works"], named)


def write_cells(path: Path) -> None:
    """Counts of genes in cells of six types, each with its marker genes, at unequal depths."""
    random = np.random.default_rng(0)
    rates = np.tile(random.lognormal(-1, 1, N_GENES), (len(CELL_TYPES), 1))
    for rate in rates:
        rate[random.choice(N_GENES, N_MARKERS, replace=False)] *= random.uniform(3, 9, N_MARKERS)
    types = random.permutation(np.repeat(np.arange(len(CELL_TYPES)), CELL_TYPES))
    counts = random.poisson(rates[types] * random.lognormal(0, 0.4, (len(types), 1)))
    genes = [f"GENE{n + 1}" for n in range(N_GENES)]
    write_csv(path, ["cell_id", *genes], ([f"cell-{n + 1}", *row] for n, row in enumerate(counts)))


if __name__ == "__main__":
    write_flowers(EXAMPLES / "flowers.csv")
    write_network(EXAMPLES / "network.csv", {"shop": 20, "search": 16, "billing": 12})
    write_survey(EXAMPLES / "survey.csv")
    write_cells(EXAMPLES / "cells.csv.gz")
    write_customers(SAMPLES / "customers.csv")
    teams = {"shop": 90, "search": 70, "billing": 60, "mail": 45, "stock": 35}
    write_network(SAMPLES / "services.csv", teams)
    write_tickets(SAMPLES / "tickets.txt")
    Image.fromarray(load_sample_image("china.jpg")).save(SAMPLES / "pagoda.jpg", quality=75)
