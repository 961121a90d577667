"""A whole model with names for its rows and columns, as a file or for a user to keep."""

import re
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

from mtzbench.engine.clock import Clock
from mtzbench.engine.lp import all_rows, lp_bound
from mtzbench.engine.program import assemble, generated, require_memory
from mtzbench.errors import NotApplicable, UsageError
from mtzbench.families.formulation import Formulation
from mtzbench.files import safe_name, write_whole
from mtzbench.job.attempt import normal_validity
from mtzbench.job.normal_form import NormalForm, normal_form
from mtzbench.job.precision import doubts
from mtzbench.matrix.cut_rows import CutRows
from mtzbench.matrix.restricted_model import Block, RestrictedModel
from mtzbench.problems.instance import Instance
from mtzbench.solvers import highs
from mtzbench.solvers.protocol import Options, Program
from mtzbench.validation.correctness import essential_constraints
from mtzbench.validation.validity import WARNINGS

_COMMENT = {".lp": "\\", ".mps": "*"}


@dataclass(frozen=True)
class Written:
    program: Program
    column_names: list[str]
    row_names: list[str]
    notes: list[str]  # what its reader must know


def written(normal: NormalForm, integer: bool, lazy: bool) -> Written:
    """Its constraints are in normal form, so that a solver can resolve them, and its costs are the file's."""
    model, clock = normal.model, Clock()
    notes = [*model.instance.notes, *model.notes, *WARNINGS.get(normal_validity(normal, clock), ())]
    if normal.units.origin:
        notes.append(f"the variables t count from {float(normal.units.origin):.15g}; add that to get the file's times")
    notes += [f"{reason}, which is more than a solver can resolve" for reason in doubts(normal, integer)]
    try:
        whole = essential_constraints(model)
    except NotApplicable:
        whole = list(model.constraints)
        notes += ["this formulation allows subtours or the like: its integer optimum is only a bound"] * integer
    whole = whole if lazy else list(model.constraints)
    require_memory(model, whole, None)
    blocks: list[Block] = [*all_rows(whole, model, clock)]
    if len(whole) < len(model.constraints) or model.cutsets:
        blocks += generated(lp_bound(model, highs, Options(), True, clock), whole)
    if model.cutsets:
        notes.append("only the cuts that the LP bound needs are written, so an integer solution may have subtours")
    assembled = assemble(model, blocks, integer, scaled=False)
    restricted = assembled.restricted
    cost = assembled.program.cost.copy()
    for variable, of_indices in normal.file_costs.items():
        places, nodes = restricted.active.of(variable)
        cost[places] = of_indices(*nodes)
    return Written(
        replace(assembled.program, cost=cost),
        model.numbering.names(restricted.active.numbers),
        _row_names(restricted),
        notes,
    )


def export(instance: Instance, formulation: Formulation, path: Path, integer: bool, lazy: bool) -> list[str]:
    """Writes an .lp or .mps file. Returns what its reader must know, which is also at its top."""
    if path.suffix.lower() not in _COMMENT:
        raise UsageError(f"{path}: the file's name must end in .lp or .mps")
    normal = normal_form(instance, formulation, integer)
    if normal.model.is_quadratic:
        raise NotApplicable(":native products cannot be exported; use :logic, :rlt or :mccormick")
    whole = written(normal, integer, lazy)
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder) / f"model{path.suffix.lower()}"
        highs.write(whole.program, whole.column_names, whole.row_names, draft)
        lines = [f"{safe_name(instance.name)} with {safe_name(formulation.text)}, written by mtzbench", *whole.notes]
        header = "".join(f"{_COMMENT[draft.suffix]} {line[:240]}\n" for line in lines)
        write_whole(path, header.encode("ascii", "replace") + draft.read_bytes())
    return whole.notes


def _row_names(restricted: RestrictedModel) -> list[str]:
    model, names, cuts = restricted.model, [], 0
    for _, block in restricted.blocks:
        stem = re.sub(r"[^A-Za-z0-9]+", "_", re.sub(r"^\(", "eq", block.source.label)).strip("_")
        if isinstance(block, CutRows):
            names += [f"{stem}_{cuts + count + 1}" for count in range(len(block.sets))]
            cuts += len(block.sets)
        else:
            stem = f"r{model.constraints.index(block.source) + 1}_{stem}"  # two rules may share a label
            names += ["_".join([stem, *map(str, ids)]) for ids in model.network.ids[block.index_tuples].T.tolist()]
    return names
