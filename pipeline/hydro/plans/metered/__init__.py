"""A plan against the meters: how far each thing was off, and what inflow the levels imply."""
