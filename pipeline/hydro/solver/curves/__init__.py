"""The kinds of curve that the parts use, each with its value, its tangent and its envelope."""
