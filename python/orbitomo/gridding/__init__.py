"""From maps to what the solvers take: counts on one grid, a support, and the paper's problem."""
