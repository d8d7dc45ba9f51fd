"""What a solve established, and why it stopped. Both compare equal to their strings."""

from enum import Enum


class _Text(str, Enum):
    def __str__(self) -> str:
        return str(self.value)


class Status(_Text):
    OPTIMAL = "optimal"
    LOCALLY_OPTIMAL = "locally_optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    NO_SOLUTION = "no_solution"


class Reason(_Text):
    CONVERGED = "converged"
    TIME_LIMIT = "time_limit"
    ITERATION_LIMIT = "iteration_limit"
    EVALUATION_LIMIT = "evaluation_limit"
    NODE_LIMIT = "node_limit"
    SOLUTION_LIMIT = "solution_limit"
    MEMORY_LIMIT = "memory_limit"
    TARGET = "target"
    CUTOFF = "cutoff"
    STALLED = "stalled"
    INTERRUPTED = "interrupted"
    LOCAL_INFEASIBILITY = "local_infeasibility"
    NUMERICAL = "numerical"
