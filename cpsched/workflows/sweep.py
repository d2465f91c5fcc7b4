"""`sweep`: the points of a trade-off, for the kinds that have one."""

from cpsched.base.instance import Instance
from cpsched.problems.kinds import feature_of
from cpsched.problems.sweep import Sweep
from cpsched.search.options import options_from
from cpsched.workflows.solve import solve


def sweep(
    instance: Instance,
    *,
    time_limit: float = 60,
    workers: int | None = None,
    seed: int = 0,
    memory_limit: int | None = None,
) -> Sweep:
    """Add runways until the cost is zero, or trade arrival delay against departure delay.

    Ctrl-C keeps the points that were found so far.

    Args:
        instance: A runway instance, or a capacity instance.
        time_limit: Seconds for all points together.
        workers: Threads. The default is all cores.
        seed: The seed of every random choice.
        memory_limit: MiB that a search may take.

    Raises:
        InputError: If an option is wrong, or the instance is of another kind.

    >>> swept = cpsched.sweep(cpsched.read("instances/landing-10.json"))
    >>> [(row["runways"], row["cost"]) for row in swept.rows]
    [(1, 700.0), (2, 90.0), (3, 0.0)]
    """
    options = options_from(
        time_limit=time_limit, workers=workers, seed=seed, memory_limit=memory_limit
    )
    swept: Sweep = feature_of(instance, "sweep")(instance, options, solve)
    return swept
