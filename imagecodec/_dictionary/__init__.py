"""The 2-D shapes, and atoms: shapes with a place and a coefficient."""
