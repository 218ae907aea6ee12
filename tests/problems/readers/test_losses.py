import json
from pathlib import Path

import numpy as np
import pytest

from ed_deap.problems import InputError, export, load

GAING = load("gaing_6")
B, B0, B00 = GAING.losses.B, GAING.losses.B0, GAING.losses.B00


def lines(rows, delimiter=",", labels=None):
    cells = [[f"{value:.10g}" for value in row] for row in rows]
    cells = [[label, *row] for label, row in zip(labels, cells, strict=True)] if labels else cells
    return "".join(delimiter.join(row) + "\n" for row in cells)


@pytest.fixture
def with_losses(write):
    export(GAING, "system")
    Path("system/loss.json").unlink()
    return lambda text, name="loss.csv": load(Path(write(text, f"system/{name}")).parent)


@pytest.mark.parametrize(
    "text",
    [
        lines([*B, B0, [B00]]),
        lines([*B / 100, B0, [B00 * 100]], " "),
        lines([*B, B0, [B00]], ";").replace(".", ","),
        ",1,2,3,4,5,6\n" + lines([*B, B0, [B00], [100]], labels=[*"123456", "B0", "B00", "base_mva"]),
        "On a 100 MVA base\nB,G1,G2,G3,G4,G5,G6\n" + lines([*B, B0, [B00]], labels=[*"ABCDEF", "B0", "B00"]),
        f"B = [{lines(B, ' ')}];\nB0 = [{lines([B0], ' ').strip()}];\nB00 = {B00};",
        lines([*B[::-1, ::-1], B0[::-1], [B00]], labels=[*"654321", "B0", "B00"]),
    ],
    ids=["per unit", "per MW", "semicolons", "labelled", "titled", "matlab", "reordered"],
)
def test_every_layout_and_scale_gives_the_same_losses(text, with_losses):
    for ours, theirs in zip(with_losses(text).losses.per_mw, GAING.losses.per_mw, strict=True):
        assert ours == pytest.approx(theirs)


def test_a_scale_that_was_decided_is_noted(with_losses):
    problem = with_losses(json.dumps({"B": (B / 100).tolist()}), "loss.json")
    assert problem.losses.base_mva == 1 and "read as per MW" in problem.notes[0]


def test_a_stated_base_that_gives_too_small_a_loss_is_kept_with_a_note(with_losses):
    problem = with_losses(lines(B / 100) + "base_mva,100")
    assert problem.losses.base_mva == 100 and "implausible. It is likely per MW" in problem.notes[0]


def test_an_asymmetric_matrix_is_used_as_written_with_a_note(with_losses):
    problem = with_losses(lines(np.triu(B)))
    assert (np.triu(B) == problem.losses.B).all() and "only half of it" in problem.notes[-1]


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        (lines(B) + "base_mva,1", "loss.csv", "likely per unit on 100 MVA"),
        (lines(B * 1e4), "loss.csv", "factor near 1e-6"),
        ("B (×10⁻³)\n" + lines(B * 1e3), "loss.csv", "row 1: multiply the coefficients out"),
        (lines(B[:5, :5]), "loss.csv", "5 by 5, but there are 6 units"),
        (lines(B).replace("0.0031", "x"), "loss.csv", "row 3, column 3"),
        (json.dumps({"B": B.tolist(), "B000": 0}), "loss.json", "unknown key 'B000'"),
        (json.dumps({"B": B.tolist(), "B0": [0]}), "loss.json", "B0 has 1 entries"),
        ('{"B": null}', "loss.json", "loss coefficient"),
        ("{}", "loss.json", "no matrix B"),
    ],
    ids=range(9),
)
def test_bad_losses_are_refused_with_the_cause(text, name, message, with_losses):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        with_losses(text, name)
