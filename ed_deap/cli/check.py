"""`ed-deap check`: the audit of anyone's dispatch."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from ed_deap.cli.options import ColumnsOption, DemandOption, ProblemArgument
from ed_deap.core.terminal import out, print_json, print_notes

if TYPE_CHECKING:
    from ed_deap.checking import Check, Claim

_MOST_VIOLATIONS = 200
_AGREEMENTS = {
    "equal": "matches the true cost",
    "rounding": "matches within the rounding of the outputs: it is {difference} the cost as printed",
    "different": "DOES NOT MATCH: it is {difference} the true cost",
}


def check_command(
    problem: ProblemArgument,
    dispatch: Annotated[
        str,
        typer.Argument(
            metavar="DISPATCH",
            help="A table with a row or a column per unit, or the output of solve --json.",
            show_default=False,
        ),
    ],
    demand: DemandOption = None,
    claimed_cost: Annotated[
        str | None, typer.Option(metavar="X", help="A total cost to set beside the true one and the bound.")
    ] = None,
    tolerance: Annotated[
        float | None,
        typer.Option(
            metavar="MW", help="Allow this much in each constraint, in place of the table's rounding."
        ),
    ] = None,
    method: Annotated[
        str | None, typer.Option(metavar="HEADER", help="Which of several dispatches in the table to check.")
    ] = None,
    columns: ColumnsOption = None,
    ramps: Annotated[bool, typer.Option(help="Keep or drop the ramp limits.")] = True,
    bound: Annotated[bool, typer.Option(help="Work out a lower bound and the gap.")] = True,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Audit a dispatch: its true cost, its violations, and its distance from the optimum."""
    from ed_deap.plugin.loading import load
    from ed_deap.plugin.lookup import kind_of

    loaded = load(problem, demand=demand, columns=columns, ramps=ramps)
    print_notes(loaded.notes)
    checked = kind_of(loaded).check_dispatch(
        loaded, dispatch, claimed_cost=claimed_cost, tolerance=tolerance, method=method, bound=bound
    )
    if as_json:
        print_json(checked.to_dict())
    else:
        _print_violations(checked)
        out.print("\n".join(f"{name:<12} {value}" for name, value in _facts(checked).items()))
    print_notes(checked.notes)
    raise typer.Exit(0 if checked.passed else 1)


def _print_violations(checked: Check) -> None:
    """In order of period; but where there are too many to list, those that rounding explains give way."""
    pairs = list(zip(checked.audit.violations, checked.rounding, strict=True))
    shown = sorted(
        sorted(pairs, key=lambda pair: pair[1])[:_MOST_VIOLATIONS], key=lambda pair: pair[0].period
    )
    for violation, rounding in shown:
        out.print(f"{violation}{' Rounding can explain this.' if rounding else ''}")
    if len(pairs) > len(shown):
        out.print(f"--json lists the other {len(pairs) - len(shown):,} violations.")
    if pairs:
        out.print()


def _facts(checked: Check) -> dict[str, str]:
    audit, currency = checked.audit, checked.problem.about.currency

    def money(cost: float) -> str:
        return f"{cost:,.4f} {currency}".rstrip()

    facts = {"cost": money(checked.cost), "loss": f"{sum(audit.loss):,.4f} MW"}
    for name, sign in (("shortfall", -1), ("surplus", 1)):
        broken = [v for v in audit.violations if v.unit is None and sign * audit.imbalance[v.period - 1] > 0]
        if worst := max(broken, key=lambda violation: violation.amount, default=None):
            amount = f"{worst.amount:,.2f}" if worst.amount >= 0.1 else f"{worst.amount:.2g}"
            several = checked.problem.periods > 1
            facts[name] = f"up to {amount} MW, in period {worst.period}" if several else f"{amount} MW"
    if checked.lower_bound is not None and checked.gap is not None:
        facts["lower bound"] = money(checked.lower_bound)
        facts["gap"] = f"{checked.gap:.4%}" + (
            ", cheaper than any feasible dispatch" if checked.gap < 0 else ""
        )
    facts["audit"] = _audit_line(checked)
    if checked.claim is not None:
        facts["claim"] = f"{money(checked.claim.cost)} {_claim_line(checked.claim, checked.lower_bound)}"
    return facts


def _audit_line(checked: Check) -> str:
    count, explained = len(checked.rounding), sum(checked.rounding)
    if checked.verdict == "infeasible":
        return f"INFEASIBLE: {count:,} violation(s), of which rounding can explain {explained:,}"
    return "feasible" if checked.verdict == "feasible" else "feasible but for rounding in the table"


def _claim_line(claim: Claim, lower_bound: float | None) -> str:
    difference = f"{abs(claim.difference):,.4f} {'above' if claim.difference > 0 else 'below'}"
    line = _AGREEMENTS[claim.agreement].format(difference=difference)
    if lower_bound is None:
        return line
    if claim.below_bound:
        return f"{line}\n{'':<12} IMPOSSIBLE: it is {lower_bound - claim.cost:,.4f} below the lower bound"
    return f"{line}\n{'':<12} it is not below the lower bound"
