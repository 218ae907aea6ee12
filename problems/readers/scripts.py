"""The units, the demand and the losses among the variables of a MATLAB script or a .mat file."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ed_deap.core.errors import InputError, unknown_name
from ed_deap.problems.readers.demand import DEMAND_NAME
from ed_deap.problems.readers.loss_tables import LossData
from ed_deap.problems.readers.meanings import FAMILIES, column_key, is_unit_header, named_meaning
from ed_deap.problems.readers.variables import Variable
from ed_deap.problems.tables import Sheet, key
from ed_deap.problems.tables.sheets import as_cell
from ed_deap.problems.tables.table import listed

_LOSS_MATRIX = re.compile(r"b(?:[1m]|ij|mn|_?loss|_?mat(?:rix)?|_?coeff?\w*)?|loss\w*")
_LOSS_PARTS = {"B0": ("b0", "bo", "b0i", "bi0", "b01"), "B00": ("b00", "boo"), "base_mva": ("basemva",)}
_LIMITS = ("p_min", "ramp", "ramp_up", "ramp_down")
_ZONES = re.compile(r"p(?:r?o)?zs?|(?:prohibited)?_?zones?")


class Script:
    """Sorts a file's variables. `wanted` names the one matrix to read, as in `file.m#data`."""

    def __init__(self, path: Path, variables: list[Variable], wanted: str | None) -> None:
        self.path, self.wanted = path, wanted
        self._left = {variable.name: variable for variable in variables}
        if wanted is not None and wanted not in self._left:
            raise InputError(f"{path}: {unknown_name('variable', wanted, self._left)}")
        self.notes: list[str] = []
        self.demand = self._take_demand()
        self._main = self._main_variable()
        self._count = self._main.value.size if self._main.is_vector else len(self._main.value)
        self.losses = None if wanted else self._take_losses()
        self.units = self._take_units()
        if left := [variable.name for variable in self._left.values() if _may_matter(variable)]:
            self.notes.append(f"{path}: variables not used: {listed(left, 30)}.")

    def _take(self, variable: Variable) -> np.ndarray:
        if variable.doubt:
            raise InputError(
                f"{self.path}, {variable.doubt}, and files are never executed. Write its values out as numbers, "
                "save the data in a .mat file, or read one matrix alone, as in 'file.m#data'."
            )
        return self._left.pop(variable.name).value

    def _take_demand(self) -> Sheet | None:
        # In scripts, PL is the loss or the lower limit.
        vectors = [v for v in self._left.values() if v.is_vector and v.short.lower() != "pl"]
        found = [vector for vector in vectors if DEMAND_NAME.fullmatch(key(vector.short))]
        if len(found) != 1 or found[0].doubt:
            return None
        rows = [["demand"], *([as_cell(value)] for value in self._take(found[0]).ravel())]
        place = f"{self.path}, variable {found[0].name}"
        return Sheet(place, "demand", enumerate(rows), notes=[f"{place}: read as the demand."])

    def _main_variable(self) -> Variable:
        """The variable that says how many units there are: the one with p_max, a wide matrix, or a vector b."""
        if self.wanted is not None:
            return self._left[self.wanted]
        every = [variable for variable in self._left.values() if variable.value.size]
        found = [v for v in every if v.value.size > 1 and "p_max" in map(named_meaning, v.headers())]
        found = [v for v in found if not v.is_vector] or found[:1]
        wide = [v for v in every if v.value.shape[1] > 2 and len(v.value) > 1 and not _is_loss_matrix(v)]
        slopes = [v for v in every if v.is_vector and v.value.size > 1 and v.short.lower() in ("b", "beta")]
        if len(found := found or [v for v in wide if v.value.shape[1] > 4] or slopes[:1] or wide) > 1:
            names = [variable.name for variable in found]
            raise InputError(
                f"{self.path}: any of the matrices {listed(names)} could hold the units. "
                f"Name one, as in '{self.path}#{names[0]}'."
            )
        if not found:
            raise InputError(
                f"{self.path}: it is no MATPOWER case, and has no matrix of units and no vector Pmax that is "
                "written out in numbers. Files are never executed."
            )
        return found[0]

    def _take_losses(self) -> LossData | None:
        found = [v for v in self._left.values() if _is_loss_matrix(v) and len(v.value) == self._count]
        if len(found) != 1 or found[0] is self._main:
            return None
        data, names = LossData(f"{self.path}, variable {found[0].name}"), [found[0].name]
        data.add("B", self._take(found[0]))
        for part, aliases in _LOSS_PARTS.items():
            for variable in [v for v in self._left.values() if key(v.short) in aliases][:1]:
                values = self._take(variable).ravel().tolist()
                data.add(part, values[0] if part != "B0" and len(values) == 1 else values)
                names.append(variable.name)
        self.notes.append(f"{self.path}: read {', '.join(names)} as the loss coefficients.")
        return data

    def _take_units(self) -> Sheet:
        """The main variable, and beside it every other that has a value or a row for each unit."""
        others = [] if self.wanted else [v for v in self._left.values() if v is not self._main]
        header: list[str] = []
        columns: list[np.ndarray] = []
        for variable in [self._main, *filter(self._is_by_unit, others)]:
            values = self._take(variable)
            header += variable.headers()
            columns += [values.ravel()] if variable.is_vector else list(values.T)
        for variable in (v for v in others if v.name in self._left and v.value.size < 2):
            is_lacking = _completes(variable.short, header)
            if variable.doubt and (
                is_lacking or (variable.short in header and is_unit_header(variable.short))
            ):
                self._take(variable)
            elif is_lacking and variable.value.size:
                header.append(variable.short)
                columns.append(np.full(self._count, self._take(variable).item()))
        rows = [list(map(as_cell, row)) for row in zip(*columns, strict=True)]
        for zones in [v for v in self._left.values() if v.cells and _ZONES.fullmatch(v.short.lower())][:1]:
            if not zones.doubt and zones.cells.keys() <= set(range(1, self._count + 1)):
                header.append("zones")
                rows = [[*row, zones.cells.get(unit, "")] for unit, row in enumerate(rows, 1)]
                del self._left[zones.name]
        return Sheet(str(self.path), "units", enumerate([header, *rows]))

    def _is_by_unit(self, variable: Variable) -> bool:
        """Whether a variable is data on the units, and no work array or matrix of pairs."""
        value = variable.value
        if self._count != (value.size if variable.is_vector else len(value)) or _is_loss_matrix(variable):
            return False
        if any(map(is_unit_header, variable.headers())):
            return bool(value.any()) or not variable.doubt
        return bool(value.any()) and not variable.doubt and not np.array_equal(value, value.T)


def _completes(name: str, header: list[str]) -> bool:
    """Whether a name gives a limit or a term of the cost that a table with known headers lacks."""
    meanings, letters = set(map(named_meaning, header)), set(map(column_key, header))
    if (meaning := named_meaning(name)) is not None:
        return meaning in _LIMITS and meaning not in meanings and "p_max" in meanings and key(name) != "min"
    letter = column_key(name)
    return any(set(family) - letters == {letter} for family in FAMILIES)


def _may_matter(variable: Variable) -> bool:
    """Whether a variable that is not used is worth naming: a matrix, or what is named like data."""
    name = variable.short
    is_named = (is_unit_header(name) and len(name) > 1) or re.fullmatch(r"B\w{0,2}", name)
    return bool(variable.value.size > 1 or variable.cells or is_named or _ZONES.fullmatch(name.lower()))


def _is_loss_matrix(variable: Variable) -> bool:
    rows, columns = variable.value.shape
    return rows == columns > 1 and bool(_LOSS_MATRIX.fullmatch(variable.short.lower()))
