"""Write out a model with names for its variables and constraints, as a file or for a user to keep."""

import re
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

from mtzbench.engine.clock import Clock
from mtzbench.engine.full_model import all_rows
from mtzbench.engine.lp import lp_bound
from mtzbench.engine.program import assemble, generated, require_memory
from mtzbench.errors import NotApplicable, UsageError, printable
from mtzbench.families.formulation import Formulation
from mtzbench.files import safe_name, write_whole
from mtzbench.job.attempt import tested
from mtzbench.job.normal_form import NormalForm, normal_form
from mtzbench.job.precision import doubts
from mtzbench.matrix.embedding import exportable
from mtzbench.matrix.restricted_model import Block, RestrictedModel
from mtzbench.matrix.rows import ConstraintRows, ListedRows
from mtzbench.problems.instance import Instance
from mtzbench.solvers import highs
from mtzbench.solvers.protocol import Options, Program
from mtzbench.validation.plugins import constraints_in_full

_COMMENT = {".lp": "\\", ".mps": "*"}


@dataclass(frozen=True)
class Written:
    """A model that is ready to be exported."""

    program: Program
    column_names: list[str]
    row_names: list[str]
    notes: list[str]  # what its reader must know


def written(normal: NormalForm, integer: bool, lazy: bool) -> Written:
    """Test a model's validity, and write it out. With `lazy` it has only the rows that correctness and the LP need.

    Its constraints are in normal form, so that a solver can resolve them, and its costs are the file's. Raises
    InvalidConstraint, or TooLarge if it cannot fit in memory.
    """
    model, clock = normal.model, Clock()
    _, on_validity, verdict = tested(normal, integer or lazy, clock)
    notes = [*model.instance.notes, *model.notes, *on_validity]
    if normal.units.origin:
        notes.append(f"the variables t count from {float(normal.units.origin):.15g}; add that to get the file's times")
    notes += [f"{reason}, which is more than a solver can resolve" for reason in doubts(normal, integer)]
    in_full = list(model.constraints)
    try:
        essential = constraints_in_full(model, verdict, clock)
    except NotApplicable:
        if integer:
            notes.append("this formulation allows subtours or the like: its integer optimum is only a bound")
    else:
        in_full = essential if lazy else in_full
    require_memory(model, in_full, None)

    blocks: list[Block] = [*all_rows(in_full, model, clock)]
    if len(in_full) < len(model.constraints) or model.has_cuts:
        blocks += generated(lp_bound(model, highs, Options(), True, clock), in_full)
    if model.has_cuts:
        notes.append("only the cuts that the LP bound needs are written, so an integer solution may have subtours")
    assembled = assemble(model, blocks, integer, scaled=False)
    active, cost = assembled.restricted.active, assembled.program.cost.copy()
    for variable, file_cost in normal.file_costs.items():
        columns, nodes = active.of(variable)
        cost[columns] = file_cost(*nodes)
    program = replace(assembled.program, cost=cost)
    return Written(program, model.numbering.names(active.ids), _row_names(assembled.restricted), notes)


def export(instance: Instance, formulation: Formulation, path: Path, integer: bool, lazy: bool) -> list[str]:
    """Write a formulation on an instance as an .lp or .mps file, and return the notes that are also at its top.

    Raises UsageError for another ending, NotApplicable for native products, and whatever `written` raises.
    """
    ending = path.suffix.lower()
    if ending not in _COMMENT:
        raise UsageError(f"{path}: the file's name must end in .lp or .mps")
    normal = normal_form(instance, formulation, integer)
    if normal.model.is_quadratic:
        raise NotApplicable(":native products cannot be exported; use :logic, :rlt or :mccormick")
    model = written(normal, integer, lazy)
    title = f"{safe_name(instance.name)} with {safe_name(formulation.text)}, written by mtzbench"
    header = "".join(f"{_COMMENT[ending]} {printable(line)[:240]}\n" for line in (title, *model.notes))
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder) / f"model{ending}"
        highs.write(model.program, model.column_names, model.row_names, draft)
        write_whole(path, header.encode("ascii", "replace") + draft.read_bytes())
    return model.notes


def _row_names(restricted: RestrictedModel) -> list[str]:
    """Name each row by its constraint's label and the file's numbers of its nodes. Cuts are counted instead.

    The constraints of a plug-in's model keep their names, as far as a file can hold them.
    """
    model, names, cuts = restricted.model, list[str](), 0
    for _, block in restricted.blocks:
        stem = re.sub(r"[^A-Za-z0-9]+", "_", re.sub(r"^\(", "eq", block.source.label)).strip("_")
        if isinstance(block, ListedRows) and block.origins is not None:
            assert model.embedding is not None
            names += map(model.embedding.written.matrix.constraint_name, block.origins.tolist())
        elif not isinstance(block, ConstraintRows):
            names += [f"{stem}_{cuts + count + 1}" for count in range(len(block.lower))]
            cuts += len(block.lower)
        else:
            stem = f"r{model.constraints.index(block.source) + 1}_{stem}"  # two constraints may share a label
            names += ["_".join([stem, *map(str, ids)]) for ids in model.network.ids[block.index_tuples].T.tolist()]
    return exportable(names).tolist() if model.formulation.plugins else names
