"""The base of all validated data, its bounded field types, and its one-line errors."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from cpsched.base.errors import InputError
from cpsched.base.limits import FORMAT, MAX_COST, MAX_COUNT, MAX_HORIZON, MAX_TEXT
from cpsched.base.text import quoted


class Record(BaseModel):
    """Immutable data in which an unknown field is an error."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        populate_by_name=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )


class Buildable(Record):
    """A record that users construct, and so one whose constructor raises InputError."""

    def __init__(self, /, **fields: Any) -> None:
        with plain_errors(fields):
            super().__init__(**fields)

    # Tells pydantic that this is no custom constructor, so that validation does not go through it.
    __init__.__pydantic_base_init__ = True  # type: ignore[attr-defined]


class Part(Buildable):
    """A flight or a rule. The instance that takes it validates it again, on its own clock."""

    model_config = ConfigDict(revalidate_instances="always")


def _not_a_truth_value(value: object) -> object:
    if value is True or value is False:
        raise ValueError(f"expected a number, not {str(value).lower()}")
    return value


def _readable_format(value: object) -> object:
    if isinstance(value, int) and value > FORMAT:
        raise ValueError(f"this file has format {value}, but this cpsched reads {FORMAT}: upgrade")
    return _not_a_truth_value(value)


Numeric = BeforeValidator(_not_a_truth_value)
Format = Annotated[Literal[1], BeforeValidator(_readable_format)]
Name = Annotated[str, Field(min_length=1, max_length=MAX_TEXT)]
Count = Annotated[int, Field(ge=0, le=MAX_COUNT), Numeric]
Duration = Annotated[int, Field(ge=0, le=MAX_HORIZON), Numeric]
Cost = Annotated[float, Field(ge=0, le=MAX_COST), Numeric]
Exponent = Annotated[float, Field(ge=1, le=2), Numeric]
Operation = Literal["arrival", "departure"]
Fields = Mapping[str, Any]  # a part as plain data, with the field names of a file


def require_format(data: Mapping[str, object]) -> None:
    """Refuse a later format before anything else, as it may hold kinds that we do not know."""
    try:
        _readable_format(data.get("format"))
    except ValueError as error:
        raise InputError(f"format: {error}") from None


def require_unique(names: Iterable[str], place: str) -> None:
    first_seen: dict[str, int] = {}
    for index, name in enumerate(names):
        if first_seen.setdefault(name, index) != index:
            raise InputError(
                f"{place}[{index}]: id {quoted(name)} is repeated from {place}[{first_seen[name]}]"
            )


def require_horizon(times: Iterable[int]) -> None:
    given = list(times)
    if given and max(given) - min(given) > MAX_HORIZON:
        raise InputError(
            f"times run from {min(given)} to {max(given)}, "
            f"past the limit of {MAX_HORIZON:,} time units apart"
        )


def suggestion(word: str, known: Iterable[str]) -> str:
    """Such as "; did you mean 'latest'?", or nothing."""
    close = get_close_matches(word[:MAX_TEXT], list(known), n=1)
    return f"; did you mean {close[0]!r}?" if close else ""


@contextmanager
def plain_errors(data: object) -> Iterator[None]:
    """Turn pydantic's report on `data` into one InputError line: the place, then the cause."""
    try:
        yield
    except ValidationError as report:
        # A later format explains all the rest, and a misspelt field explains a missing one.
        error = min(
            report.errors(include_url=False),
            key=lambda each: (each["loc"] != ("format",), each["type"] != "extra_forbidden"),
        )
        place = _place(data, error["loc"], missing=error["type"] == "missing")
        raise InputError(f"{place}: {_cause(error)}" if place else _cause(error)) from None


def _place(data: object, path: tuple[int | str, ...], *, missing: bool) -> str:
    """Such as "flights[3] (id 'A1').latest". Steps that the data lacks name union branches."""
    place = ""
    for depth, step in enumerate(path, 1):
        if isinstance(data, list | tuple) and isinstance(step, int) and step < len(data):
            data = vars(data[step]) if isinstance(data[step], Part) else data[step]
            has_id = isinstance(data, Mapping) and "id" in data
            place += f"[{step}] (id {quoted(data['id'])})" if has_id else f"[{step}]"
        elif isinstance(data, Mapping) and (step in data or (missing and depth == len(path))):
            data = data.get(step)
            place += f".{str(step)[:60]}"
    return place.lstrip(".")


def _field_names(record: type[BaseModel]) -> set[str]:
    own = {field.alias or name for name, field in record.model_fields.items()}
    return own.union(*map(_field_names, record.__subclasses__()))


def _cause(error: Mapping[str, Any]) -> str:
    match error["type"]:
        case "extra_forbidden":
            return "unknown field" + suggestion(
                name := str(error["loc"][-1]), _field_names(Record) - {name}
            )
        case "missing":
            return "this field is required"
        case "value_error":
            return str(error["ctx"]["error"])
        case "model_type" | "dict_type":
            return f"expected an object of named fields, not {quoted(error['input'])}"
    cause = str(error["msg"]).removeprefix("Input ")
    cause = cause[0].lower() + cause[1:]
    if isinstance(error["input"], list | dict):
        return cause
    return f"{cause} (got {quoted(error['input'])})"
