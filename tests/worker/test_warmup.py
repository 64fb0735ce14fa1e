import subprocess
import sys

import pytest


@pytest.mark.slow
@pytest.mark.long
def test_no_job_or_prediction_compiles_a_kernel_after_the_warm_up(pytestconfig):
    command = [sys.executable, "-m", "tests.worker.late_kernels"]
    ended = subprocess.run(command, cwd=pytestconfig.rootpath, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    assert ended.stdout == ""
