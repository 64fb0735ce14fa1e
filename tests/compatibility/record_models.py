"""Record model files of today's version, with some rows and their answers, unless there are some.

python -m tests.compatibility.record_models
"""

import json
import zipfile

from mbne_core.model.file import VERSION
from mbne_core.model.saved import SavedModel
from tests.compatibility.record import SNAPSHOTS
from tests.mbne_core.model.examples import as_file, examples, told_by


def record_models(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_LZMA) as archive:
        for number, (model, rows) in enumerate(examples()):
            archive.writestr(f"{number}.mbne", as_file(model))
            archive.writestr(f"{number}.rows", rows)
            archive.writestr(f"{number}.json", json.dumps(told_by(SavedModel(model), rows)))


if __name__ == "__main__":
    recorded = SNAPSHOTS / f"models-version-{VERSION}.zip"
    if not recorded.exists():
        record_models(recorded)
