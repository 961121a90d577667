"""Hold Gurobi's licence for as long as a job needs it, and translate Gurobi's errors into ours."""

import re
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from typing import Any

import gurobipy as gp
from gurobipy import GRB

from mtzbench.solvers.licences import FREE_SIZE, Busy, OutgrewLicence, Unavailable, Unreachable
from mtzbench.solvers.parameters import Value, ambient_lines, key
from mtzbench.solvers.protocol import SolverError
from mtzbench.solvers.redaction import redacted

NAMES = {key(name): name for name in dir(GRB.Param) if not name.startswith("_")}

# Gurobi has few error codes for many causes, so its message is the only evidence of some of them.
_BUSY = re.compile(
    r"too many|use limit|in use|overage|\bbusy|queue|no (?:\w+ )?tokens|sessions?\b.*\b(?:limit|exceed)|\b429\b", re.I
)
_UNREACHABLE = re.compile(r"resolve host|(?:not|n't|failed to|unable to) connect|timed? ?out|no response", re.I)
_SERVER_ERRORS = (GRB.Error.NO_LICENSE, GRB.Error.NETWORK, GRB.Error.JOB_REJECTED, GRB.Error.CLOUD, GRB.Error.CSWORKER)
_CURES = {
    "expired": "renew it, or, if it is the free one that comes with gurobipy, run `pip install --upgrade gurobipy`",
    "version": "install the gurobipy that the licence is for, as in `pip install 'gurobipy==13.*'`, or renew it",
}

_open: ContextVar[tuple[Any, ExitStack] | None] = ContextVar("session", default=None)


@contextmanager
def session() -> Iterator[None]:
    """Hold a Gurobi environment within a `with` block. A session within a session shares the outer one's.

    The licence is free again only once the environment and all its models are disposed of, which happens on leaving.
    Raises Busy, Unreachable or Unavailable if the licence cannot be had.
    """
    if _open.get() is not None:
        yield
        return
    with translated_errors(), ExitStack() as cleanup:
        with translated_errors(starting=True):
            environment = gp.Env(params={"OutputFlag": 0})  # off before the start, or a banner goes to stdout
        cleanup.callback(_dispose, environment)
        token = _open.set((environment, cleanup))
        cleanup.callback(_open.reset, token)
        yield


def new_model() -> Any:
    """Return an empty model in the open session, with Gurobi's defaults whatever gurobi.env says.

    What that file sets is recorded with the result, and reaches the model as the job's parameters.
    """
    opened = _open.get()
    assert opened is not None, "Gurobi needs a session"
    environment, cleanup = opened
    model = gp.Model(env=environment)
    cleanup.callback(_dispose, model)
    for name in map(key, ambient_lines()):
        if name in NAMES and name != "outputflag":
            with suppress(gp.GurobiError):
                model.setParam(NAMES[name], model.getParamInfo(NAMES[name])[-1])
    return model


@cache
def licence() -> str:
    """Return "free" under the free licence, and else "". It is known only by refusing 2,001 variables."""
    try:
        with session(), translated_errors():
            model = new_model()
            model.addMVar(FREE_SIZE + 1)
            model.optimize()
    except OutgrewLicence:
        return "free"
    return ""


def accepted(lines: Mapping[str, str]) -> dict[str, Value]:
    """Return the lines of a parameter file that Gurobi heeds, by their proper names. This needs no licence."""
    found: dict[str, Value] = {}
    with gp.Env(empty=True) as environment:
        environment.setParam("OutputFlag", 0)
        for name, text in lines.items():
            with suppress(gp.GurobiError, KeyError, ValueError, OverflowError):
                proper = NAMES[key(name)]
                kind = type(environment.getParam(proper))
                environment.setParam(proper, text if kind is str else kind(float(text)))
                value = environment.getParam(proper)
                if kind is str or abs(value) < GRB.INFINITY:  # no limit is the default, and JSON has no word for it
                    found[proper] = value
    return found


@contextmanager
def translated_errors(starting: bool = False) -> Iterator[None]:
    """Raise our error for each of Gurobi's within a `with` block. While `starting`, every error is one of the licence.

    Gurobi's own error is left out of the traceback, as it may quote a secret.
    """
    try:
        yield
    except gp.GurobiError as error:
        raise _translated(error.errno, redacted(str(error)).strip() or f"error {error.errno}", starting) from None


def _translated(code: int, words: str, starting: bool) -> Exception:
    if code == GRB.Error.SIZE_LIMIT_EXCEEDED:
        return OutgrewLicence()
    if code == GRB.Error.OUT_OF_MEMORY:
        return MemoryError()
    if not starting and code not in _SERVER_ERRORS:
        return SolverError(f"Gurobi failed: {words}")
    if code == GRB.Error.JOB_REJECTED or _BUSY.search(words):
        return Busy(f"Gurobi's licence has no free session ({words})")
    if code == GRB.Error.NETWORK or _UNREACHABLE.search(words):
        return Unreachable(f"Gurobi's licence server does not answer ({words})")
    message = f"Gurobi has no valid licence ({words})"
    for word, cure in _CURES.items():
        if word in words.lower():
            return Unavailable(f"{message}: {cure}")
    return Unavailable(message)


def _dispose(resource: Any) -> None:
    with suppress(gp.GurobiError):  # a server that has gone holds nothing of ours
        resource.dispose()
