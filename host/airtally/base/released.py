"""Released names whose work now lies in a higher layer: a finding's `message`, and `audit.read_folder`.

No layer may import from above, so the package's root supplies the two functions.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

supplied: "dict[str, Callable[..., Any]]" = {}
