import pytest

import ed_deap
from ed_deap.report.figures import style
from ed_deap.report.output.single import plot_result, result_figure, shown_figure
from tests.report.stores import HOSTILE, two_units


@pytest.fixture(scope="module")
def searched():
    return ed_deap.solve("walters_sheble_3", algorithm="mga", seed=1, evaluations=300, bound=False)


def test_a_search_shows_its_curve_to_the_end_and_its_dispatch(searched):
    with style.styled():
        curve, dispatch = result_figure(searched).axes
    assert curve.lines[0].get_xydata()[-1] == pytest.approx([300, searched.cost])
    assert dispatch.lines[0].get_ydata().tolist() == searched.dispatch[0].tolist()


def test_a_direct_method_shows_only_its_dispatch_with_the_names_as_written():
    result = ed_deap.solve(two_units(names=HOSTILE[1:3]), algorithm="mol", bound=False)
    with style.styled():
        (dispatch,) = result_figure(result).axes
    assert [label.get_text() for label in dispatch.get_xticklabels()] == HOSTILE[1:3]


@pytest.mark.parametrize(("name", "start"), [("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF"), ("a.svg", b"<?xml")])
def test_the_files_name_picks_the_format(searched, tmp_path, name, start):
    plot_result(searched, tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_a_notebook_gets_a_picture_without_pyplot(searched):
    formatters = pytest.importorskip("IPython.core.formatters")
    data, _ = formatters.DisplayFormatter().format(shown_figure(searched))
    assert data["image/png"].startswith(b"\x89PNG")
