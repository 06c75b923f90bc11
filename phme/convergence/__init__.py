"""`phme converge`: the error of a result, from runs on finer grids and with a richer method."""
