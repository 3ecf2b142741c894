"""Hold each table against itself and the others: a file for each table, or family of them."""
