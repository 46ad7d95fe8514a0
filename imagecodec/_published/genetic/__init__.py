"""Figueras i Ventura and Vandergheynst, "Matching Pursuit through Genetic Algorithms"."""
