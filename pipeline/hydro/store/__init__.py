"""The output folder: cases and runs, which are the truth, and the history, which indexes them."""
