"""A report replaces only what an earlier one wrote, and all of it or none."""

import errno
import os
from pathlib import Path

import pytest

from ed_deap import InputError
from ed_deap.report import write_report
from ed_deap.report.output import names
from tests.report.stores import PENDING, Run, instance


def table(title="Mine", cell=1):
    return {"title": title, "header": ["a"], "rows": [[cell]]}


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


def put(path, text="my work"):
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)


@pytest.fixture
def store(tmp_path):
    """With no finished trial there is no figure, so its report is quick."""
    return Run(tmp_path).add("a", [PENDING], instance()).write()


@pytest.fixture
def written(store):
    write_report(store, tables=[table(), table("Old")])
    return store


def failing(monkeypatch, name, error):
    """Make the first attempt to replace a file raise."""
    real, errors = os.replace, [error]

    def replace(source, target):
        if Path(target).name == name and errors:
            raise errors.pop()
        real(source, target)

    monkeypatch.setattr(os, "replace", replace)


@pytest.mark.parametrize(
    "name", ["report.html", "tables/summary.tex", "figures/ranks.pdf", "convergence.png", "tables"]
)
def test_a_users_own_file_is_refused_with_nothing_changed(store, name):
    put(store / name)
    before = contents(store)
    with pytest.raises(InputError, match=f"{Path(name).name}: ed-deap did not write it"):
        write_report(store)
    assert contents(store) == before
    names.check_folder(store, report=False)


def test_trials_csv_is_ours_only_beside_a_store(store):
    put(store / "trials.csv")
    names.check_folder(store)
    (store / "results.sqlite").unlink()
    with pytest.raises(InputError, match=r"trials\.csv"):
        names.check_folder(store, report=False)


def test_any_other_item_steps_aside_for_a_users_file(store):
    put(store / "tables/mine.tex")
    assert "tables/mine-2.tex" in write_report(store, tables=[table()]).read_text()
    assert (store / "tables/mine.tex").read_text() == "my work"


def test_stale_files_go_but_none_that_is_not_a_reports(written):
    put(written / "tables/own.csv")
    with (written / ".report-files").open("a") as file:
        file.write("\nresults.sqlite\ntables/../results.sqlite")
    write_report(written)
    assert not (written / "tables/old.csv").exists()
    assert (written / "tables/own.csv").exists() and (written / "results.sqlite").exists()


@pytest.mark.parametrize("listed", [True, False])
def test_a_report_with_a_list_of_bare_names_or_with_none_is_replaced(written, listed):
    lines = (written / ".report-files").read_text().splitlines()
    (written / ".report-files").unlink()
    if listed:
        put(written / ".report-files", "\n".join(line.split()[0] for line in lines))
    write_report(written, tables=[table(cell=2)])
    assert (written / "tables/mine.csv").read_text().split() == ["a", "2"]
    assert not [*written.rglob("old.*"), *written.rglob("*edited*")]


def test_an_edited_file_is_kept_under_another_name(written, caplog):
    for name in ("tables/summary.tex", "tables/old.tex", "report.html"):
        put(written / name)
    names.remove_page(written)
    write_report(written)
    write_report(written)
    kept = {name for name, text in contents(written).items() if text == b"my work"}
    assert kept == {"tables/summary-edited.tex", "tables/old-edited.tex", "report-edited.html"}
    assert "summary.tex has been edited" in caplog.text
    names.remove_page(written)
    assert not (written / "report.html").exists()


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()])
def test_a_report_that_fails_halfway_leaves_the_last_one_whole(written, monkeypatch, error):
    before = contents(written)
    failing(monkeypatch, "report.html", error)
    with pytest.raises(type(error)):
        write_report(written, tables=[table(cell=2), table("New")])
    assert contents(written) == before


def test_a_file_that_another_program_holds_open_gets_its_successor_beside_it(written, monkeypatch, caplog):
    failing(monkeypatch, "mine.csv", PermissionError(errno.EACCES, "In use by another process"))
    write_report(written, tables=[table(cell=2)])
    assert [(written / f"tables/{stem}.csv").read_text().split()[1] for stem in ("mine", "mine-new")] == [
        "1",
        "2",
    ]
    assert "another program" in caplog.text and not (written / "tables/old.csv").exists()
    write_report(written, tables=[table(cell=3)])
    assert [path.name for path in sorted(written.glob("tables/mine*"))] == ["mine.csv", "mine.tex"]


def test_only_a_table_with_letters_beyond_ascii_has_the_mark_that_excel_needs(store):
    write_report(store, tables=[table(cell="Électricité"), table("Plain")])
    assert (store / "tables/mine.csv").read_bytes() == "a\r\nÉlectricité\r\n".encode("utf-8-sig")
    assert (store / "tables/plain.csv").read_bytes() == b"a\r\n1\r\n"
