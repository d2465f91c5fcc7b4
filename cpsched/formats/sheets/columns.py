"""The names that people give to columns."""

import re
import unicodedata
from collections.abc import Iterable, Mapping

Vocabulary = Mapping[str, tuple[str, ...]]  # our name, and theirs from most to least wanted

# What happened rather than what was planned. These are used only where nothing else is given.
ACTUAL_ARRIVAL = ("arrtime", "ata", "aldt", "aibt", "actualarrival", "actualarrivaltime")
ACTUAL_DEPARTURE = ("deptime", "atd", "atot", "aobt", "actualdeparture", "actualdeparturetime")
# Our own fields, in which a bare number counts time units, as it does in JSON.
COUNTING = frozenset(
    {"target", "targettime", "ready", "readytime", "departure", "time", "start", "appears"}
    | {"earliest", "earliesttime", "latest", "latesttime", "pinnedtime", "plannedtime"}
)

_THEIRS = {
    "id": "flightid callsign arcid acid aircraftid aircraftidentification ident flightcode",
    "number": "flight flightnumber flightnum flightno flightnr flt fltno fltnum opcarrierflnum "
    "flightnumberreportingairline flnum",
    "airline": "carrier uniquecarrier opuniquecarrier opcarrier reportingairline operator "
    "airlinecode carriercode",
    "operation": "op ops movement movementtype direction arrdep ad arrivaldeparture operationtype "
    "flighttype",
    "class": "wake wtc wakeclass wakecategory wakecat waketurbulence waketurbulencecategory wktrc "
    "weightclass aircraftclass recat recateu category cat",
    "type": "aircrafttype actype arctyp atyp icaotype typecode acfttype equipment equip model",
    "aircraft": "tail tailnum tailnumber tailno registration reg",
    "airport": "aerodrome apt station airportcode",
    "origin": "adep from orig originairport departureairport depairport",
    "destination": "dest ades to destairport destinationairport arrivalairport arrairport",
    "fix": "departurefix exitfix exitpoint",
    "time": "target targettime ready readytime scheduled scheduledtime schedtime sched time clock "
    "estimated estimatedtime datetime timestamp",
    "arrival": "sta sibt sldt crsarrtime schedarrtime scheduledarrival scheduledarrivaltime "
    "schedarr scheduledtimeofarrival eta eldt eibt tldt estimatedarrival estimatedarrivaltime "
    "estimatedtimeofarrival arrival arrivaltime landing landingtime arr "
    + " ".join(ACTUAL_ARRIVAL),
    "departure": "std sobt stot crsdeptime scheddeptime scheduleddeparture scheduleddeparturetime "
    "scheddep scheduledtimeofdeparture etd etot ttot eobt tobt estimateddeparture "
    "estimateddeparturetime estimatedtimeofdeparture departure departuretime takeoff takeofftime "
    "dep " + " ".join(ACTUAL_DEPARTURE),
    "earliest": "earliesttime notbefore",
    "latest": "latesttime notafter deadline",
    "date": "flightdate fldate dof dateofflight",
    "year": "",
    "month": "",
    "day": "dayofmonth",
    "cancelled": "canceled cnl status flightstatus",
    "runways": "runway rwy allowedrunways",
    "early_cost": "earlinesscost earlypenalty",
    "late_cost": "latenesscost latepenalty delaycost",
    "priority": "prio",
    "time_unit": "",
    "period": "interval quarterhour",
    "arrivals": "arrivaldemand arrdemand landings",
    "departures": "departuredemand depdemand takeoffs",
    "curve": "",
}
_REMARK = re.compile(r"\(.*?\)|\[.*?\]|[ _](utc|local|lt|z|hhmm|s|sec|seconds|min|minutes)\Z")
_MINUTES = re.compile(r"[ _(\[]min(ute)?s?[)\]]?\Z", re.IGNORECASE)
_RUNWAY_TARGET = re.compile(r"target ?\[(?!(?:s|sec|min|utc)\])(.+)\]", re.IGNORECASE)


def plain(name: str) -> str:
    """Without case, punctuation or a remark: "Sched. Dep Time (UTC)" is "scheddeptime"."""
    name = unicodedata.normalize("NFKC", name[:200]).casefold().strip()
    return re.sub(r"[\W_]", "", _REMARK.sub("", name))


def vocabulary(ours: Iterable[str]) -> Vocabulary:
    def spellings(name: str) -> tuple[str, ...]:
        theirs = _THEIRS.get(name, "").split()
        return tuple(theirs if plain(name) in theirs else [plain(name), *theirs])

    return {name: spellings(name) for name in ours}


def counts_minutes(header: str) -> bool:
    return bool(_MINUTES.search(header))


def targeted_runway(header: str) -> str | None:
    """27L, for the column "target[27L]"."""
    match = _RUNWAY_TARGET.fullmatch(header)
    return match[1] if match else None


USUAL = vocabulary(_THEIRS)
