"""From a case to a run. `options` says what shapes a search, and `running` carries one out."""
