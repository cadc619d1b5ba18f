"""Stationary distributions, first passage and slow modes of Markov chains, accurate in every entry.

>>> import isored
>>> isored.stationary([[0.9, 0.1], [0.3, 0.7]]).pi
array([0.75, 0.25])

A matrix is a NumPy array, a SciPy sparse matrix, a labelled DataFrame, a petsc4py Mat or a file's path.
"""
from ._extension import version as _version
from ._questions import check, modes, passage, reduce, stationary
from ._result import IsoredWarning, NotConverged, Result
from ._result_file import load_result

__all__ = [
    "IsoredWarning",
    "NotConverged",
    "Result",
    "check",
    "load_result",
    "modes",
    "passage",
    "reduce",
    "stationary",
]
__version__ = _version()
