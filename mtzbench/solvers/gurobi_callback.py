"""Separate our cuts in Gurobi's branch-and-bound tree, and record the bound at its root."""

from typing import Any

import gurobipy as gp
import numpy as np
from gurobipy import GRB

from mtzbench.arrays import Array
from mtzbench.solvers.gurobi_session import licence
from mtzbench.solvers.licences import FREE_SIZE, OutgrewLicence
from mtzbench.solvers.protocol import Cuts, Separator
from mtzbench.solvers.search import Guard, unpacked

_Where = GRB.Callback


class Callback:
    """The callback of one integer solve. It asks the separator at each node's LP solution and each integer point."""

    def __init__(self, model: Any, separator: Separator | None) -> None:
        self._model, self._separator = model, separator
        self._columns = model.getVars()
        self._separated_columns = [self._columns[index] for index in separator.columns.tolist()] if separator else []
        # Gurobi does not count the cuts of a callback against its free licence, so we do.
        self._room = FREE_SIZE - model.NumConstrs - model.NumQConstrs if licence() == "free" else None
        self._added: set[object] = set()
        self.guard = Guard(model.terminate)
        self.root_bound: float | None = None
        self.checked: tuple[float, Array] | None = None  # cost and values of the best point that the separator passed
        self.wheres = [_Where.MIP, _Where.MIPNODE, _Where.MIPSOL] if separator else [_Where.MIP, _Where.MIPNODE]

    def __call__(self, model: Any, where: int) -> None:
        if where in self.wheres:
            self.guard.run(None, self._visit, where)

    def _visit(self, where: int) -> None:
        model, separator = self._model, self._separator
        if where == _Where.MIP:
            self._note_root(_Where.MIP_NODCNT, _Where.MIP_OBJBND)
        elif where == _Where.MIPNODE:
            self._note_root(_Where.MIPNODE_NODCNT, _Where.MIPNODE_OBJBND)
            if separator and model.cbGet(_Where.MIPNODE_STATUS) == GRB.OPTIMAL:
                self._add(separator(np.array(model.cbGetNodeRel(self._separated_columns)), False))
        elif separator:
            cuts = separator(np.array(model.cbGetSolution(self._separated_columns)), True)
            cost = model.cbGet(_Where.MIPSOL_OBJ)
            if cuts is not None and len(cuts.lower):
                self._add(cuts)
            elif self.checked is None or cost < self.checked[0]:
                self.checked = cost, np.array(model.cbGetSolution(self._columns))

    def _note_root(self, count: int, bound: int) -> None:
        if self.root_bound is None or self._model.cbGet(count) == 0:
            value = self._model.cbGet(bound)
            if abs(value) < GRB.INFINITY:
                self.root_bound = value

    def _add(self, cuts: Cuts | None) -> None:
        if cuts is None:
            return
        for (indices, values), lower, equation in zip(
            unpacked(cuts.entries), cuts.lower.tolist(), cuts.equation.tolist(), strict=True
        ):
            if self._room is not None:
                self._added.add((frozenset(zip(indices, values, strict=True)), lower))
                if len(self._added) > self._room:
                    raise OutgrewLicence
            total = gp.LinExpr(values, [self._columns[index] for index in indices])
            self._model.cbLazy(total, GRB.EQUAL if equation else GRB.GREATER_EQUAL, lower)
