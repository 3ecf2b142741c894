"""The command line. A command parses, calls the library and prints. Heavy imports wait for it."""
