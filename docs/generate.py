"""Write the generated pages of the reference. `make docs` runs this, and a test checks that they are current."""

import inspect
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import click

import mtzbench
from mtzbench.cli import main
from mtzbench.families.as_toml import declared_variables, written_constraints
from mtzbench.families.family import Family
from mtzbench.families.linearisation import LINEARISATIONS
from mtzbench.families.paper import TOUR_CASES
from mtzbench.families.registry import GROUPS, NAMED, PLUGINS
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import ALWAYS, wrap
from mtzbench.language.printing import latex
from mtzbench.language.variable import Variable
from mtzbench.problems.kinds import scope_text
from mtzbench.problems.time import t
from mtzbench.results.columns import DESCRIPTIONS, TOPICS

REFERENCE = Path(__file__).parent / "reference"
NOTICE = "<!-- Written by `make docs` from the code and docs/generate.py. Edit those. -->"

FAMILIES_INTRODUCTION = """\
A *formulation* is families joined by `+`, such as `dl+clique+2path`. Every formulation also has the degree constraints,
$0 \\le x_{ab} \\le 1$ and $q_j \\le u_j \\le Q$. A family that does not apply to a problem gives a `skipped` result.

Node 1 is the depot, $i$, $j$ and $k$ are distinct customers, and $a$, $b$ and $c$ are any nodes. The variable $x_{ab}$ is an arc,
$u_j$ is the load up to and including $j$, $q_j$ is a demand and $Q$ the capacity. **The TSP is the case $q = 1$ and $Q = n - 1$**,
so most constraints are written once for both problems. An arc exists only if the demands of its ends fit one vehicle.
$\\text{before}_{ij}$ is 1 if $i$ comes earlier than $j$ on the same route. $\\text{middle}_b$ holds for every customer, and for the depot
only if turns have a cost. *TSP variants* are the [problems](instances.md#problems) with a single tour, and *VRP variants* those with a fleet.

Equation numbers are those of [Dietz, Adams and Yang](../background/bibliography.md), and the families `eq1` to `eq39` are their
inequalities one by one. `mtzbench families NAME` prints a family with its form for the TSP and its
[counterparts for time](../background/time-windows.md), which this page leaves out."""

LINEARISATIONS_SECTION = """\
## Linearisations

A family with products of two arcs has no LP bound until a variable $y_{abc}$ stands for $x_{ab} x_{bc}$. A suffix to its name, as in
`dl+quadratic:rlt`, says which constraints link the two.

| Suffix | Constraints |
|---|---|
| `:mccormick` | $y_{abc} \\le x_{ab}$, $y_{abc} \\le x_{bc}$ and $y_{abc} \\ge x_{ab} + x_{bc} - 1$, for the products that occur |
| `:rlt` | $\\sum_c y_{abc} = x_{ab}$ and $\\sum_a y_{abc} = x_{bc}$, for each customer $b$ |
| `:logic`, the default | Those of `:rlt`, and no [antecedent](../background/conditional-logic.md#three-customers) is negative |
| `:native` | None. The products go to Gurobi or SCIP, in integer solves only. |

The family `paths` is these variables and constraints alone, so `dl+paths` beside `dl+quadratic` shows what (28) itself adds. The
families of one formulation share their variables $y$, and the strongest suffix counts."""

DOMINANCE_INTRODUCTION = """\
## Dominance relations

The LP bound of the first formulation is never weaker than that of the second. Nor does adding a family ever weaken a bound.
`mtzbench check` fails a run that breaks one of these relations, and [`relate`](../how-to/compare-formulations.md) finds others."""


RESULTS_INTRODUCTION = """\
`mtzbench run -o FOLDER` writes these files, and `report`, `compare` and `check` read them.

| File | Content |
|---|---|
| `results.csv` | One result for each job. It opens with plain `pandas.read_csv`. |
| `run.json` | The format of the folder, which is 1, and the settings, versions and machine of its runs. |
| `solutions/` | Checked solutions, as `.tour` for tsplib95 and `.sol` for vrplib. |
| `heuristic/` | What the heuristic found, so that it runs only once for each instance. |
| `logs/` | Solver logs with `--keep-logs`, and the tracebacks of failed jobs. |
| `families.json` | Your own families and the docstrings of your plug-ins, for the report to show. |
| `points.jsonl` | LP solutions of instances of up to 110 nodes, for the report to draw. |
| `superseded.csv` | Results that are [out of date](../how-to/run-a-campaign.md#run-it-again). |

Every later release opens a folder of this format, and adds the columns that it lacks when it runs into it. A format that is too
new is refused. A table that a spreadsheet has saved again is read too. Text that a spreadsheet would run as a formula is written
after an apostrophe, which `mtzbench.read_results` takes off.

## Columns"""


def page(title: str, blocks: Iterable[str]) -> str:
    """Join paragraphs, tables and code blocks into a page."""
    return "\n\n".join([NOTICE, f"# {title}", *blocks]) + "\n"


def table(header: Iterable[str], lines: Iterable[Iterable[str]]) -> str:
    """Return a Markdown table."""
    header = list(header)
    rows = [header, ["---"] * len(header), *lines]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in rows)


