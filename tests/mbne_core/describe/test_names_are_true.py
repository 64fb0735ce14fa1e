"""Each generated name is held against its rows. With --long, on all of `mixed` and `wild`."""

import re

import pytest

from mbne_core.io import read
from mbne_core.options import DatasetOptions
from tests.mbne_core.describe.name_reading import false_names
from tests.mbne_core.jobs import run

QUICK = ("titanic.csv", "zoo.csv", "labor.arff", "Country-data.csv", "polbooks.gml")
NUMBERED = re.compile(r"\(\d+(\.\d+)?\)|\b[Cc]luster \d|\b[Aa]verage ")


@pytest.mark.slow
def test_what_a_name_claims_is_so_and_holds_more_for_its_cluster(datasets, request):
    paths = [*(datasets / "suite/mixed").glob("*.csv"), *(datasets / "wild").iterdir()]
    is_long, faults, n_names = request.config.getoption("long"), {}, 0
    for path in sorted(p for p in paths if p.name in QUICK or (is_long and p.suffix != ".md")):
        data = read(path.read_bytes(), DatasetOptions())
        result = run(data, exclude=["label"] if path.parent.name == "mixed" else [])
        for partition in (result.partition, result.partition_at(6)):
            names = {profile.label: profile.name for profile in partition.profiles}
            labels = result.findings.rows.labels(partition.labels)
            assert len(set(names.values())) == len(names)
            wrong = [*false_names(data, labels, names), *filter(NUMBERED.search, names.values())]
            faults |= {(path.name, len(names)): wrong} if wrong else {}
            n_names += len(names)
    print(f"{n_names} names were checked")
    assert n_names and not faults
