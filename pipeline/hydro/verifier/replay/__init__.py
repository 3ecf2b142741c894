"""What the decisions of a schedule come to, on the true tables of its case."""
