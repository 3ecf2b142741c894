"""Runs along the clock: which one is in force when, and how two of them differ."""
