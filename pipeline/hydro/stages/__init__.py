"""The library's functions: each joins one part of the pipeline to the store."""
