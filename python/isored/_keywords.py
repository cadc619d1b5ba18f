"""The keywords: what each means, which of the program's options it is, and messages in their terms."""
import inspect
import re
import shlex
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

MEANING = {
    "matrix": "A square NumPy array or SciPy sparse matrix; a DataFrame, whose labels name the states and "
    "label the result; a path; or a petsc4py Mat, for which the call is collective.",
    "pi": "The vector to check: an array, a Series, a Result or a path.",
    "k": "How many modes.",
    "target": "Where the walk stops. A set is a state, a label, a list of states or a boolean mask. For "
    "several sets give a dict, or a list of lists or labels. Default: each closed class.",
    "avoid": "A set that stops the walk too, as a failure.",
    "source": "A set: the walk starts there in the long-run proportions. The flux flows from it to the "
    "target.",
    "find": "Any of 'probability', 'time', 'reward', 'visits', 'flux' and 'stationary'. Default: the first "
    "two, and 'reward' if there is one.",
    "initial": "The start: a state, a label, or weights as an array, a dict or a Series. Default: the "
    "source, the label 'init', or uniform.",
    "reward": "What each state earns for a step or unit of time: weights; or the path of a reward file, or "
    "the name of a reward in the matrix's file.",
    "transition_reward": "A matrix: entry (i, j) is earned by each move from i to j.",
    "labels": "Named sets: a dict of sets, or a label for each state; or the path of a label file, or the "
    "name of a column in an AnnData file's obs.",
    "state_names": "A name for each state of an array, which makes the results pandas objects; or PRISM's "
    ".sta.",
    "kind": "'stochastic' (probabilities), 'rates' (continuous time), 'weights' (counts or a graph), or "
    "'perron' (any non-negative matrix, for its dominant eigenvector). Default: told from the sums.",
    "orientation": "'row' if entry (i, j) leads from i to j, 'column' if from j to i. Default: told from "
    "the sums.",
    "damping": "For PageRank: the probability of following a link.",
    "teleport": "The weights of PageRank's jumps. Default: uniform.",
    "log_pi": "Also give the natural logarithms, which are right far below 1e-308.",
    "keep": "The states that the reduction keeps: a count (500), a fraction (0.1), falling sizes for nested "
    "reductions ('500,100,20'), or the states themselves as a list or a mask.",
    "keep_type": "How they are chosen: 'auto', 'first', 'random' or 'structural'.",
    "lambda_": "The eigenvalue, real or complex, at which to reduce. Default: the dominant one.",
    "gap_target": "Keep fewer and fewer states until the spectral gap reaches this.",
    "save_reduced": "Also give the reduced matrix.",
    "measure": "Add the spectral gap and other measures to the report.",
    "tol": "The wanted relative error of each entry. Default: 1e-10, and 1e-8 for decay rates.",
    "prove": "Go on until a proved bound on the error is within tol.",
    "method": "'elimination', 'multilevel', or for comparison 'power' or 'slepc'. Default: the cheaper of "
    "the first two.",
    "max_cycles": "The limit of the iteration. Default: 500.",
    "restart": "A vector to go on from: an array, a Result or the path of a result file.",
    "refine": "After solvers chosen in petsc_options: 'repair' (the default), 'check' or 'none'.",
    "petsc_options": "Options of PETSc's and SLEPc's solvers, as '-ksp_type gmres' or {'ksp_type': "
    "'gmres'}.",
    "seed": "For every random choice. Default: 0.",
    "memory_limit": "For this process, in bytes or as '4G'. Default: what the system allows.",
    "progress": "Called with the stage, the cycle and the estimated error or None. An exception ends the "
    "call.",
    "out": "A file to write the result to as well: .h5, .csv, .tsv, .txt or .npy.",
    "mat_name": "For a path: which matrix of an HDF5, MATLAB or .npz file.",
    "format": "For a path: the format, where the content does not tell.",
    "columns": "For the path of an edge list: the source, target and weight, by name or by number from 1.",
    "undirected": "For the path of an edge list: each line counts both ways.",
}
FOR_PATHS = ("mat_name", "format", "columns", "undirected")
_OPTION = {"k": "-modes", "pi": "-check", "lambda_": "-lambda"}
_KEYWORD = (
    {"-" + name: name for name in MEANING}
    | {option: name for name, option in _OPTION.items()}
    | {"-keep_file": "keep=[...]", "-mat": "the matrix", "-reduce_only": "reduce()", "-help": "the docstring"}
)
_WORDS = (
    "stochastic|rates|weights|perron|row|column|auto|first|random|structural|elimination|multilevel|power|"
    "slepc|repair|check|none|edges|dense|probability|time|reward|visits|flux"
)
_MENTION = re.compile(
    rf"(?<![^\s(])(-[a-z_]+)(?![\w-])(?: ({_WORDS})\b| (-?[\d.]+(?:e[-+]?\d+)?)(?<!\.)(?![\w,+])"
    r"| FILE(?::COLUMN)?| SOURCE,TARGET(?:\[,WEIGHT\])?(?! or SOURCE))?"
)
_SOLVER_OPTION = re.compile(r"(^|_)(ksp|pc|eps|st|bv|ds)_|^mat_(?!name$)|^power_max_it$")


def documented(function: Function) -> Function:
    """Adds each parameter's meaning to the docstring."""
    lines = (
        f"{name}\n" + textwrap.indent(textwrap.fill(MEANING[name], 76), "    ")
        for name in inspect.signature(function).parameters
    )
    function.__doc__ = (
        f"{inspect.getdoc(function)}\n\nParameters\n----------\n"
        + "\n".join(lines)
        + """

Raises
------
ValueError
    For bad input.
NotConverged
    If tol is missed. Its `result` is the best that was found.
MemoryError
    If memory or disk would run out."""
    )
    return function


def option_of(keyword: str) -> str:
    return _OPTION.get(keyword, "-" + keyword)


def in_keywords(message: str) -> str:
    """The library speaks of the program's options."""

    def mention(found: re.Match[str]) -> str:
        option, word, number = found.groups()
        if option not in _KEYWORD:
            return found[0]
        if option in ("-mat", "-reduce_only", "-keep_file", "-help"):
            return _KEYWORD[option] + found[0].removeprefix(option).removeprefix(" FILE")
        return _KEYWORD[option] + (f"={word!r}" if word else f"={number}" if number else "")

    if (refused := re.match(r"(-[a-z_]+) ([^\s\d-]\S*): ", message)) and refused[1] in _KEYWORD:
        message = message.replace(refused[0], f"{refused[1]}={refused[2]!r}: ", 1)
    return _MENTION.sub(mention, message.replace("-find modes", "modes()"))


def solver_options(given: str | Mapping[str, object]) -> dict[str, str]:
    options: dict[str, str] = {}
    if isinstance(given, Mapping):
        options = {
            str(name).lstrip("-"): "" if value is None else str(value) for name, value in given.items()
        }
    else:
        name = None
        for word in shlex.split(str(given)):
            if re.match("-[a-zA-Z]", word):
                options[name := word[1:]] = ""
            elif name is None or options[name]:
                raise ValueError(f"petsc_options: {word!r} belongs to no option")
            else:
                options[name] = word
    for name in options:
        if not _SOLVER_OPTION.search(name) or not re.fullmatch(r"[a-zA-Z]\w*", name):
            raise ValueError(f"petsc_options: {name} is no option of a solver, such as ksp_type or eps_tol")
    return {"-" + name: value for name, value in options.items()}
