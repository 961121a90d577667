"""What a solve leaves behind for those who want to see why: the variables' values, and each constraint's slack."""

from collections import defaultdict
from collections.abc import Container, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from mtzbench.arrays import Array
from mtzbench.engine.benders.cuts import BendersCuts
from mtzbench.engine.benders.subproblems import Subproblems
from mtzbench.engine.written_points import written_values
from mtzbench.errors import MtzbenchError, did_you_mean
from mtzbench.job.normal_form import NormalForm
from mtzbench.language.variable import Variable
from mtzbench.matrix.cut_rows import CutRows
from mtzbench.matrix.embedding import WRITTEN
from mtzbench.matrix.point import SolverPoint
from mtzbench.matrix.restricted_model import Block, RestrictedModel
from mtzbench.matrix.rows import ConstraintRows, ListedRows


@dataclass(frozen=True)
class Details:
    """The model that the solver had at the end, with its solution. Slacks and duals are by row."""

    normal: NormalForm
    restricted: RestrictedModel
    point: SolverPoint
    slacks: Array
    duals: Array | None = None  # an integer solve has none
    subproblems: tuple[Subproblems, ...] = ()  # with the constraints that Benders cuts stand in for

    def values(self, name: str) -> Array:
        """Return a variable's values in the file's units, with an axis for each index.

        Where two families each have a variable of one name, it is asked for as FAMILY.NAME. A plug-in's model has
        `x`, `u` if it returns that, and each single variable by the name that it has there. Raises MtzbenchError if the
        name is not that of exactly one variable.
        """
        by_name = self._variables_by_name()
        if (written := self._written_values(name, by_name)) is not None:
            return written
        if name not in by_name:
            known = ", ".join(short for short in by_name if "." not in short)
            raise MtzbenchError(f"the model has no variable {name!r}, only {known}.{did_you_mean(name, by_name)}")
        variable, *others = by_name[name]
        if others:
            raise MtzbenchError(f"several families have a variable {name}; ask for it as FAMILY.{name}")
        shape = self.restricted.model.numbering.shape(variable)
        values = np.broadcast_to(self.point.lookup(variable, *np.ix_(*map(np.arange, shape))), shape)
        return self.normal.values(variable, values)

    def rows(self) -> Iterator[dict[str, Any]]:
        """Yield the family, label, indices, slack and dual of each constraint that a family added.

        The indices of a cut-set inequality are the members of its set, and that of a Benders cut is its commodity. The
        constraints that such cuts stand in for have a slack, but their dual is NaN.
        """
        yield from self._rows_of(self.restricted, self.slacks, self.duals)
        for subproblems in self.subproblems:
            yield from self._rows_of(subproblems.matrices.restricted, subproblems.slacks(), None)

    def _rows_of(self, restricted: RestrictedModel, slacks: Array, duals: Array | None) -> Iterator[dict[str, Any]]:
        model = restricted.model
        for start, block in restricted.blocks:
            family = model.owner(block.source)
            if family is None:
                continue
            scale = self._load_scale(block)
            for row, (label, indices) in enumerate(self._labels_and_indices(block), start):
                dual = np.nan if duals is None else model.instance.sense.signed(float(duals[row]))
                yield {
                    "family": family.name,
                    "row": label,
                    "indices": tuple(indices),
                    "slack": float(slacks[row]) / scale,
                    "dual": dual * scale,
                }

    def _variables_by_name(self) -> dict[str, list[Variable]]:
        model, by_name = self.restricted.model, defaultdict(list)
        for variable in model.numbering.declared:
            if variable != WRITTEN:
                by_name[variable.name].append(variable)
        for family in model.formulation.families:
            for variable in family.variables:
                if variable in model.numbering.offsets:
                    by_name[f"{family.name}.{variable.name}"] = [variable]
        return by_name

    def _written_values(self, name: str, declared: Container[str]) -> Array | None:
        embedding = self.restricted.model.embedding
        if embedding is None:
            return None
        written, values = embedding.written, written_values(self.point)
        if name == "u" and written.labels is not None:
            return np.append(0.0, values[written.labels])
        names = [] if name in declared else list(written.matrix.variable_names)
        return np.array(values[names.index(name)]) if names.count(name) == 1 else None

    def _labels_and_indices(self, block: Block) -> list[tuple[str, list[int]]]:
        label, embedding = block.source.label, self.restricted.model.embedding
        if isinstance(block, CutRows):
            return [(label, members.nonzero()[0].tolist()) for members in block.sets]
        if isinstance(block, ConstraintRows):
            return [(label, indices) for indices in block.index_tuples.T.tolist()]
        if isinstance(block, BendersCuts):
            return [("Benders cut", [commodity]) for commodity in block.commodities.tolist()]
        if not isinstance(block, ListedRows) or block.origins is None or embedding is None:
            return [(label, []) for _ in block.lower]
        return [(embedding.written.matrix.constraint_name(row), []) for row in block.origins.tolist()]

    def _load_scale(self, block: Block) -> float:
        """How many times larger the slacks of these rows are in the model than in the file's units."""
        if not isinstance(block, ConstraintRows) or block.source in self.normal.restated:
            return 1.0
        return self.normal.load_scale(block.source.inequality)
