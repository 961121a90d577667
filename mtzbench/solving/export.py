"""Writes a model as an .lp or .mps file."""

import re
import tempfile
from pathlib import Path

from mtzbench.errors import NotApplicable, UsageError
from mtzbench.families.formulation import Formulation
from mtzbench.files import safe_name, write_whole
from mtzbench.model.model import model_of
from mtzbench.model.rows import cut_rows, rule_rows, stacked
from mtzbench.problems.instance import Instance
from mtzbench.solvers import highs
from mtzbench.solvers.protocol import Options
from mtzbench.solving.clock import Clock
from mtzbench.solving.completeness import essential_rules
from mtzbench.solving.lp import Generated, lp_bound
from mtzbench.solving.program import assemble, choices_of, require_memory

_COMMENT = {".lp": "\\", ".mps": "*"}


def export(instance: Instance, formulation: Formulation, path: Path, integer: bool, lazy: bool) -> list[str]:
    """Returns what a reader of the file must know, which is also at its top."""
    if path.suffix.lower() not in _COMMENT:
        raise UsageError(f"{path}: the file's name must end in .lp or .mps")
    model, clock = model_of(instance, formulation), Clock()
    if model.is_quadratic:
        raise NotApplicable(":native products cannot be exported; use :logic, :rlt or :mccormick")
    notes = [*instance.notes, *model.notes]
    try:
        whole = essential_rules(model)
    except NotApplicable:
        whole = list(model.rules)
        notes += ["this formulation allows subtours: its integer optimum is only a bound"] * integer
    whole = whole if lazy else list(model.rules)
    require_memory(model, whole, None)
    generated = Generated()
    if len(whole) < len(model.rules) or model.cutsets:
        generated = lp_bound(model, highs, Options(), True, clock).generated
    if model.cutsets:
        notes.append("only the cuts that the LP bound needs are written, so an integer solution may have subtours")
    blocks, names = [], []
    for rule, choices in choices_of(model, whole, generated, clock):
        blocks.append(rule_rows(rule, choices, model.columns))
        stem = re.sub(r"\W+", "_", re.sub(r"^\(", "eq", rule.label)).strip("_")
        stem = f"r{model.rules.index(rule) + 1}_{stem}"  # two rules may share a label
        names += ["_".join([stem, *map(str, ids)]) for ids in instance.node_ids[choices].T.tolist()]
    for count, ((cutset, _), members) in enumerate(generated.sets.items(), 1):
        blocks.append(cut_rows(cutset, [members], model.columns))
        names.append(f"{cutset.label}_{count}")
    assembled = assemble(model, stacked(blocks), integer)
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder) / f"model{path.suffix.lower()}"
        highs.write(assembled.program, model.columns.names(assembled.numbers), names, draft)
        lines = [f"{safe_name(instance.name)} with {safe_name(formulation.text)}, written by mtzbench", *notes]
        header = "".join(f"{_COMMENT[draft.suffix]} {line[:240]}\n" for line in lines)
        write_whole(path, header.encode("ascii", "replace") + draft.read_bytes())
    return notes
