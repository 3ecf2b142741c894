"""The modelling layer: arrays of variables, named rows and curves. It knows no water or power.

A `Program` is what an engine solves. A `Statement` is a program with discrete choices and curves,
as the parts of a system write it. A `Problem` is a finished statement, from which the relaxation
and the programs of the search are derived. A `Candidate` is a value for each of its variables.
"""
