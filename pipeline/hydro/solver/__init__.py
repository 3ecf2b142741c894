"""From a case to a run. `options` says what shapes a search, and `trial` carries one out."""