def commands() -> str:
    """Return the help of every command."""
    root = click.Context(main, info_name="mtzbench", terminal_width=110, **main.context_settings)
    blocks = ["This is what `mtzbench COMMAND --help` prints."]
    names = main.list_commands(root)
    summaries = [[f"[`{name}`](#{name})", main.commands[name].get_short_help_str(200)] for name in names]
    blocks.append(table(["Command", "What it does"], summaries))
    for name in names:
        context = click.Context(main.commands[name], parent=root, info_name=name)
        blocks += [f"## {name}", f"```text\n{context.get_help()}\n```"]
    return page("Commands", blocks)


def python() -> str:
    """Return the signature and the docstring of every public name."""
    blocks = [
        "These names, and the results that they return, are the public API. [Use mtzbench from Python](../how-to/use-python.md) has examples."
    ]
    for name in sorted(mtzbench.__all__, key=str.lower):
        blocks += _documented(name, getattr(mtzbench, name))
    relation = inspect.signature(mtzbench.relate, eval_str=True).return_annotation
    solution = inspect.signature(mtzbench.solve, eval_str=True).return_annotation
    blocks += _documented("Relation", relation)
    blocks += _documented("Solution", solution)
    blocks += _documented("Solution.values", solution.values)
    blocks += _documented("Solution.rows", solution.rows)
    return page("Python", blocks)


def _documented(name: str, item: Callable[..., object]) -> Iterator[str]:
    yield f"## {name}"
    if inspect.isfunction(item):
        parameters = inspect.signature(item).parameters.values()
        plain = [parameter.replace(annotation=parameter.empty) for parameter in parameters if parameter.name != "self"]
        yield f"```python\n{name}{inspect.Signature(plain)}\n```"
    for paragraph in (inspect.getdoc(item) or "").split("\n\n"):
        heading, _, body = paragraph.partition(":\n")
        if heading in ("Args", "Attributes", "Raises"):
            entries = re.split(r"\n    (?=\S)", f"\n{body}")[1:]
            described = [" ".join(entry.split()).partition(": ") for entry in entries]
            column = "Argument" if heading == "Args" else heading
            yield table([column, "Meaning"], ([f"`{entry}`", meaning] for entry, _, meaning in described))
        elif heading == "Returns":
            yield f"**Returns:** {' '.join(body.split())}"
        else:
            yield paragraph


def families() -> str:
    """Return every shipped family with its constraints as mathematics, and the dominance relations."""
    shipped = (*NAMED, *PLUGINS)
    listed = [[f"[`{family.name}`](#{family.name})", scope_text(family.problems), family.summary] for family in shipped]
    listed += [[f"`{group}`", scope_text("both"), f"short for `{'+'.join(names)}`"] for group, names in GROUPS.items()]
    relations = []
    for family in shipped:
        for relation in family.dominance:
            problems = family.problems if relation.problems == "all" else relation.problems
            where = f"{scope_text(problems)}, by {relation.theorem}" if relation.theorem else scope_text(problems)
            relations.append([f"`{relation.stronger}`", f"`{relation.weaker}`", where])
    blocks = [FAMILIES_INTRODUCTION, table(["Name", "For", "What it is"], listed), LINEARISATIONS_SECTION]
    blocks += [DOMINANCE_INTRODUCTION, table(["This", "dominates this", "on"], relations), "## Each family"]
    for family in shipped:
        blocks += _family(family)
    return page("Families", blocks)


def _family(family: Family) -> Iterator[str]:
    yield f"### {family.name}"
    yield f"Source: {family.source}."
    if family.plugin:
        yield "It is a [shipped plug-in](plugins.md)."
    constraints = written_constraints(family, LINEARISATIONS[0])
    constraints = [constraint for constraint in constraints if t not in constraint.variables]
    for variable in declared_variables(family, constraints):
        yield _variable(variable)
    if constraints:
        yield table(["Name", "Constraint", "Where"], (_constraint(family, constraint) for constraint in constraints))
    if family.cutset:
        yield f"For sets S of customers: `{family.cutset.text}`."


def _variable(variable: Variable) -> str:
    name = latex(variable[variable.indices])
    bounds = [latex(wrap(bound)) for bound in (variable.lower, variable.upper) if bound is not None]
    between = " \\le ".join([*bounds[:1], name, *bounds[1:]])
    return f"The variable ${name}$ stands for ${latex(variable.means)}$, and ${between}$."


def _constraint(family: Family, constraint: Constraint) -> list[str]:
    name = constraint.label
    for number, general in TOUR_CASES.items():
        if name.startswith(f"({general})") and constraint.problems != "routes":
            name += f", on the TSP ({number})"
    conditions = []
    if constraint.where is not ALWAYS:
        conditions.append(f"${latex(constraint.where)}$")
    if constraint.problems not in ("all", family.problems):
        conditions.append(f"on {scope_text(constraint.problems)}")
    return [name, f"${latex(constraint.inequality)}$".replace(" \\, ", " "), ", ".join(conditions)]


def results() -> str:
    """Return the files of a results folder, and the meaning of every column."""
    blocks = [RESULTS_INTRODUCTION]
    for topic in TOPICS:
        columns = [[f"`{column.name}`", column.meaning] for column in DESCRIPTIONS if column.topic == topic]
        blocks.append(table([topic, "Meaning"], columns))
    return page("A results folder", blocks)


GENERATED = {"commands.md": commands, "python.md": python, "families.md": families, "results.md": results}

if __name__ == "__main__":
    for file_name, generate in GENERATED.items():
        (REFERENCE / file_name).write_text(generate(), "utf-8")
