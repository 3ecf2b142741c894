"""Find the settings, and the file or sheet of each table."""
