"""`mended`: the instance that a mended result is for."""

from collections.abc import Sequence
from typing import TypeVar

from cpsched.base.errors import InputError, located
from cpsched.base.instance import Instance
from cpsched.base.result import Mend, Result
from cpsched.base.text import listed, quoted
from cpsched.problems.kinds import kind_named
from cpsched.problems.recovery import others, with_fields
from cpsched.workflows.clocks import require_same_kind

I = TypeVar("I", bound=Instance)  # noqa: E741


def mended(instance: I, result: Result) -> I:
    """The instance with the changes that `solve(mend=True)` made to it.

    Args:
        instance: The instance that was solved.
        result: Its result. The options that it stores, such as `runways`, are applied too.

    Raises:
        InputError: If the result is of another kind, or its changes do not fit the instance.

    >>> flights = [cpsched.RunwayFlight(id=name, target=0, latest=60) for name in "AB"]
    >>> instance = cpsched.RunwayInstance(separation=90, flights=flights)
    >>> result = cpsched.solve(instance, mend=True)
    >>> result.status, sorted(each.latest for each in cpsched.mended(instance, result).flights)
    ('optimal-mended', [60, 90])
    """
    require_same_kind(instance, result)
    overrides = {str(name): value for name, value in result.overrides.items()}
    return with_mends(instance.revised(**overrides), result.mended)


def with_mends(instance: I, mends: Sequence[Mend]) -> I:
    """Applying them a second time changes nothing."""
    if not mends:
        return instance
    recovery = kind_named(instance.kind).recovery
    with located("mended"):
        if recovery is None:
            raise InputError(f"a {instance.kind} instance is never mended")
        ids, fields = others(instance, ()), {}
        for mend in (each for each in mends if each.change == "widened"):
            if mend.id not in ids or mend.field != recovery.deadline_field:
                raise InputError(f"there is no flight {quoted(mend.id)} with a window {mend.field}")
            fields[mend.id] = {recovery.deadline_field: mend.new}
        widened = instance.revised(flights=with_fields(instance, fields).flights)  # type: ignore[attr-defined]
        left_out = ids & {mend.id for mend in mends if mend.change == "left out"}
        result: I = recovery.without(widened, left_out) if left_out else widened
        return result


def mends_in_words(mends: Sequence[Mend]) -> str:
    return listed(mend.message for mend in mends)
