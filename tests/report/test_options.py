import re

import pytest

from ed_deap.core.errors import InputError
from tests.report.stores import Run, instance


def paper(**keys):
    return {"published": [{"problem": "two", "method": "EP", **keys}]}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hit_tolerence": 0.1}, "Did you mean 'hit_tolerance'?"),
        ({"significance": 5}, "significance: should be less than 1"),
        ({"targets": {"twoo": 1}}, "targets: unknown problem 'twoo'. Did you mean 'two'?"),
        ({"ranges": {"two": [2, 1]}}, "the edges of two must be one or more rising numbers"),
        ({"baseline": "zzz"}, "baseline: unknown label 'zzz'"),
        ({"baseline": "a"}, "such as 'a (size=1)'"),
        (paper(problem="three"), "published[1].problem: unknown problem 'three'"),
        (paper(label="zzz"), "published[1].label: unknown label 'zzz'"),
        (paper(hits=5, trials=4), "published[1]: hits is 5"),
        (paper(dispatch=[1, 2, 3]), "published[1].dispatch: row 1 has 3 outputs, but there are 2 units"),
        (paper(dispatch=[[1, 2], [1, 2]]), "it has 2 period(s), but two has 1"),
        (paper(dispatch=[1, 2], periods=[2]), "published[1].periods: two ends with period 1"),
        (paper(frequencies=[1, 2]), "published[1].frequencies: these need an entry for two in ranges"),
        (paper(frequencies=[1]) | {"ranges": {"two": [5, 6]}}, "2 edges make 3 ranges"),
        ({"tables": [{"title": "T", "header": ["a"], "rows": [[1, 2]]}]}, "tables[1]: row 1 has 2 cells"),
    ],
)
def test_a_mistake_is_reported_with_its_key(tmp_path, options, message):
    on = instance()
    run = Run(tmp_path).add("a", [1200], on, swept={"size": 1}).add("a", [1200], on, swept={"size": 2})
    with pytest.raises(InputError, match=re.escape(message)):
        run.study(**options)


def test_a_full_name_goes_before_the_label_of_a_sweep(tmp_path):
    run = Run(tmp_path, targets={"two": 1300, "two (demand=110)": 1500})
    study = run.add("a", [1200], instance(demand=100)).add("a", [1400], instance(demand=110)).study()
    assert [comparison.target for comparison in study.comparisons] == pytest.approx([1300, 1500])
