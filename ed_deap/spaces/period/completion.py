"""Tables of values made into outputs that keep their limits and, as far as they can, the power balance."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from ed_deap.core.arrays import Floats
from ed_deap.core.jit import kernel, summing_kernel
from ed_deap.spaces.period.balance import (
    HIGH,
    LOW,
    Constraints,
    balance_by_reference,
    balance_by_spreading,
    clamp,
    confine,
    total_output,
)

# Who restores the balance: a unit's index, or one of these.
NOBODY, EVERYONE = -1, -2


def completion(constraints: Constraints) -> Callable[[int, Floats, Floats], None]:
    """A function of who balances, a table of values, and the table of outputs to fill.

    The values have no column for a unit that balances. The arrays are passed one by one, since numba takes
    twice as long to recognise a tuple of them.
    """
    if len(constraints.loss) or len(constraints.zones):
        return partial(_complete, *constraints)
    return partial(_complete_in_closed_form, constraints.load, constraints.tolerance, constraints.rows)


@kernel
def _complete(
    load: float,
    tolerance: float,
    rows: Floats,
    loss: Floats,
    zones: Floats,
    balancer: int,
    values: Floats,
    solutions: Floats,
) -> None:
    constraints = Constraints(load, tolerance, rows, loss, zones)
    for row in range(len(values)):
        outputs = solutions[row]
        _place(values[row], balancer, outputs)
        confine(constraints, outputs)
        if balancer >= 0:
            balance_by_reference(constraints, outputs, balancer)
        elif balancer == EVERYONE:
            balance_by_spreading(constraints, outputs)


@summing_kernel
def _complete_in_closed_form(
    load: float, tolerance: float, rows: Floats, balancer: int, values: Floats, solutions: Floats
) -> None:
    """Without losses and zones, one step restores the balance."""
    low, high = rows[LOW], rows[HIGH]
    least, most = total_output(low), total_output(high)
    for row in range(len(values)):
        outputs, given, total = solutions[row], values[row], 0.0
        if balancer >= 0:
            _place(given, balancer, outputs)
            given = outputs
        for unit in range(len(outputs)):
            output = clamp(given[unit], low[unit], high[unit])
            outputs[unit], total = output, total + output
        if balancer >= 0:
            _balance(rows, balancer, load, outputs)
        elif balancer == EVERYONE and abs(total - load) > tolerance:
            limit = LOW if total > load else HIGH
            room = abs((least if total > load else most) - total)
            share = abs(total - load) / room if room > abs(total - load) else 1.0
            for unit in range(len(outputs)):
                output = outputs[unit] + share * (rows[limit, unit] - outputs[unit])
                outputs[unit] = clamp(output, low[unit], high[unit])


@kernel
def _balance(rows: Floats, unit: int, load: float, outputs: Floats) -> None:
    wanted = outputs[unit] - (total_output(outputs) - load)
    outputs[unit] = clamp(wanted, rows[LOW, unit], rows[HIGH, unit])


@kernel
def _place(values: Floats, balancer: int, outputs: Floats) -> None:
    """Copy the values to the outputs of all units but the one that balances, which gets 0."""
    before = len(outputs) if balancer < 0 else balancer
    for unit in range(before):
        outputs[unit] = values[unit]
    later_outputs, later_values = outputs[before + 1 :], values[before:]
    for unit in range(len(later_outputs)):
        later_outputs[unit] = later_values[unit]
    if balancer >= 0:
        outputs[balancer] = 0.0
