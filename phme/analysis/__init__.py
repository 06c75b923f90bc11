"""Read finished runs, and compare, plot and export them. Nothing here loads MPI or numba."""
