"""Names for variables and rows that every model format takes, made from users' ids."""

import re
from collections import Counter
from functools import lru_cache
from hashlib import blake2s

Label = tuple[object, ...]  # what a thing is, and then the ids and numbers that it belongs to

ONE = "cpsched_one"  # the variable that is fixed at 1, and carries the constant cost
_LONGEST_ID, _LONGEST_NAME = 40, 80  # CBC takes no name of over 100 characters


class Names:
    """Gives each label a name of its own. A label that comes again gets a number."""

    def __init__(self) -> None:
        self._uses: Counter[str] = Counter()

    def new(self, label: Label) -> str:
        name = "_".join(_safe(str(part)) for part in label)
        if len(name) > _LONGEST_NAME:
            name = f"{name[:_LONGEST_NAME]}..{_digest(name)}"
        self._uses[name] += 1
        return name if self._uses[name] == 1 else f"{name}__{self._uses[name]}"


@lru_cache(maxsize=2**16)
def _safe(text: str) -> str:
    """Letters and digits stay, and a hyphen becomes a dot.

    Any other id also gets a digest of itself. So its name does not depend on what other ids there
    are, and a solution is never read back to the wrong flight.
    """
    plain = re.sub(r"[^A-Za-z0-9]", ".", text[:_LONGEST_ID])
    if text and plain.replace(".", "-") == text:
        return plain
    return f"{plain}..{_digest(text)}"


def _digest(text: str) -> str:
    return blake2s(text.encode(errors="backslashreplace"), digest_size=5).hexdigest()
