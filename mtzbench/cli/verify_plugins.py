"""What `verify` prints for a plug-in."""

from collections.abc import Sequence

from mtzbench.cli.common import show
from mtzbench.engine.clock import Clock
from mtzbench.errors import MtzbenchError, NotApplicable
from mtzbench.families.from_plugins import families_of
from mtzbench.families.registry import PLUGINS
from mtzbench.plugins.declaration import AN_OPTIMUM, InvalidPlugin, Plugin
from mtzbench.plugins.generators import cuts_tested_on_small
from mtzbench.plugins.loader import load_all
from mtzbench.plugins.model_tests import allowance_text, findings_on_small
from mtzbench.plugins.points import NO_SOLUTION, WRONG_FLEET
from mtzbench.plugins.small_instances import Setting, usual_settings
from mtzbench.solvers import redacted


def verify_plugins(names: Sequence[str], files: Sequence[str], fleet: str) -> tuple[list[str], bool]:
    """Test the plug-ins in these formulations, or all those of the files if there are no names.

    Returns the formulations without their plug-ins, leaving out those that have nothing else, and whether all passed.
    """
    users = families_of(load_all(files))
    plugins = {family.name.lower(): family.plugin for family in (*PLUGINS, *users.values())}
    chosen, rest = [] if names else [family.plugin for family in users.values()], []
    for text in names:
        parts = [part.strip() for part in text.split("+")]
        chosen += [plugins[part.lower()] for part in parts if part.lower() in plugins]
        others = [part for part in parts if part.lower() not in plugins]
        if others:
            rest.append(text if others == parts else "+".join(others))
    verdicts = [_verify(plugin, fleet) for plugin in dict.fromkeys(chosen) if plugin]
    return rest, all(verdicts)


def _verify(plugin: Plugin, fleet: str) -> bool:
    """Test a plug-in on small instances of each usual problem that it is for, print the findings, and say if it passed.

    A model that admits subtours passes, since its LP bound is right.
    """
    for setting in usual_settings(plugin.problems, plugin.edges, fleet):
        passed, where = (
            True,
            f"{setting.problem.upper()}, fleet {setting.fleet}" if setting.fleet else setting.problem.upper(),
        )
        try:
            first, *rest = _on_model(plugin, setting) if plugin.kind == "model" else _on_cuts(plugin, setting)
        except NotApplicable as error:
            first, rest = "skipped", [str(error)]
        except InvalidPlugin as error:
            passed, first, rest = False, "INVALID", [f"{error.headline}:", *error.lines]
        except MtzbenchError as error:
            passed, first, rest = False, "FAILED", [redacted(str(error))]
        show("\n    ".join([f"{plugin.name}: {first} ({where})", *rest]))
        if not passed:
            return False
    return True


def _on_model(plugin: Plugin, setting: Setting) -> list[str]:
    findings = findings_on_small(plugin, setting, True, Clock().check)
    what = "keeps an optimum, and the costs of" if plugin.keeps == AN_OPTIMUM else "valid at"
    lines = [f"{what} {findings.solutions} solutions of {findings.instances} small instances", *findings.notes]
    first_of_kind = {point.kind: point for point in reversed(findings.admitted)}
    if first_of_kind.keys() - {NO_SOLUTION, WRONG_FLEET}:
        first_of_kind.pop(NO_SOLUTION, None)  # its optimum is then one more example of the same
    lines += [f"I{allowance_text(point)[1:]}." for point in first_of_kind.values()]
    if first_of_kind.keys() - {WRONG_FLEET}:
        lines.append("So it gets an LP bound, but no integer solve, unless what you join to it rules these out.")
    elif not first_of_kind:
        lines.append("It rules out every infeasible point that was tried.")
    return lines


def _on_cuts(plugin: Plugin, setting: Setting) -> list[str]:
    count = cuts_tested_on_small(plugin, setting, Clock().check)
    if not count:
        return ["gives no cut on small instances, so only a run can test it"]
    return [f"its {count:,} cuts on small instances are valid at their solutions"]
