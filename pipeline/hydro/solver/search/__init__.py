"""What every method does with a problem: relax it, branch on it, and refine a candidate."""
