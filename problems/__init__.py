"""What a dispatch problem is, how it is read, and how a dispatch is audited."""

from ed_deap.problems.audit import Audit, Violation, audit
from ed_deap.problems.errors import InputError
from ed_deap.problems.model import Losses, Problem, Segment, Unit

__all__ = ["Audit", "InputError", "Losses", "Problem", "Segment", "Unit", "Violation", "audit"]
