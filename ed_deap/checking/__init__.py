"""The audit of anyone's dispatch: read as papers print it, and set beside a claimed cost and the lower bound."""

from ed_deap.checking.verdict import Check, Claim, check_dispatch

__all__ = ["Check", "Claim", "check_dispatch"]
