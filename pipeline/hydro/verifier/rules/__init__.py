"""A function per rule, which bears its name and yields each breach of it."""
