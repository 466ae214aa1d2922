"""The kinds of tail. Each is a law for K in X = μ + SΔ + √K ε, with its own parameters."""

from fmcmsn.model.tails.contaminated import ContaminatedTails
from fmcmsn.model.tails.normal import Tails
from fmcmsn.model.tails.student import StudentTails

# Add new kinds at the end: a family's place sets its random streams apart.
TAILS: tuple[type[Tails], ...] = (Tails, StudentTails, ContaminatedTails)
