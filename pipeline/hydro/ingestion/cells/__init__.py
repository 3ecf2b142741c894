"""From a grid to a table of the contract: our column names, then typed and checked values."""
