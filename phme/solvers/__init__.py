"""The solvers, behind the interface of `base.Solver`."""
