"""What a solve leaves behind for those who want to see why: each column's values, and each row."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from mtzbench.arrays import Array
from mtzbench.errors import MtzbenchError, did_you_mean
from mtzbench.model.cut_rows import CutRows
from mtzbench.model.point import SolverPoint
from mtzbench.model.submodel import Block, Submodel
from mtzbench.solving.normal_form import NormalForm
from mtzbench.solving.result import FamilyRows


@dataclass(frozen=True)
class Details:
    normal: NormalForm
    part: Submodel
    point: SolverPoint
    slacks: Array
    duals: Array | None = None  # an integer solve has none

    def values(self, name: str) -> Array:
        """`name` may be FAMILY.NAME, where two families each have a column of that name."""
        model = self.part.model
        named = {own.name: [c for c in model.columns.declared if c.name == own.name] for own in model.columns.declared}
        for family in model.formulation.families:
            named |= {f"{family.name}.{own.name}": [own] for own in family.columns if own in model.columns.offsets}
        if name not in named:
            known = ", ".join(own for own in named if "." not in own)
            raise MtzbenchError(f"the model has no column {name!r}, only {known}.{did_you_mean(name, named)}")
        if len(found := named[name]) > 1:
            raise MtzbenchError(f"several families have a column {name}; ask for it as FAMILY.{name}")
        shape = model.columns.shape(found[0])
        values = np.broadcast_to(self.point.lookup(found[0], *np.ix_(*map(np.arange, shape))), shape)
        return self.normal.values(found[0], values)

    def rows(self) -> Iterator[dict[str, Any]]:
        """Those of the formulation's families. A cut's indices are its set."""
        model, sense = self.part.model, self.part.model.instance.sense
        for start, block in self.part.blocks:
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
    return block.choices.T.tolist()


def family_rows(part: Submodel, slacks: Array) -> tuple[FamilyRows, ...]:
    added = Counter({family.name: 0 for family in part.model.formulation.families})
    binding: Counter[str] = Counter()
    for start, block in part.blocks:
        if family := part.model.owner(block.source):
            added[family.name] += len(block.lower)
            binding[family.name] += int(np.count_nonzero(slacks[start : start + len(block.lower)] == 0))
    return tuple(FamilyRows(name, count, binding[name]) for name, count in added.items())
