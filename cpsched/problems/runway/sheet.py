"""A runway instance from a sheet of flights."""

from cpsched.base.errors import InputError, located
from cpsched.base.fields import plain_errors, suggestion
from cpsched.base.notes import warn
from cpsched.base.text import listed, quoted
from cpsched.problems.runway.parts import Dependency, Precedence
from cpsched.problems.sheet import Draft, SheetForm
from cpsched.rules.routes import Router
from cpsched.rules.separation import CAUTIOUS, classes_in


def _complete(draft: Draft) -> None:
    if "runways" not in draft.given:
        _name_runways(draft)
    if "follows" in draft.titles:
        _link(draft)
    if isinstance(draft.given.get("dependencies"), list):
        _require_classes_of_dependencies(draft)
    if "graph" in draft.given and "fix" in draft.titles:
        _route_over_fixes(draft)
    elif "graph" not in draft.given and "route" in draft.titles:
        warn(f"{draft.titles['route']} is not used, as there is no --graph")
        for flight in draft.fields["flights"]:
            flight.pop("route", None)


def _name_runways(draft: Draft) -> None:
    names: set[str] = set()
    for ours in draft.titles:
        field = ours.partition("[")[0].strip().lower()  # of target[27L] too
        if field not in ("target", "runways", "pinned_runway", "planned_runway"):
            continue
        for flight in draft.fields["flights"]:
            if isinstance(value := flight.get(field), str):
                names.add(value)
            elif isinstance(value, list | dict):
                names.update(map(str, value))
    if names:
        draft.fields["runways"] = sorted(names)
        warn(f"the runways are those that the table names: {listed(sorted(names))} (--runways)")


def _link(draft: Draft) -> None:
    """A flight goes at least its `gap` after the one that it `follows`."""
    if "precedences" in draft.given:
        raise InputError(
            f"give precedences in {quoted(draft.titles['follows'])} or by --set, not both"
        )
    ids = [flight["id"] for flight in draft.fields["flights"]]
    known, links = set(ids), []
    rows = zip(ids, draft.texts("follows"), draft.texts("gap"), draft.row_numbers, strict=True)
    for after, before, gap, number in rows:
        if not before:
            continue
        link = {"before": before, "after": after, "gap": gap or 0}
        with located(f"row {number}"), plain_errors(link):
            if before not in known or before == after:
                cause = f"{quoted(before)} is no other flight{suggestion(before, known - {after})}"
                raise InputError(f"{quoted(draft.titles['follows'])}: {cause}")
            links.append(Precedence.model_validate(link).model_dump())
    draft.fields["precedences"] = links
    if (title := draft.titles.get("gap", "gap")).lower() != "gap":
        warn(f"{title} is read in time units, which are seconds by default, and not in minutes")


def _require_classes_of_dependencies(draft: Draft) -> None:
    """Where one number separates all, the dependencies' tables alone say what classes mean."""
    if classes_in(draft.fields["separation"]):
        return
    with located("dependencies"), plain_errors(draft.given["dependencies"]):
        rules = [Dependency.model_validate(each) for each in draft.given["dependencies"]]
    if not (classes := set().union(*(rule.classes for rule in rules))):
        return
    if "class" not in draft.titles and not {"M"} <= classes <= set("JHML"):
        raise InputError(f"the dependencies go by {listed(sorted(classes))}: add a `class` column")
    if unknown := draft.lacking("class"):
        warn(f"given the cautious class {quoted(CAUTIOUS)}, for want of a class or type: {unknown}")
        for flight in draft.fields["flights"]:
            flight.setdefault("class", CAUTIOUS)


def _route_over_fixes(draft: Draft) -> None:
    """The quickest route from the airport to a departure's fix, or from an arrival's."""
    graph = draft.given["graph"]
    airports = [node.id for node in graph.nodes if node.type == "airport"]
    here = [name for name in airports if name.upper() == (draft.airport or "").upper()] or airports
    if len(here) != 1:
        raise InputError(
            f"the fixes need --airport, which is one of the graph's: {listed(airports)}"
        )
    router = Router(graph)
    rows = zip(draft.fields["flights"], draft.texts("fix"), draft.row_numbers, strict=True)
    for flight, fix, number in rows:
        if fix and "route" not in flight:
            ends = (here[0], fix) if flight["operation"] == "departure" else (fix, here[0])
            with located(f"row {number}, column {quoted(draft.titles['fix'])}"):
                flight["route"] = router.quickest(*ends)
    if unrouted := draft.lacking("route"):
        warn(f"{draft.titles['fix']} is blank, so no fix is passed, for {unrouted}")


SHEET = SheetForm(
    suits=lambda clues: not any(clues),
    columns={"follows": ("after", "goes after"), "gap": ("turnaround", "min turnaround")},
    complete=_complete,
)
