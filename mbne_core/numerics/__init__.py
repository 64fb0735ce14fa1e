"""Numerical tools that know nothing of the method: kernels, threads, random numbers, solvers."""
