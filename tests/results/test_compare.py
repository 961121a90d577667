"""`compare` names what changed between two folders, and compares only times that are alike."""

from pathlib import Path

import pytest
from helpers import cli
from made_up import bounds, folder, solve, time_out


def compare(old, new, *flags):
    return cli("compare", folder(old, "old"), folder(new, "new"), *flags).stdout


def lines(printed):
    return [" ".join(line.split()) for line in printed.splitlines()]


@pytest.mark.parametrize(
    ("problem", "base", "up", "down"), [("atsp", 80, "stronger", "weaker"), ("lop", 120, "weaker", "stronger")]
)
def test_each_bound_is_stronger_weaker_new_missing_or_equal(problem, base, up, down):
    old = {"a": {"up": base, "down": base, "same": base, "gone": base, "late": base}}
    new = {"a": {"up": base + 1, "down": base - 1, "same": base + 1e-6, "late": None, "added": base}}
    printed = lines(compare(bounds(old, problem=problem), bounds(new, problem=problem)))
    assert printed[0] == "LP bounds: 1 weaker, 1 stronger, 2 missing, 1 new, 1 equal."
    changes = {f"{up} a up {base} {base + 1}", f"{down} a down {base} {base - 1}", f"new a added - {base}"}
    assert changes | {f"missing a gone {base} -", f"missing a late {base} time_limit"} <= set(printed)


def test_a_small_change_is_shown_with_enough_digits():
    assert "80.001 80.002" in " ".join(lines(compare(bounds({"a": {"dl": 80.001}}), bounds({"a": {"dl": 80.002}}))))


def test_another_problem_of_the_same_name_is_not_a_change_of_bound():
    old = bounds({"a": {"dl": 80}}, rounding="nearest", instance_id="i1")
    printed = lines(compare(old, bounds({"a": {"dl": 81}}, rounding="exact", instance_id="i2")))
    assert {"missing a [nearest] dl 80 -", "new a [exact] dl - 81", "No job has a time in both folders."} <= set(
        printed
    )


def test_the_ratio_of_times_is_geometric_and_leaves_out_time_outs():
    old = [solve(name, "dl", 2) for name in "abcdef"]
    new = [solve(name, "dl", seconds) for name, seconds in zip("abcde", (0.5, 1, 2, 4, 1 / 4), strict=True)]
    printed = compare(old, [*new, time_out("f", "dl", 3)])
    assert "dl 5 0.50 0.25 to 1.00 0.12 to 2.00" in lines(printed) and "time-out: 1 job" in printed
    assert "no longer solved f dl 100 time_limit (gap 3.0%)" in lines(printed)


def test_two_optima_of_one_problem_are_named():
    assert "another optimum a dl 100 101" in lines(compare([solve("a", "dl", 1)], [solve("a", "dl", 1, objective=101)]))


@pytest.mark.parametrize(
    ("other", "cause"),
    [({"solver": "scip"}, "the solver"), ({"machine": "big"}, "the kind of machine"), ({"plain": "yes"}, "--plain")],
)
def test_unlike_times_get_a_reason_and_no_ratio(other, cause):
    printed = compare([solve("a", "dl", 1)], [solve("a", "dl", 2, **other)])
    assert f"the runs differ in {cause}." in printed and "ratio" not in printed


def test_markdown_keeps_names_as_text_and_carries_the_warnings():
    old = bounds({"a|<b>@me": {"my_own": 80}}, definition="d1")
    new = bounds({"a|<b>@me": {"my_own": 81}}, definition="d2", validity="tested", licence="free")
    printed = compare(old, new, "--markdown", "-o", "changes.md")
    assert r"| stronger | a\|\<b\>\@me | my\_own | 80 | 81 |" in printed and Path("changes.md").read_text() == printed
    assert all(note in printed for note in ("defined differently", "not proved", "forbid publishing"))


def test_a_long_list_is_cut_unless_all_is_asked_for():
    old, new = (bounds({f"a{k}": {"dl": bound} for k in range(35)}) for bound in (80, 81))
    assert "5 more are listed with --all" in compare(old, new)
    assert compare(old, new, "--all").count("\nstronger") == 35


def test_a_folder_without_results_is_refused():
    assert "no results folder" in cli("compare", folder(bounds({"a": {"dl": 80}})), "absent", code=1).stderr
