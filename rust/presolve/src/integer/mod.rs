//! The reductions that keep the optimal value of a mixed-integer program, but not its duals.
