"""What a solve and a check give back."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, TypeVar, cast

from pydantic import ConfigDict, Field

from cpsched.base.clock import Clock
from cpsched.base.columns import schedule_table
from cpsched.base.errors import CpschedError, InputError
from cpsched.base.fields import Format, Record

if TYPE_CHECKING:
    import pandas

Row = dict[str, Any]
R = TypeVar("R", bound=Mapping[str, object])
Override = Literal["runways", "alpha", "strategy"]
Status = Literal[
    "optimal", "feasible", "infeasible", "unknown", "optimal-mended", "feasible-mended"
]


class Solution(Record):
    """A schedule as rows, and the tables that sum it up, such as `airlines`."""

    schedule: list[Row] = Field(default_factory=list)
    diversions: list[Row] | None = None
    tables: dict[str, list[Row]] = Field(default_factory=dict)


class Violation(Record):
    """One broken rule. The message names its flights and times."""

    rule: str
    message: str
    flights: list[str] = Field(default_factory=list)


class Verdict(Record):
    """The checker's word on a schedule: its cost, and every rule that it breaks.

    `notes` say where the schedule was held to other rules than the instance states. If the result
    has a certificate, no schedule costs less than `bound`, and `covers` says what that proves.
    """

    objective: float
    bound: float | None = None
    covers: str | None = None
    violations: list[Violation] = Field(default_factory=list)
    notes: list[str] = Field(default_factory=list)

    @property
    def ok(self) -> bool:
        return not self.violations


class Conflict(Record):
    """Why no schedule exists. `minimal` is false if time ran out before that was proven."""

    message: str
    flights: list[str] = Field(default_factory=list)
    limits: list[str] = Field(default_factory=list)
    relaxation: str | None = None
    minimal: bool = True
    advice: str | None = None


class Mend(Record):
    """One change to a flight: its `field` goes from `old` to `new`, or it is left out."""

    id: str
    change: Literal["widened", "left out"]
    field: str | None = None
    old: bool | int | None = None
    new: bool | int | None = None
    message: str

    @classmethod
    def leaving_out(cls, flight: str) -> "Mend":
        return cls(id=flight, change="left out", message=f"{flight} is left out")


class Progress(Record):
    """The best cost and bound at one moment, and the engine that had just moved either."""

    seconds: float
    objective: float | None
    bound: float
    engine: str


class Changes(Record):
    """How a replanned schedule differs from the one before. `cost` is part of the objective."""

    now: int
    frozen_until: int
    cost: float
    moved: list[Row]
    added: list[str]
    cancelled: list[str]


class Result(Solution):
    """A checked schedule, and how far from optimal it can be."""

    model_config = ConfigDict(extra="ignore")

    format: Format = 1
    kind: str | None = None
    instance: str | None = None
    method: str | None = None
    status: Status = "unknown"
    objective: float | None = None
    hook_cost: float | None = Field(default=None, description="A hook's part of the objective.")
    bound: float | None = None
    gap: float | None = None
    seconds: float = 0
    baseline: str | None = None
    baseline_objective: float | None = None
    found_by: str | None = None
    proofs: list[str] = Field(default_factory=list)
    # A check trusts no part of it, so it may hold anything.
    certificate: dict[str, Any] | None = Field(
        default=None, description="Prices from which `check` works a bound out again."
    )
    conflict: Conflict | None = None
    changes: Changes | None = None
    mended: list[Mend] = Field(default_factory=list)
    interrupted: bool = False
    warnings: list[str] = Field(default_factory=list)
    # `check` applies these again, so they must not be able to switch a rule off.
    overrides: dict[Override, Any] = Field(default_factory=dict)
    read_flags: list[str] = Field(default_factory=list)
    # The keywords that `read` was given. `cpsched check` and `cpsched plot` read with them again.
    read_options: dict[str, Any] = Field(default_factory=dict)
    time_unit: int = Field(default=1, ge=1)
    delay_unit: int | None = Field(default=None, ge=1, description="Seconds in a unit of delay.")
    epoch: str | None = None
    editable: list[str] = Field(default_factory=list, description="The columns that `check` reads.")
    seed: int | None = None
    versions: dict[str, str] = Field(default_factory=dict)
    trace: list[Progress] = Field(default_factory=list)

    @property
    def has_schedule(self) -> bool:
        return self.status not in ("infeasible", "unknown") or bool(self.schedule)

    @property
    def clock(self) -> Clock:
        return Clock(self.time_unit, self.epoch)

    def rows(self, shape: type[R]) -> list[R]:
        """The schedule, typed so that an editor completes its columns.

        Args:
            shape: The row type of the result's kind, such as `RunwayRow`.

        Raises:
            InputError: If a row lacks a column that the type requires.

        >>> result = cpsched.solve(cpsched.read("instances/landing-10.json"), method="fcfs")
        >>> result.rows(cpsched.RunwayRow)[0]["runway"]
        '1'
        """
        required: frozenset[str] = getattr(shape, "__required_keys__", frozenset())
        for index, row in enumerate(self.schedule):
            if missing := sorted(required - row.keys()):
                raise InputError(f"schedule[{index}] is no {shape.__name__}: it lacks {missing[0]}")
        return cast(list[R], self.schedule)

    def to_frame(self) -> "pandas.DataFrame":
        """The schedule as a pandas data frame, with the columns of the CSV output.

        Raises:
            CpschedError: If pandas is not installed.

        >>> result = cpsched.solve(cpsched.read("instances/landing-10.json"), method="fcfs")
        >>> float(result.to_frame()["cost"].sum())
        1210.0
        """
        try:
            import pandas
        except ImportError:
            raise CpschedError("to_frame needs pandas: pip install pandas") from None
        header, rows = schedule_table(self)
        return pandas.DataFrame(rows, columns=header)

    def dump(self) -> dict[str, Any]:
        """Plain data, with the summary before the long lists."""
        fields = self.model_dump(mode="json")
        for name in ("tables", "schedule", "diversions", "certificate", "trace"):
            fields[name] = fields.pop(name)
        optional = ("hook_cost", "certificate", "conflict", "changes", "diversions")
        return {k: v for k, v in fields.items() if v is not None or k not in optional}


def flags_of(read_options: Iterable[str]) -> list[str]:
    """The flags of the command line for these keywords of `read`."""
    spelt = {"columns": "column", "settings": "set", "storms": "storm"}
    return [f"--{spelt.get(name, name).replace('_', '-')}" for name in read_options]
