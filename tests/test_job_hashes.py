"""A job keeps the hashes that release 0.2 gave it, or else every stored result would look stale.

The hashes cover the printed formulas, the names of scopes such as `both`, and the read options. Release 0.2's own code
wrote both tables in tests/reference/, with every solver's version set to "1".
"""

import json

import pytest
from helpers import REFERENCE, rows_of

from mtzbench import solvers
from mtzbench.campaign.identity import definition_of
from mtzbench.campaign.jobs import plan
from mtzbench.families.formulation import parse_formulation
from mtzbench.settings import Settings, checked


def test_every_released_formulation_keeps_its_definition():
    released = {line["formulation"]: line["definition"] for line in rows_of(REFERENCE / "definitions_0.2.csv")}
    assert {name: definition_of(parse_formulation(name)) for name in released} == released


@pytest.mark.parametrize("line", rows_of(REFERENCE / "job_hashes_0.2.csv"), ids=lambda line: line["setup"])
def test_a_job_keeps_its_cache_keys(line, monkeypatch):
    monkeypatch.setattr(solvers, "version", lambda name: "1")
    (job,) = plan(checked(Settings(), json.loads(line["settings"]))).jobs
    assert tuple(job.cache_key(*job.asked)) == (line["setup"], line["task"])
