"""The data contract: every table and setting that `hydro` reads or writes."""
