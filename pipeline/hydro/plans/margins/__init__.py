"""What it would cost a plant to depart from its schedule.

`water` prices the water, `machines` and `station` say where a plant may run in one period, and
`ladder` orders those points into offers. `break_even` is the price at which running pays at all.
The physics and the limits are the verifier's, so that a step keeps the rules as it checks them.
"""
