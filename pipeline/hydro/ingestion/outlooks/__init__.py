"""Cases for each scenario: those that the series give, or those that are made from a history."""
