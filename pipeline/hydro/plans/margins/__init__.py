"""What it would cost a plant to depart from its schedule.

`machines` and `station` say where a plant may run in one period, and `path` in which order it would
go there. `redispatch` finds what the water for each step costs the river, and `ladder` makes offers
of that. `break_even` is the price at which running pays at all, by the values of `water`.

The physics and the limits are the verifier's, so that a step keeps the rules as it checks them.
"""
