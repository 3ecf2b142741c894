"""The paper's experiments: their design, its printed results, ours, and the tests of its claims."""
