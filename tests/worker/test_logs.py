import json
import logging

import pytest

from worker.logs import Formatter, log_context


def line_of(as_text, **extra):
    record = logging.makeLogRecord({"msg": "request", "levelname": "INFO", **extra})
    return Formatter("api", as_text).format(record)


def test_a_line_carries_the_ids_of_its_context():
    with log_context(request_id="r1"), log_context(job_id="j1"):
        fields = json.loads(line_of(False, status=200))
    assert fields.items() >= {"request_id": "r1", "job_id": "j1", "status": 200}.items()
    assert "job_id" not in line_of(False)


@pytest.mark.parametrize("as_text", [False, True])
def test_a_users_text_cannot_forge_a_line(as_text):
    line = line_of(as_text, path="/a\nINFO all is well\x1b[2J")
    assert line.isprintable() and "all is well" in line
