"""Arithmetic coding of atoms. Each syntax is written once, and runs in both directions."""
