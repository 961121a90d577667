"""Separate our cuts in SCIP's branch-and-bound tree, and record the bound at its root.

The methods whose names start with `cons` and `event` are the callbacks that SCIP calls.
"""

from functools import partial
from typing import Any

import numpy as np
from pyscipopt import SCIP_EVENTTYPE, SCIP_RESULT, SCIP_STAGE, Conshdlr, Eventhdlr, Variable

from mtzbench.solvers.protocol import Cuts, Separator
from mtzbench.solvers.search import Guard, unpacked

_LAST = -5_000_000  # a point reaches us only once it is integral and meets the constraints in the model


def guard_of(model: Any) -> Guard:
    """Return the guard for a model's callbacks.

    SCIP cannot be interrupted while it sets up its search, so the next callback then does it.
    """

    def interrupt() -> None:
        if model.getStage() != SCIP_STAGE.INITSOLVE:
            model.interruptSolve()

    return Guard(interrupt)


class RootWatch(Eventhdlr):
    """Records the bound at the first branching.

    SCIP's own root bound is that of its last restart, and is infinite once a solution has met it.
    """

    def __init__(self, model: Any, guard: Guard) -> None:
        self._guard = guard
        self.bound: float | None = None
        model.includeEventhdlr(self, "root", "the bound at the root")

    def eventinit(self) -> None:
        """Subscribe to branchings."""
        self.model.catchEvent(SCIP_EVENTTYPE.NODEBRANCHED, self)

    def eventexit(self) -> None:
        """Unsubscribe from branchings."""
        self.model.dropEvent(SCIP_EVENTTYPE.NODEBRANCHED, self)

    def eventexec(self, event: Any) -> None:
        """Record the bound if this is the first branching, and pass on Ctrl-C."""
        if self.bound is None or self._guard.error:
            self.bound = self._guard.run(self.bound, self.model.getDualbound)


class Handler(Conshdlr):
    """A constraint handler that adds a separator's cuts, and rejects the integer points that violate one."""

    def __init__(self, model: Any, columns: list[Any], separator: Separator, guard: Guard) -> None:
        self._originals, self._separator = columns, separator
        self._separated_columns = [columns[index] for index in separator.columns.tolist()]
        self._guard = guard
        self.safe_bound = -model.infinity()  # from before any point that went unanswered, and so was dropped
        model.includeConshdlr(
            self, "mtzbench", "separated rows", sepapriority=1_000_000, enfopriority=_LAST, chckpriority=_LAST,
            sepafreq=1, needscons=False,
        )  # fmt: skip

    def conslock(self, constraint: Any, locktype: int, positive: int, negative: int) -> None:
        """Lock the separator's variables in both directions, since a later cut may bound any from either side."""
        for column in self._separated_columns:
            self.model.addVarLocksType(column, locktype, positive + negative, positive + negative)

    def consinitsol(self, constraints: Any) -> None:
        """Find the variables of the presolved model, in which cuts must be written."""
        self._columns = [self.model.getTransformedVar(column) for column in self._originals]
        self._in_lp = [self._columns[index] for index in self._separator.columns.tolist()]

    def conssepalp(self, constraints: Any, useful: int) -> dict[str, Any]:
        """Separate a fractional LP solution."""
        return {"result": self._guard.run(SCIP_RESULT.DIDNOTRUN, self._separate, False)}

    def consenfolp(self, constraints: Any, useful: int, infeasible: bool) -> dict[str, Any]:
        """Separate an integral LP solution exactly."""
        return {"result": self._guard.run(SCIP_RESULT.CUTOFF, self._separate, True)}

    def consenfops(self, constraints: Any, useful: int, infeasible: bool, too_costly: bool) -> dict[str, Any]:
        """Check a pseudo solution, which SCIP has at a node where it solves no LP."""
        return self.conscheck(constraints, None)

    def conscheck(self, constraints: Any, solution: Any, *flags: bool) -> dict[str, Any]:
        """Check whether a solution violates none of the separator's constraints."""
        holds = self._guard.run(False, self._holds, solution)
        return {"result": SCIP_RESULT.FEASIBLE if holds else SCIP_RESULT.INFEASIBLE}

    def _note_bound(self) -> None:
        if self.model.getStage() == SCIP_STAGE.SOLVING:
            self.safe_bound = self.model.getDualbound()

    def _holds(self, solution: Any) -> bool:
        self._note_bound()
        read = partial(self.model.getSolVal, None) if solution is None else solution.__getitem__
        values = np.fromiter(map(read, self._separated_columns), float, len(self._separated_columns))
        cuts = self._separator(values, True)
        return cuts is None or not len(cuts.lower)

    def _separate(self, integral: bool) -> Any:
        self._note_bound()
        values = np.fromiter(map(Variable.getLPSol, self._in_lp), float, len(self._in_lp))
        cuts = self._separator(values, integral)
        if cuts is None or not len(cuts.lower):
            return SCIP_RESULT.FEASIBLE if integral else SCIP_RESULT.DIDNOTFIND
        return SCIP_RESULT.CUTOFF if self._add(cuts, integral) else SCIP_RESULT.SEPARATED

    def _add(self, cuts: Cuts, force: bool) -> bool:
        """Add the cuts to the LP and the cut pool, and return whether they show the node to be infeasible."""
        model, columns = self.model, self._columns
        infeasible = False
        for (indices, values), lower, equation in zip(
            unpacked(cuts.entries), cuts.lower.tolist(), cuts.equation.tolist(), strict=True
        ):
            row = model.createEmptyRowUnspec(lhs=lower, rhs=lower if equation else None, local=False, removable=True)
            model.cacheRowExtensions(row)
            for index, value in zip(indices, values, strict=True):
                model.addVarToRow(row, columns[index], value)
            model.flushRowExtensions(row)
            infeasible |= model.addCut(row, forcecut=force)
            model.addPoolCut(row)
            model.releaseRow(row)
        return infeasible
