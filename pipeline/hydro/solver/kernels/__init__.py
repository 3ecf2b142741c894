"""Compiled loops that both genetic algorithms share. None of them allocates."""
