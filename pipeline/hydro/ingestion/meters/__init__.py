"""The meters' readings over a stretch of time, for `hydro diff --measured`."""
