"""The default method: a genetic algorithm whose children are refined exactly.

beginning.py      the relaxation or, on a long horizon, a schedule from `stages.py`
search.py         the generations
stopping.py       when they end
population.py     the schedules that live on; `incumbent.py` adds the bound
dispatcher.py     which job comes next, from which parents; `jobs.py` runs them side by side
repertoire.py     which moves suit a problem; `effort.py` shares the work among them
construction.py   the moves that lead to a first schedule; `repairing.py` if they find none
breeding.py       the moves that improve one; also `diving.py`, `reaches.py`, `valves.py`
                  and, on a long horizon, `rolling.py`
proving.py        the tries at a better bound; `enumerating.py` joins them in a small problem
"""
