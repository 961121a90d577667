"""What a solve leaves behind for those who want to see why: each column's values, and each row."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from mtzbench.arrays import Array
from mtzbench.errors import MtzbenchError, did_you_mean
from mtzbench.job.normal_form import NormalForm
from mtzbench.job.result import FamilyRows
from mtzbench.matrix.cut_rows import CutRows
from mtzbench.matrix.point import SolverPoint
from mtzbench.matrix.restricted_model import Block, RestrictedModel


@dataclass(frozen=True)
class Details:
    normal: NormalForm
    restricted: RestrictedModel
    point: SolverPoint
    slacks: Array
    duals: Array | None = None  # an integer solve has none

    def values(self, name: str) -> Array:
        """`name` may be FAMILY.NAME, where two families each have a column of that name."""
        model = self.restricted.model
        named = {
            own.name: [c for c in model.numbering.declared if c.name == own.name] for own in model.numbering.declared
        }
        for family in model.formulation.families:
            named |= {f"{family.name}.{own.name}": [own] for own in family.variables if own in model.numbering.offsets}
        if name not in named:
            known = ", ".join(own for own in named if "." not in own)
            raise MtzbenchError(f"the model has no column {name!r}, only {known}.{did_you_mean(name, named)}")
        if len(found := named[name]) > 1:
            raise MtzbenchError(f"several families have a column {name}; ask for it as FAMILY.{name}")
        shape = model.numbering.shape(found[0])
        values = np.broadcast_to(self.point.lookup(found[0], *np.ix_(*map(np.arange, shape))), shape)
        return self.normal.values(found[0], values)

    def rows(self) -> Iterator[dict[str, Any]]:
        """Those of the formulation's families. A cut's indices are its set."""
        model, sense = self.restricted.model, self.restricted.model.instance.sense
        for start, block in self.restricted.blocks:
            if family := model.owner(block.source):
                scale = self._load_scale(block)
                for place, indices in enumerate(indices_of(block), start):
                    dual = np.nan if self.duals is None else sense.signed(float(self.duals[place]))
                    own = {"family": family.name, "row": block.source.label, "indices": tuple(indices)}
                    yield own | {"slack": float(self.slacks[place]) / scale, "dual": dual * scale}

    def _load_scale(self, block: Block) -> float:
        """How many times larger the slacks of these rows are in the model than in the file's units."""
        if isinstance(block, CutRows) or block.source in self.normal.restated:
            return 1.0
        return self.normal.load_scale(block.source.inequality)


def indices_of(block: Block) -> list[list[int]]:
    if isinstance(block, CutRows):
        return [members.nonzero()[0].tolist() for members in block.sets]
    return block.index_tuples.T.tolist()


def family_rows(restricted: RestrictedModel, slacks: Array) -> tuple[FamilyRows, ...]:
    added = Counter({family.name: 0 for family in restricted.model.formulation.families})
    binding: Counter[str] = Counter()
    for start, block in restricted.blocks:
        if family := restricted.model.owner(block.source):
            added[family.name] += len(block.lower)
            binding[family.name] += int(np.count_nonzero(slacks[start : start + len(block.lower)] == 0))
    return tuple(FamilyRows(name, count, binding[name]) for name, count in added.items())
