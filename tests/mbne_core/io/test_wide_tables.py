import subprocess
import sys

import numpy as np
import pytest

BROWSE = """
import sys
from pathlib import Path
import numpy as np
from mbne_core.io import read, read_cells
from mbne_core.io.cell_file import CellFile
from mbne_core.options import DatasetOptions

source = Path(sys.argv[1])
read(source, DatasetOptions())
read(b"\\n".join(source.read_bytes().splitlines()[:2]), DatasetOptions())
cells = CellFile(read_cells(source, DatasetOptions()))
print(len(cells.take(np.array([0]))[0]), cells.find("ROW39").sum())
print(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak of memory from /proc")
def test_a_wide_table_is_read_and_browsed_in_little_memory(tmp_path):
    numbers = np.random.default_rng(0).integers(0, 100, (40, 20_000)).tolist()
    rows = [["id", *(f"g{column}" for column in range(20_000))]]
    rows += [[f"row{number}", *map(str, row)] for number, row in enumerate(numbers)]
    (path := tmp_path / "wide.csv").write_text("\n".join(map(",".join, rows)))

    said = subprocess.check_output([sys.executable, "-c", BROWSE, path])

    width, n_found, peak_kib = map(int, said.split())
    assert (width, n_found) == (20_001, 1)
    assert peak_kib < 500 * 2**10
