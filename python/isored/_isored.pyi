from collections.abc import Callable
from typing import Any

from ._matrix import Compressed, Entries
from ._states import Extras, Facts

def run(
    matrix: Compressed | Entries | int | None,
    options: Callable[[], dict[str, bytes]],
    complete: Callable[[Facts], Extras],
    progress: Callable[[str, int, float | None], object] | None,
) -> dict[str, Any]: ...
def version() -> str: ...
