"""What a solve leaves behind for those who want to see why: the variables' values, and each constraint's slack."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from mtzbench.arrays import Array
from mtzbench.errors import MtzbenchError, did_you_mean
from mtzbench.job.normal_form import NormalForm
from mtzbench.job.result import FamilyRows
from mtzbench.language.variable import Variable
from mtzbench.matrix.cut_rows import CutRows
from mtzbench.matrix.point import SolverPoint
from mtzbench.matrix.restricted_model import Block, RestrictedModel


@dataclass(frozen=True)
class Details:
    """The model that the solver had at the end, with its solution. Slacks and duals are by row."""

    normal: NormalForm
    restricted: RestrictedModel
    point: SolverPoint
    slacks: Array
    duals: Array | None = None  # an integer solve has none

    def values(self, name: str) -> Array:
        """Return a variable's values in the file's units, with an axis for each index.

        Where two families each have a variable of one name, it is asked for as FAMILY.NAME. Raises MtzbenchError if
        the name is not that of exactly one variable.
        """
        by_name = self._variables_by_name()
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

        The indices of a cut-set inequality are the members of its set.
        """
        model = self.restricted.model
        for start, block in self.restricted.blocks:
            family = model.owner(block.source)
            if family is None:
                continue
            scale = self._load_scale(block)
            for row, indices in enumerate(_indices_of(block), start):
                dual = np.nan if self.duals is None else model.instance.sense.signed(float(self.duals[row]))
                yield {
                    "family": family.name,
                    "row": block.source.label,
                    "indices": tuple(indices),
                    "slack": float(self.slacks[row]) / scale,
                    "dual": dual * scale,
                }

    def _variables_by_name(self) -> dict[str, list[Variable]]:
        model, by_name = self.restricted.model, defaultdict(list)
        for variable in model.numbering.declared:
            by_name[variable.name].append(variable)
        for family in model.formulation.families:
            for variable in family.variables:
                if variable in model.numbering.offsets:
                    by_name[f"{family.name}.{variable.name}"] = [variable]
        return by_name

    def _load_scale(self, block: Block) -> float:
        """How many times larger the slacks of these rows are in the model than in the file's units."""
        if isinstance(block, CutRows) or block.source in self.normal.restated:
            return 1.0
        return self.normal.load_scale(block.source.inequality)


def family_rows(restricted: RestrictedModel, slacks: Array) -> tuple[FamilyRows, ...]:
    """Count, for each family, the rows that it added to an LP and those that bind, whose slack is 0."""
    added = Counter({family.name: 0 for family in restricted.model.formulation.families})
    binding: Counter[str] = Counter()
    for start, block in restricted.blocks:
        if family := restricted.model.owner(block.source):
            added[family.name] += len(block.lower)
            binding[family.name] += int(np.count_nonzero(slacks[start : start + len(block.lower)] == 0))
    return tuple(FamilyRows(name, count, binding[name]) for name, count in added.items())


def _indices_of(block: Block) -> list[list[int]]:
    if isinstance(block, CutRows):
        return [members.nonzero()[0].tolist() for members in block.sets]
    return block.index_tuples.T.tolist()
