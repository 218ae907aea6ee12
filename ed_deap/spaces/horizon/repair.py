"""The ramp-aware repair: sweeps over the periods, forwards and backwards in turn.

A sweep balances each period within the ramps from the one that it has just left. Where they do not reach, the
period is balanced all the same, and the sweep in the other direction pulls its neighbours after it. That is how
a peak makes the periods before it get ready. A feasible dispatch is left exactly as it is.
"""

from __future__ import annotations

from ed_deap.core.arrays import Floats
from ed_deap.core.jit import kernel
from ed_deap.spaces.horizon.limits import (
    NEGLIGIBLE,
    Limits,
    in_period,
    narrow_to_zones,
    period_violation,
    ramp_excess,
)
from ed_deap.spaces.period.balance import HIGH, LOW, balance_by_spreading, confine, surplus


@kernel
def sweep(limits: Limits, dispatch: Floats, forwards: bool, keep_ramps: bool) -> bool:
    """Repair each period in turn, and say whether that made the dispatch feasible.

    Where a period cannot have both, it keeps its ramps or else its balance.
    """
    feasible, last = True, len(dispatch) - 1
    rows = limits.period.rows
    for count in range(last + 1):
        index = count if forwards else last - count
        left = index - 1 if forwards else index + 1
        period, outputs = in_period(limits, index), dispatch[index]
        _open_ranges(limits, index)
        confine(period, outputs)
        excess = ramp_excess(limits, dispatch[min(left, index)], dispatch[max(left, index)]) if count else 0.0
        if excess == 0 and abs(surplus(period, outputs)) <= NEGLIGIBLE:
            continue
        if count:
            rise, fall = (limits.up, limits.down) if forwards else (limits.down, limits.up)
            for unit in range(len(outputs)):
                rows[LOW, unit] = max(rows[LOW, unit], dispatch[left, unit] - fall[unit])
                rows[HIGH, unit] = min(rows[HIGH, unit], dispatch[left, unit] + rise[unit])
            narrow_to_zones(period.zones, rows[LOW], rows[HIGH])
            for unit in range(len(outputs)):
                if rows[LOW, unit] > rows[HIGH, unit] + NEGLIGIBLE:  # the way back leads into a zone
                    rows[LOW, unit] = rows[HIGH, unit] = outputs[unit]
                    feasible = False
            confine(period, outputs)
        balance_by_spreading(period, outputs)
        if abs(surplus(period, outputs)) > NEGLIGIBLE:
            feasible = False
            if not keep_ramps:
                _open_ranges(limits, index)
                balance_by_spreading(period, outputs)
    return feasible


def repair(limits: Limits, dispatch: Floats, sweeps: int) -> bool:
    """Sweep to and fro until the dispatch is feasible, and say whether so many sweeps were enough."""
    return any(sweep(limits, dispatch, count % 2 == 0, False) for count in range(sweeps))


@kernel
def pull(limits: Limits, dispatch: Floats, anchor: Floats, reach: int, share: float) -> None:
    """Move the periods within `reach` of a violation by this share of their way to the anchor."""
    done = 0
    for index in range(len(dispatch)):
        if index >= done and period_violation(limits, dispatch, index) > 0:
            end = min(index + reach + 1, len(dispatch))
            for near in range(max(done, index - reach), end):
                for unit in range(dispatch.shape[1]):
                    dispatch[near, unit] = share * anchor[near, unit] + (1 - share) * dispatch[near, unit]
            done = end


@kernel
def _open_ranges(limits: Limits, index: int) -> None:
    rows = limits.period.rows
    for unit in range(rows.shape[1]):
        rows[LOW, unit], rows[HIGH, unit] = limits.low[index, unit], limits.high[index, unit]
