"""Benchmarks, training and checks for developers. Not installed with the packages."""
