"""From the times in a file to the periods of a horizon."""
