"""Read a hydrothermal cascade: reservoirs.csv, thermal.csv and periods.csv."""

from __future__ import annotations

from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import numpy as np

from ed_deap.core.arrays import Floats
from ed_deap.core.errors import InputError, unknown_name
from ed_deap.problems.model import Segment
from ed_deap.problems.models.cascade import Cascade, Reservoirs, River
from ed_deap.problems.models.folders import Folder, check_order, check_periods, names_in
from ed_deap.problems.tables import Table

_COST_TERMS = ("const", "linear", "quadratic", "cubic", "valve_amplitude", "valve_frequency")
_RISING = [(f"{low}_min", f"{low}_max") for low in "vqp"] + [("v_min", "v_final"), ("v_final", "v_max")]


def read_cascade(path: Path) -> Cascade:
    """The cascade in a folder."""
    folder = Folder(path)
    table, numbers = folder.table("reservoirs.csv", Reservoirs._fields, ["delay"], ["plant", "downstream"])
    names = names_in(table, "plant")
    check_order(table, numbers, *_RISING)
    rivers = _rivers(table, names, numbers.pop("delay"))
    table, thermal = folder.table("thermal.csv", ["p_min", "p_max"], _COST_TERMS, ["unit"])
    if len(table.rows) > 1:
        raise InputError(f"{table.name}: it has {len(table.rows)} rows, but the model has one thermal plant.")
    check_order(table, thermal, ("p_min", "p_max"))
    inflows = [f"inflow_{name}" for name in names]
    table, periods = folder.table("periods.csv", ["demand", *inflows], ["period"])
    check_periods(table, periods["period"])
    return Cascade(
        plant_names=names,
        reservoirs=Reservoirs(**numbers),
        rivers=rivers,
        thermal=Segment(**{term: column[0] for term, column in thermal.items()}),
        demand=periods["demand"],
        inflow=np.column_stack([periods[name] for name in inflows]),
        **folder.labels(periods["demand"]),
    )


def _rivers(table: Table, names: tuple[str, ...], delays: Floats) -> tuple[River, ...]:
    rivers, column = [], table.require("downstream")
    for row, (target, delay) in enumerate(zip(table.texts(column), delays.tolist(), strict=True)):
        if target and target not in names:
            table.fault(row, unknown_name("plant", target, names).rstrip("."), column)
        elif delay < 0 or delay % 1:
            table.fault(row, f"the delay {delay:g} must be a whole number of periods, from 0")
        elif target:
            rivers.append(River(row, names.index(target), int(delay)))
    table.raise_faults()
    try:
        TopologicalSorter({names[r.source]: [names[r.target]] for r in rivers}).prepare()
    except CycleError as error:
        raise InputError(
            f"{table.name}: the water runs in a circle through {', '.join(error.args[1][1:])}."
        ) from None
    return tuple(rivers)
