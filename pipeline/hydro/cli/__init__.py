"""The command line. A command parses, calls the library and prints; its imports wait until it runs."""
