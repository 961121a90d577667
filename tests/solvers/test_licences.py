"""Sessions, waiting and secrets, against a stand-in for a licence server that lives in this process."""

import json
import threading

import gurobipy as gp
import pytest
from helpers import write

import mtzbench
from mtzbench import solvers
from mtzbench.engine import clock
from mtzbench.errors import UsageError
from mtzbench.families.formulation import parse_formulation
from mtzbench.job.result import Request
from mtzbench.job.solve import solve
from mtzbench.solvers import gurobi, highs, waiting

SECRET = "0b5e55ed-made-up-c0ffee"
NETWORK = 10022, "Could not reach the server"
REJECTED = 10023, "Job rejected"
SESSIONS = 10009, "Too many sessions, 5 active sessions for a baseline of 2"


class Server:
    """Refuses a session with each of `errors` in turn, and then grants them. Waiting only moves its clock."""

    def __init__(self):
        self.errors, self.sessions, self.now, self.news = [], 0, 0.0, []

    def perf_counter(self):
        return self.now

    def sleep(self, seconds):
        assert self.sessions == 0
        self.now += seconds

    def job(self, solver="auto", formulation="dl", on_news=str, **request):
        instance, request = mtzbench.load_instance("asymmetric-n12-s1"), Request(solver=solver, **request)
        return solve(
            instance, parse_formulation(formulation), request, lambda news: (self.news.append(news), on_news(news))
        )


@pytest.fixture
def server(monkeypatch):
    server = Server()
    gurobi.licence()

    class Env(gp.Env):
        def __init__(self, **arguments):
            if server.errors:
                raise gp.GurobiError(*server.errors.pop(0))
            super().__init__(**arguments)
            server.sessions += 1

        def dispose(self):
            server.sessions -= 1
            super().dispose()

    monkeypatch.setattr(gp, "Env", Env)
    monkeypatch.setattr(waiting, "time", server)
    monkeypatch.setattr(clock, "time", server)
    monkeypatch.setattr(waiting, "_out_of_reach", set())
    monkeypatch.setattr(waiting, "SLOW_START_S", 600.0)
    monkeypatch.delenv(waiting.OTHER_PATIENCE, raising=False)
    return server


@pytest.mark.parametrize("error", [NETWORK, REJECTED, SESSIONS])
def test_a_passing_error_is_waited_out_beside_the_clock(server, error):
    server.errors = [error] * 4
    result = server.job(time_limit=2)
    assert (result.status, result.solver, result.bound, result.notice) == ("optimal", "gurobi", pytest.approx(3758), "")
    assert server.now > 2 and result.total_s == 0 and server.sessions == 0
    assert [error[1] in news.cause for news in server.news[:4]] == [True] * 4 and server.news[4:] == ["gurobi"]


def test_a_job_starts_again_if_the_server_goes_during_a_solve(server, monkeypatch):
    errors = [gp.GurobiError(*NETWORK)]

    class Model(gp.Model):
        def optimize(self, *arguments):
            if errors:
                raise errors.pop()
            super().optimize(*arguments)

    monkeypatch.setattr(gp, "Model", Model)
    assert server.job().status == "optimal" and server.sessions == 0
    assert list(map(type, server.news)) == [str, solvers.Waiting, str]


def test_a_queue_at_the_server_is_told_as_a_wait(server, monkeypatch):
    told, start = threading.Event(), gp.Env
    monkeypatch.setattr(waiting, "SLOW_START_S", 0.0)
    monkeypatch.setattr(gp, "Env", lambda **arguments: told.wait(60) and start(**arguments))
    result = server.job(on_news=lambda news: told.set())
    assert result.status == "optimal" and list(map(type, server.news)) == [solvers.Waiting, str]


def test_a_licence_that_stays_busy_fails_the_job_and_keeps_the_solver(server, monkeypatch):
    monkeypatch.setenv("MTZBENCH_LICENCE_WAIT", "100")
    server.errors = [SESSIONS] * 1000
    result = server.job()
    assert (result.status, result.solver, server.now) == ("error", "gurobi", 100) and "--jobs" in result.notes[0]


