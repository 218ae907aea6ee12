"""Give a problem its B coefficients, and settle whether they are per unit or per MW."""

from __future__ import annotations

import math
from collections.abc import Sized
from dataclasses import replace

import numpy as np

from ed_deap.core.errors import InputError, number
from ed_deap.problems.model import Losses, Problem
from ed_deap.problems.readers.loss_tables import LossData

# The loss as a share of demand. Published systems lose 0.5% to 7%, and the two scales are 100 times apart.
_PLAUSIBLE = (0.0015, 0.15)
_TYPICAL = 0.02
_UNREMARKABLE = (0.001, 0.2)
_IMPOSSIBLE = 0.5


def add_losses(problem: Problem, data: LossData) -> Problem:
    """The problem with these losses. Without a base, the one scale that gives a plausible loss is taken."""
    notes = []
    try:
        losses = _losses(data, len(problem.units))
        if data.labels != problem.unit_names and sorted(data.labels) == sorted(problem.unit_names):
            position = {label: index for index, label in enumerate(data.labels)}
            order = [position[name] for name in problem.unit_names]
            losses = replace(losses, B=losses.B[np.ix_(order, order)], B0=losses.B0[order])
            notes.append("its rows and columns were put in the order of the units.")
        per_mw = _share_if_per_mw(problem, losses)
        if losses.B.any() and "base_mva" not in data.parts:
            losses = replace(losses, base_mva=_likely_base(per_mw))
            notes.append(f"{_reading(losses.base_mva, per_mw)}.")
        elif losses.B.any():
            notes += _warnings(losses.base_mva, per_mw)
    except InputError as error:
        raise InputError(f"{data.place}: {error}") from None
    notes = [f"{data.place}: {note}" for note in notes + _asymmetry(losses)]
    return replace(problem, losses=losses, notes=(*problem.notes, *notes))


def _losses(data: LossData, size: int) -> Losses:
    if "B" not in data.parts:
        raise InputError("there is no matrix B.")
    rows = len(data.parts["B"]) if isinstance(data.parts["B"], Sized) else 1
    losses = Losses(**data.parts) if "B0" in data.parts else Losses(B0=np.zeros(rows), **data.parts)
    if rows != size:
        raise InputError(f"the loss matrix is {rows} by {rows}, but there are {size} units.")
    return losses


def _share_if_per_mw(problem: Problem, losses: Losses) -> float:
    """PᵀBP over the output at the mean demand, with every unit equally far into its range."""
    low, high = np.array([(unit.p_min, unit.p_max) for unit in problem.units]).T
    room = np.sum(high - low)
    part = np.clip((np.mean(problem.demand) - low.sum()) / room, 0.01, 1) if room else 0
    outputs = low + (high - low) * part
    return float(outputs @ losses.B @ outputs / outputs.sum()) if outputs.sum() > 0 else math.nan


def _scale(base_mva: float) -> str:
    scale = "per MW" if base_mva == 1 else f"per unit on {number(base_mva)} MVA"
    return f"{scale} (base_mva {base_mva:g})"


def _percent(share: float) -> str:
    return f"{number(float(f'{100 * share:.2g}'), 9)}%"


def _reading(base_mva: float, per_mw: float) -> str:
    return f"read as {_scale(base_mva)}, B gives a loss of about {_percent(per_mw / base_mva)} of the demand"


def _plausible_bases(per_mw: float) -> list[float]:
    return [base for base in (1.0, 100.0) if _PLAUSIBLE[0] <= per_mw / base < _PLAUSIBLE[1]]


def _advice(per_mw: float) -> str:
    if bases := _plausible_bases(per_mw):
        return f" It is likely {_scale(bases[0])}, which gives {_percent(per_mw / bases[0])}."
    if 1 < per_mw < math.inf:
        return f" It is likely per MW, with a factor near 1e-{round(math.log10(per_mw / _TYPICAL))} left off."
    return ""


def _likely_base(per_mw: float) -> float:
    if bases := _plausible_bases(per_mw):
        return bases[0]
    raise InputError(
        f"{_reading(1, per_mw)}, and as {_scale(100)} {_percent(per_mw / 100)}. Neither is plausible."
        f"{_advice(per_mw)} Give base_mva to have it read as it stands."
    )


def _warnings(base_mva: float, per_mw: float) -> list[str]:
    share = per_mw / base_mva
    if math.isnan(share) or _UNREMARKABLE[0] <= share <= _UNREMARKABLE[1]:
        return []
    doubt = f"{_reading(base_mva, per_mw)}, which is implausible.{_advice(per_mw)}"
    if share > _IMPOSSIBLE:
        raise InputError(doubt)
    return [doubt]


def _asymmetry(losses: Losses) -> list[str]:
    B = losses.B
    gaps = np.abs(B - B.T)
    if gaps.max() <= 1e-9 * np.abs(B).max():
        return []
    i, j = np.unravel_index(gaps.argmax(), gaps.shape)
    is_half = not np.tril(B, -1).any() or not np.triu(B, 1).any()
    cause = "only half of it may have been typed" if is_half else "this may be a misprint"
    pair = f"B[{i + 1},{j + 1}] is {B[i, j]:g}, B[{j + 1},{i + 1}] is {B[j, i]:g}"
    return [f"B is not symmetric ({pair}); {cause}. It is used as written."]
