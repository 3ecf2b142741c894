"""The default method: a genetic algorithm whose children are refined exactly.

search.py         the generations
stopping.py       when they end
population.py     the schedules that live on; `incumbent.py` adds the bound
dispatcher.py     which job comes next, from which parents; `jobs.py` runs them side by side
repertoire.py     which moves suit a problem; `effort.py` shares the work among them
construction.py   the moves that lead to a first schedule
breeding.py       the moves that improve one; also `diving.py`, `rolling.py` and `valves.py`
proving.py        the tries at a better bound
"""
