"""Mathematical programs: the relaxation and its bound, refinement, and conflicts."""
