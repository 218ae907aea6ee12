"""What a dispatch problem is, how it is read, and how a dispatch is audited."""

from ed_deap.core.errors import InputError
from ed_deap.problems.about import About, Optimum, Published
from ed_deap.problems.audit import Audit, Violation
from ed_deap.problems.catalog import load, names, register
from ed_deap.problems.goal import Goal
from ed_deap.problems.market.model import Bid, Market
from ed_deap.problems.market.network import Line, Network, Node
from ed_deap.problems.model import Emission, Losses, Problem, Segment, Unit
from ed_deap.problems.own.extended import audit
from ed_deap.problems.own.model import Model
from ed_deap.problems.readers.frames import from_table
from ed_deap.problems.writer import export

__all__ = [
    "About",
    "Audit",
    "Bid",
    "Emission",
    "Goal",
    "InputError",
    "Line",
    "Losses",
    "Market",
    "Model",
    "Network",
    "Node",
    "Optimum",
    "Problem",
    "Published",
    "Segment",
    "Unit",
    "Violation",
    "audit",
    "export",
    "from_table",
    "load",
    "names",
    "register",
]
