import io
import re

import pytest
from rich.console import Console

from ed_deap.plugin.loading import load
from ed_deap.problems.about import About, Optimum
from ed_deap.report import print_summary
from ed_deap.report.figures.distribution import frequency_table
from ed_deap.report.tables.cautions import cautions
from ed_deap.report.tables.summary import summary_table
from tests.report.stores import FAILED, HOSTILE, INFEASIBLE, PENDING, Run, instance, records, two_units


def with_optimum(cost, proven):
    known = Optimum(cost=cost, demand=(100,), proven=proven, fingerprint=two_units().fingerprint())
    return instance(problem=two_units(about=About(optima=(known,))))


def printed(folder, width=80):
    console = Console(file=io.StringIO(), width=width)
    print_summary(folder, console)
    return console.file.getvalue()


def test_an_infeasible_trial_is_never_a_cheap_one(tmp_path):
    on = instance(bound=1200)
    run = Run(tmp_path).add("risky", [1200, 1300, 1700, INFEASIBLE], on).add("safe", [1500] * 4, on)
    table = summary_table(run.add("never", [INFEASIBLE], on).study())
    risky, safe, never = records(table)
    assert [risky[key] for key in ("Best", "Mean", "Median", "Worst")] == [1200, 1400, 1300, 1700]
    assert (risky["Feasible (%)"], risky["Hits (%)"], safe["Hits (%)"]) == (75, 25, 0)
    assert (risky["Best gap (%)"], safe["Mean gap (%)"]) == (0, 20)
    assert (never["Best"], never["Hits (%)"], never["Mean gap (%)"]) == (None, 0, None)
    assert [row[5].strong for row in table.rows] == [False, True, False]


@pytest.mark.parametrize(
    ("on", "reference", "name"),
    [
        (instance(), 1250, "best found"),
        (instance(bound=1200), 1250, "best found"),
        (instance(bound=1250 - 1e-6), 1250, "optimum"),
        (with_optimum(1200, proven=True), 1200, "optimum"),
        (with_optimum(1200, proven=False), 1200, "best known"),
        (with_optimum(1260, proven=False), 1250, "best found"),
    ],
)
def test_only_a_proven_cost_is_called_the_optimum(tmp_path, on, reference, name):
    (comparison,) = Run(tmp_path).add("a", [1250, 1300, INFEASIBLE], on).study().comparisons
    assert (comparison.reference, comparison.reference_name) == (reference, name)


def test_the_rounding_of_a_recorded_optimum_costs_no_hit(tmp_path):
    run = Run(tmp_path).add("a", [1200.00014, 1200.001], with_optimum(1200.0001, proven=True))
    assert records(summary_table(run.study(hit_tolerance=0)))[0]["Hits (%)"] == 50


@pytest.mark.parametrize(
    ("options", "hits"), [({}, 50), ({"hit_tolerance": 0.01}, 75), ({"targets": {"two": 1300}}, 100)]
)
def test_hits_follow_the_options(tmp_path, options, hits):
    run = Run(tmp_path).add("a", [1200, 1200.1, 1210, 1300], instance())
    assert records(summary_table(run.study(**options)))[0]["Hits (%)"] == hits


def test_the_frequency_table_accounts_for_every_trial_beside_the_papers(tmp_path):
    paper = {"problem": "two", "method": "EP", "frequencies": [0, 9, 1]}
    run = Run(tmp_path, ranges={"two": [1250, 1300.5]}, published=[paper])
    table = frequency_table(
        run.add("a", [1200, 1250, 1300, 1400, INFEASIBLE], instance()).study().comparisons[0]
    )
    assert [column.title for column in table.columns[1:4]] == [
        "Below 1,250",
        "1,250 to 1,300.5",
        "1,300.5 and above",
    ]
    assert table.rows == [["a", 1, 2, 1, 1], ["EP, published", 0, 9, 1, None]]


