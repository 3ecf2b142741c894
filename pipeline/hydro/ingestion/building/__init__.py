"""From checked tables to the case of each day, and what is worth saying about it."""
