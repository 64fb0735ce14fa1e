"""A cached kernel is used for as long as no source that shapes it has changed."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from mbne_core.numerics.kernel_cache import digest_of_imports

ROOT = Path(__file__).parents[3]
KERNEL = "from mbne_core.numerics.jit import kernel\n{}\n@kernel\ndef {}(x):\n    return {}\n"
FILES = {
    "__init__.py": "",
    "constants.py": "FACTOR = 2",
    "inner.py": KERNEL.format("from package.constants import FACTOR", "scale", "FACTOR * x"),
    "outer.py": KERNEL.format("from package.inner import scale", "run", "scale(x) + 1"),
    "unrelated.py": "",
}
PROGRAM = "from package.outer import run; print(run(10), len(run.stats.cache_hits))"


@pytest.fixture
def package(tmp_path):
    (tmp_path / "package").mkdir()
    for name, source in FILES.items():
        (tmp_path / "package" / name).write_text(source)
    return tmp_path / "package"


@pytest.mark.slow
def test_a_kernel_is_compiled_again_only_if_what_it_imports_has_changed(package):
    def run():
        variables = {"PATH": os.environ["PATH"], "PYTHONPATH": ROOT}
        command = [sys.executable, "-B", "-c", PROGRAM]
        return subprocess.check_output(command, cwd=package.parent, env=variables).split()

    assert run() == [b"21", b"0"]
    (package / "unrelated.py").write_text("CHANGED = True")
    assert run() == [b"21", b"1"]
    (package / "constants.py").write_text("FACTOR = 3")
    assert run() == [b"31", b"0"]
    assert len(list(package.rglob("outer.run-*.nbc"))) == 1


@pytest.mark.parametrize(
    "statement",
    [
        "import os, package.constants as constants",
        "from package import (\n    unrelated,  # (first)\n    constants,\n)",
        "from . import constants",
        "from .inner import scale",
        "if True:\n    from package.constants import *",
    ],
)
def test_each_way_to_import_is_followed(tmp_path, statement):
    def digest(factor):
        folder = tmp_path / str(factor) / "package"
        folder.mkdir(parents=True)
        changed = {"constants.py": f"FACTOR = {factor}", "outer.py": statement}
        for name, source in (FILES | changed).items():
            (folder / name).write_text(source)
        return digest_of_imports(folder / "outer.py", folder.parent)

    assert digest(2) != digest(3)
