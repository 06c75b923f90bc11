"""Vector types for numba, and the compilation, caching and loading of kernels."""
