"""Teach numba the vectors, views and records. Only the compiler's process imports this."""
