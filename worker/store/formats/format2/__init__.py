"""Format 2, which is written today: the stored name and the fields of each record."""

from worker.store.formats.codec import Builder
from worker.store.formats.format2 import datasets, encoders, geometry, results

RECORDS = [*datasets.RECORDS, *encoders.RECORDS, *geometry.RECORDS, *results.RECORDS]
BUILDERS: dict[str, Builder] = {record.name: record.build for record in RECORDS}
