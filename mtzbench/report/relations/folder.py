"""Write the folder of `mtzbench relate`. Evidence is written as it is found, so that an interrupted run keeps it."""

import csv
import shlex
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from mtzbench.errors import UsageError
from mtzbench.files import safe_name, write_whole
from mtzbench.report.figures.style import rendered
from mtzbench.report.relations.diagram import diagram_figure, diagram_tikz
from mtzbench.report.relations.layout import layout_of
from mtzbench.report.relations.point import point_figure
from mtzbench.report.relations.proof_latex import as_latex
from mtzbench.results.table import csv_text
from mtzbench.theory.dominance.document import (
    as_text,
    counterexample_text,
    instance_text,
    note_text,
    proof_document,
)
from mtzbench.theory.dominance.hasse import Findings, order_of
from mtzbench.theory.dominance.relation import Finding

TABLE = "relations.csv"
COLUMNS = ("first", "second", "dominates", "scope", "evidence", "note")
PROOFS, COUNTEREXAMPLES = "proofs", "counterexamples"
_ENDINGS = {PROOFS: (".txt", ".tex"), COUNTEREXAMPLES: (".atsp", ".vrp", ".txt", ".png", ".pdf")}


@dataclass
class Folder:
    """The output folder of one run."""

    path: Path
    problem: str
    options: Sequence[str] = ()  # what `mtzbench run` needs to know the formulations, such as --families FILE
    _stems: dict[tuple[str, str], str] = field(default_factory=dict)
    _written: dict[tuple[str, str], tuple[object, str]] = field(default_factory=dict)  # what is on disk, and where
    _is_open: bool = False

    def check(self) -> None:
        """Raise UsageError unless the path is a folder or can become one."""
        existing = next(path for path in (self.path, *self.path.absolute().parents) if path.exists())
        if not existing.is_dir():
            raise UsageError(f"{existing} is a file, so {self.path} cannot be the output folder")

    def add(self, finding: Finding) -> str:
        """Write the evidence of a finding unless it is there, and return its path in the folder, if it has any."""
        self._open()
        pair = finding.first, finding.second
        evidence = finding.counterexample or (finding.proof and finding.scope)
        if pair in self._written and self._written[pair][0] == evidence:
            return self._written[pair][1]
        if pair in self._written:
            self._remove(self._written.pop(pair)[1])
        if not evidence:
            return ""
        file = self._write_proof(finding) if finding.proof else self._write_counterexample(finding)
        self._written[pair] = evidence, file
        return file

    def finish(self, findings: Findings, placed: str = "") -> None:
        """Write the table, the diagram, and any evidence that is still missing."""
        lines = [
            (finding.first, finding.second, finding.dominates, finding.scope, self.add(finding), note_text(finding))
            for finding in findings.values()
        ]
        write_whole(self.path / TABLE, csv_text([COLUMNS, *lines]))
        order = order_of(findings, placed)
        layout = layout_of(order)
        png, pdf = rendered(lambda: diagram_figure(order, layout, self.problem))
        for ending, content in ((".png", png), (".pdf", pdf), (".tex", diagram_tikz(order, layout, self.problem))):
            write_whole(self.path / f"diagram{ending}", content)

    def _open(self) -> None:
        """Remove the evidence that an earlier run's table lists, which may no longer be true of an edited family."""
        if not self._is_open:
            self._is_open = True
            with suppress(FileNotFoundError, UnicodeDecodeError, csv.Error):
                for line in csv.DictReader((self.path / TABLE).read_text(encoding="utf-8-sig").splitlines()):
                    self._remove(line.get("evidence") or "")

    def _remove(self, evidence: str) -> None:
        kind, _, name = evidence.partition("/")
        if name and name == Path(name).name:
            for ending in _ENDINGS.get(kind, ()):
                (self.path / kind / f"{Path(name).stem}{ending}").unlink(missing_ok=True)

    def _stem(self, finding: Finding) -> str:
        pair = finding.first, finding.second
        if pair not in self._stems:
            stem = plain = f"{safe_name(finding.first)}--{safe_name(finding.second)}"
            taken, number = {other.lower() for other in self._stems.values()}, 1
            while stem.lower() in taken:
                number += 1
                stem = f"{plain}-{number}"
            self._stems[pair] = stem
        return self._stems[pair]

    def _write_proof(self, finding: Finding) -> str:
        stem = f"{PROOFS}/{self._stem(finding)}"
        document = proof_document(finding)
        write_whole(self.path / f"{stem}.txt", as_text(document))
        shorter = proof_document(finding, every_case=False) if self.problem == "cvrp" else document
        write_whole(self.path / f"{stem}.tex", as_latex(shorter))
        return f"{stem}.txt"

    def _write_counterexample(self, finding: Finding) -> str:
        assert finding.counterexample is not None
        stem = f"{COUNTEREXAMPLES}/{self._stem(finding)}"
        file = f"{stem}.{'vrp' if self.problem == 'cvrp' else 'atsp'}"
        command = ["mtzbench", "run", str(self.path / file), *self.options, "-f", finding.first, "-f", finding.second]
        png, pdf = rendered(lambda: point_figure(finding))
        write_whole(self.path / file, instance_text(finding.counterexample, self._stem(finding)))
        write_whole(self.path / f"{stem}.txt", counterexample_text(finding, shlex.join(command)))
        write_whole(self.path / f"{stem}.png", png)
        write_whole(self.path / f"{stem}.pdf", pdf)
        return file