def test_a_server_out_of_reach_is_waited_for_once_and_each_row_says_so(server):
    server.errors = [NETWORK] * 1000
    for _ in range(2):
        result = server.job()
        assert (result.status, result.solver, server.now) == ("optimal", "highs", 60)
        assert NETWORK[1] in result.notice and result.notice in result.notes
    server.errors = []
    assert server.job().solver == "gurobi"


@pytest.mark.parametrize(
    ("words", "cure"),
    [
        ("License expired 2026-11-23", "pip install --upgrade gurobipy"),
        ("Version number is 14.0, license is for version 12.0", "the gurobipy that the licence is for"),
        ("", "error 10009"),
    ],
)
def test_a_lasting_error_is_not_waited_for_and_names_its_cure(server, words, cure):
    server.errors = [(10009, words)] * 2
    assert cure in server.job("gurobi").notes[0] and cure in server.job().notice and server.now == 0


@pytest.mark.parametrize(("formulation", "request_"), [("dl", {"rows": "tree"}), ("quadratic:native", {})])
def test_auto_goes_to_scip_for_what_highs_cannot_do(server, formulation, request_):
    server.errors = [(10009, "No Gurobi license found")]
    result = server.job(formulation=formulation, mode="mip", time_limit=0.01, **request_)
    assert result.solver == "scip" and "uses SCIP" in result.notice


def test_no_session_is_held_while_another_solver_works(server, monkeypatch):
    def outgrow(options, growing):
        raise solvers.OutgrewLicence

    def count_sessions(options, growing):
        held.append(server.sessions)
        return highs.HighsLp(options, growing)

    held = []
    monkeypatch.setattr(gurobi, "linear_program", outgrow)
    monkeypatch.setattr(highs, "linear_program", count_sessions)
    assert server.job().solver == "highs" and held == [0]


@pytest.mark.parametrize("name", ["WLSSecret", "wls_secret", "WLSSecrt", "LicenseID", "CSAPISecret", "ServerPassword"])
@pytest.mark.parametrize("solver", solvers.PACKAGES)
def test_a_licence_parameter_is_refused_without_its_value(solver, name):
    with pytest.raises(UsageError, match=r"gurobi\.lic") as refusal:
        solvers.check_parameters(solver, {name: SECRET})
    assert SECRET not in str(refusal.value)


@pytest.mark.parametrize(
    "text",
    [
        f"Set parameter WLSSecret to value {SECRET}",
        f'Set parameter CSAPIAccessID to value "{SECRET}"',
        f"Gurobi refuses the parameter wlssecret = 'x {SECRET}': too late",
        f"CLOUDSECRETKEY={SECRET}",
        f"Academic license 2468013 - for non-commercial use only - registered to {SECRET}",
        f"no answer from https://me:{SECRET}@proxy.invalid",
    ],
)
def test_a_named_secret_is_hidden(text):
    assert SECRET not in (hidden := solvers.redacted(text)) and "2468013" not in hidden and hidden[:10] == text[:10]


def test_redaction_keeps_all_else():
    stored = json.dumps({"Cuts": 0, "LicenseID": 2468013, "WLSSecret": f'a"{SECRET}'})
    assert json.loads(solvers.redacted(stored)) == {"Cuts": 0, "LicenseID": "***", "WLSSecret": "***"}
    log = "Restricted license - for non-production use only - expires 2028-11-29\nBest objective 2468013"
    assert solvers.redacted(log) == log


def test_the_secrets_of_this_machines_files_are_hidden_wherever_they_stand(server, monkeypatch):
    monkeypatch.setenv("GRB_LICENSE_FILE", str(write("own.lic", f"WLSSECRET={SECRET}\nLICENSEID=2468013\n")))
    write("gurobi.env", "WLSAccessID made-up-access\n")
    server.errors = [(10009, f"Invalid key {SECRET} of made-up-access (2468013)")]  # so Gurobi never reads the files
    assert server.job("gurobi").notes[0] == "Gurobi has no valid licence (Invalid key *** of *** (***))"
    assert solvers.ambient_parameters("gurobi") == {}
