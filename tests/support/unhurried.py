"""The rtdenoise command, never finding the machine too slow, so that a busy one can't change the numbers under test."""

from rtdenoise.cli import main
from rtdenoise.node import budget, overload

fit_budget = budget.fit_budget
budget.fit_budget = lambda model, rate, budget_ms, compute_ms, instant: fit_budget(model, rate, budget_ms, 0, instant)
overload.LEAST_PATIENCE = float("inf")
main()