def test_a_fair_and_finished_run_needs_no_caution(tmp_path):
    on = instance()
    run = Run(tmp_path).add("a", [1200], on).add("b", [1300], on)
    assert cautions(run.add("merit", [1200], on, stochastic=False, evaluations=1).study()) == []


def test_cautions_name_what_is_missing_or_unfair(tmp_path):
    on = instance()
    run = Run(tmp_path).add("a", [1200, FAILED, PENDING], on).add("b", [INFEASIBLE], on, evaluations=1050)
    text = " ".join(cautions(run.study()))
    for words in ("2 of 4 trials", "1 failed trial", "1 trial ended infeasible", "a used 1,000", "b 1,050"):
        assert words in text


@pytest.mark.parametrize("width", [40, 80, 200])
def test_the_terminal_cuts_no_digit_and_no_label(tmp_path, width):
    run, on = Run(tmp_path), instance()
    labels = [*HOSTILE, "[bold]x[/bold] :smile:", "long " * 12 + "label"]
    for label in labels:
        run.add(label, [68_361_954.16, 68_361_956.16], on)
    text = printed(run.write(), width)
    assert all(label in text for label in labels)
    rows = re.findall(r".*2/2 +68,361,954\.16 +68,361,955\.16.*", text)
    assert len(rows) == len(labels)
    assert max(map(len, rows)) <= max(width, 44)


def test_the_terminal_obeys_no_control_character(tmp_path):
    assert "\x1b" not in printed(Run(tmp_path).add("a\x1b[2Jb", [1200], instance("c\x1b[2Jd")).write())


def test_a_large_sweep_prints_its_leaders_and_the_best_of_each_label(tmp_path):
    run, on = Run(tmp_path), instance()
    for size in range(100):
        run.add("swept", [1300 - size], on, swept={"size": size})
    text = printed(run.add("poor", [5000], on).write())
    assert len(text.splitlines()) < 30
    assert "size=99" in text and "poor" in text and "size=0)" not in text


def test_a_market_shows_benefits_and_the_highest_is_best(tmp_path):
    on = instance("market", load("market_17"))
    run = Run(tmp_path, targets={"market": 1250})
    run.add("low", [-1100, -1200], on, dispatch=[[0]]).add(
        "high", [-1300, -1200, INFEASIBLE], on, dispatch=[[0]]
    )
    study = run.study(ranges={"market": [1150, 1250]})
    high = records(summary_table(study))[1]
    assert [high[key] for key in ("Best", "Mean", "Worst", "Hits (%)")] == [1300, 1250, 1200, 100 / 3]
    assert frequency_table(study.comparisons[0]).rows == [["low", 1, 1, 0, 0], ["high", 0, 1, 1, 1]]


def test_emission_is_ranked_where_it_was_minimised_with_the_cost_beside_it(tmp_path):
    on, run = instance("abido", load("abido_6", minimize="emission")), Run(tmp_path)
    run.add("cheap", [0.22], on, dispatch=[[50] * 6]).add("clean", [0.2], on, dispatch=[[50] * 6])
    costs = iter([600.0, 640.0])
    run.outcomes = [
        each._replace(cost=next(costs), objective=each.cost, measures=f'{{"emission": {each.cost}}}')
        if hasattr(each, "cost")
        else each
        for each in run.outcomes
    ]
    table = summary_table(run.study())
    assert [(row["Mean"], row["Mean cost"]) for row in records(table)] == [(0.22, 600), (0.2, 640)]
    assert [row[5].strong for row in table.rows] == [False, True]
    assert "Results: emission (" in table.note and "Mean emission" not in records(table)[0]
    assert re.search(r"emission .* mean cost\n.* 600\.0000\n", printed(tmp_path))


def test_entries_whose_means_differ_by_rounding_keep_their_order(tmp_path):
    on = instance()
    (comparison,) = Run(tmp_path).add("a", [1200 + 1e-10], on).add("b", [1200], on).study().comparisons
    assert [entry.name for entry in comparison.leaders(1)] == ["a"]
