"""Sheets as airports, boards and trackers keep them. A bar stands for the end of a line."""

import io
import re
import zipfile

import openpyxl
import pytest

from cpsched import InputError
from cpsched.formats.sheets import ssim
from cpsched.rules.separation import required_gap
from tests.formats.support import SHEETS, movements
from tests.support import ROOT

FAA = {lead: dict.fromkeys("HLS", 90) for lead in "HLS"}
LEGS = "Flight,From,To,STD,STA|"


@pytest.fixture
def sheet(read):
    return lambda text, **options: read(text.replace("|", "\n"), **options)


# fmt: off
READINGS = [
    # Times under a name that we lack.
    ("Flight,STA,Outlook|A,08:00,08:20|B,08:01,", {}, "A A 08:00; B A 08:01", "times in Outlook"),
    ("Flight,STA,Remarks|A,08:00,Now 8:20 AM|B,08:01,New crew reports to office at 07:15", {},
     "A A 08:20; B A 08:01", "Remarks"),
    # A night in the air.
    ("Date,Flight,From,To,STD,STA|2026-03-10,A,X,H,22:40,09:01|2026-03-10,B,Y,H,07:00,09:00", {},
     "A A 09:01; B A 09:00", "day on which a flight lands"),
    ("Date,Flight,From,To,STD,STA|2026-03-09,A,X,H,22:40,09:01|2026-03-10,B,Y,H,07:00,09:00", {},
     "A A 09:01; B A 09:00", "day on which a flight leaves"),
    ("DOF,Flight,From,To,STD,STA|260310,A,X,H,2240,0901|260310,B,Y,H,0700,0900", {},
     "A A 09:01+1; B A 09:00", "across midnight in row 2"),
    ("Flight,From,To,Dep Date,STD,Arr Date,STA|A,X,H,9.3.26,22:40,11.3.26,06:00"
     "|B,H,Y,10.3.26,07:00,10.3.26,09:00", {}, "A A 06:00+1; B D 07:00", ""),
    # Estimates.
    ("Date,Flight,STA,ETA|2026-03-10,A,23:50,00:10|2026-03-11,B,00:05,23:55", {},
     "A A 00:10+1; B A 23:55", "across midnight"),
    ("Flight,To,Time,Expected|A,X,08:00,On time|B,Y,08:05,08:40|C,Z,08:10,Cancelled", {},
     "A D 08:00; B D 08:40", "Expected in 1 row, or else Time in 1 row"),
    ("Flight,From,Time,Status|A,X,8:00 AM,Estimated 8:25 AM|B,Y,8:05 AM,Landed 7:58 AM", {},
     "A A 08:25; B A 08:05", "timed by Status"),
    ("ident,scheduled_on,estimated_on,actual_on|A,2026-03-10T08:00Z,2026-03-10T08:09Z,", {},
     "A A 08:09", "timed by estimated_on"),
    ("Flight,STA,ETA|A,08:00,08:30", {"columns": {"arrival": "STA"}}, "A A 08:00", ""),
    ("Flight,Planned time|A,08:00", {}, "A A 08:00", ""),
    ("Flight,STA,ETA|A,08:00,Exp. 08:30", {}, "A A 08:30", ""),
    ("Flight,STA,ETA|,-,-|A,2026-03-10 08:00,2026-03-10T08:30+01:00|B,2026-03-10 08:05,", {},
     "A A 08:30; B A 08:05", "the zone that the others have"),
    # A-CDM.
    ("ARCID,SOBT,TOBT,TSAT,EXOT,TTOT|A,0750,0755,0758,00:10,0808|B,0800,,,,", {},
     "A D 08:05; B D 08:10", "EXOT is blank: assumed 600 s in row 3"),
    ("ARCID,TOBT,TTOT|A,0755,0808", {}, "A D 08:08", "timed by TTOT"),
    ("ARCID,SIBT,EXIT|A,08:00,6", {}, "A A 07:54", "taken from"),
    ("Flight,CRSDepTime,DepTime,TaxiOut|A,800,805,17", {}, "A D 08:00", ""),
    ("ARCID,TOBT,EXOT,CTOT|A,08:20,10,08:15", {}, "A D 08:30", "too late for their CTOT"),
    # Other spellings of a time.
    ("callsign,time|A,1773122400000|B,1773122425.6", {}, "A A 06:00; B A 06:00:26", "Unix time"),
    ("Flight,STA|A,202603100700|B,20260310070130", {}, "A A 07:00; B A 07:01:30", ""),
    ("Flight,STA|A,07.05|B,17.30", {}, "A A 07:05; B A 17:30", ""),
    ("Flight,STA|A,2026-03-10 07:05 CET|B,2026年3月10日 07:06", {}, "A A 07:05; B A 07:06", ""),
    ("Flight,Hour,Minute|A,7,5|B,17,30", {}, "A A 07:05; B A 17:30", ""),
    ("Flight,Hour|A,7|B,17", {}, "A A 07:00; B A 17:00", ""),
    ("Flight,Hour|A,7:05", {}, "A A 07:05", ""),
    ("航班号,计划到达,状态|A,08:00,到达|B,08:05,航班取消", {}, "A A 08:00", "cancelled"),
    # Visits.
    ("Reg,From,STA,STD,To|R1,X,08:00,08:45,Y|R2,Z,23:30,00:20,W", {},
     "1 A 08:00; 2 D 08:45; 3 A 23:30; 4 D 00:20+1", "read as a visit"),
    ("Flight,STA,STD|A,08:00,08:45", {}, "A-ARR A 08:00; A-DEP D 08:45", "read as a visit"),
    ("Flight,From,STA,Flight,To,STD|A,X,08:00,B,Y,08:45", {"airport": "H"},
     "A A 08:00; B D 08:45", ""),
    ("Arrival,,Departure,|Flight,Time,Flight,Time|A,08:00,B,08:45", {}, "A A 08:00; B D 08:45", ""),
    ("Flight In,STA,Arr Status,Flight Out,STD,Dep Status|A,08:00,Landed,B,08:45,CNX", {},
     "A A 08:00", "cancelled"),
    (LEGS + "T,H,H,23:30,00:15|A,H,X,22:00,23:00", {"airport": "h"},
     "T-DEP D 23:30; T-ARR A 00:15+1; A D 22:00", "across midnight"),
    # Rows that do not count.
    ("Flight,STA|A,15:00|A,09:00|A,09:00", {}, "A-2 A 15:00; A A 09:00", "same as an earlier row"),
    ("Flight,A/D,Time,Status|A,A,8:00,Diverted to BRE|B,D,8:05,DIV|C,A,8:10,Annulé"
     "|D,A,8:15,Flight canceled|E,A,8:20,Not cancelled", {}, "B D 08:05; E A 08:20",
     "not understood: 'Not cancelled'"),
    ("Flight,STA,ATA,Remarks|A,8:00,,Cancelled|B,8:05,8:07,CX codeshare", {},
     "B A 08:05", "with A"),
    ("Flight,STA,Cancelled,Diverted|A,8:00,1.00,0|B,8:05,0,1|C,8:10,0,0", {},
     "C A 08:10", "with B"),
    ("Flight,STA,Status|A,8:00,CX", {"columns": {"cancelled": ""}}, "A A 08:00", ""),
    ("Flight,STA,codeshareStatus|A,8:00,IsOperator|B,8:00,IsCodeshared", {}, "A A 08:00", "with B"),
    ("callsign,lastSeen|,1773122400", {}, "row2 A 06:00", "called after their row"),
    ("Flight,STA,Dist|text,local time,km|A,8:00,5", {}, "A A 08:00", "row of units"),
    ("Flight,STA,Status|A,8:00,Diverted from BRE|B,8:01,Not operating", {}, "A A 08:00", "with B"),
    ("Flight,STA|,hh:mm (UTC+1)|A,8:00 UTC", {}, "A A 08:00", "row of units"),
    ("Flight,STD,Taxi time|A,8:00,12", {}, "A D 08:12", "added to"),
    # Airports and days.
    ("Date (DD/MM/YYYY),Flight,STA|01/02/2026,A,8:00|03/02/2026,B,8:00", {},
     "A A 08:00; B A 08:00+2", ""),
    (LEGS + "A,Oslo (OSL),Hamburg (HAM),7:00,8:00", {"airport": "ham"}, "A A 08:00", ""),
    (LEGS + "A,ENGM,EDDH,7:00,8:00|B,ENGM,EDDF,7:00,9:00", {"airport": "HAM"}, "A A 08:00",
     "1 others are left out"),
    ("Flight,Departure,Arrival,Departure Time,Arrival Time|A,OSL,HAM,7:00,8:00",
     {"airport": "HAM"}, "A A 08:00", ""),
    ("Date,Flight,STA|03/10/2026,A,8:00|04/10/2026,B,9:00", {"date": "2026-10-04"}, "B A 09:00",
     "1 on other days"),
    ("Date,Flight,STA|03/10/2026,A,8:00|04/12/2026,B,9:00",
     {"times": "month-first", "date": "2026-03-10"}, "A A 08:00", ""),
    ("Date,Flight,STD,ETD|2026-03-10,A,23:50,00:30|2026-03-11,B,00:10,", {"date": "2026-03-10"},
     "A D 00:30", "1 on other days"),
    ('Flight,STA|"Tuesday, Mar 10",|A,8:00|"Wednesday, Mar 11",|B,7:00|C,7:05', {},
     "A A 08:00; B A 07:00+1; C A 07:05+1", "has no year"),
    ("Date,Flight,STA|2026-03-10,A,8:00|,B,8:05|2026-03-11,C,7:00", {},
     "A A 08:00; B A 08:05; C A 07:00+1", "stands for the rows below"),
]
REFUSALS = [
    ("Flight,STA,Zeit|A,8:00,", {"columns": {"time": "Zeit"}}, "column 'Zeit': no time is given"),
    ("Flight,STA,ETA|A,8:00,", {"columns": {"arrival": "ETA"}}, "column 'ETA': no time is given"),
    ("Flight,STA,W|A,8:00,", {"columns": {"operation": "W"}}, "column 'W': it is empty"),
    ("Flight,STA,ETA|A,8:00,soon", {}, "column 'ETA': 'soon' is not a time"),
    ("Flight,STA,latest|A,8:00,late", {}, "column 'latest': 'late' is not a time"),
    ("Flight,STA,Type|A,8:00,#N/A", {}, "column 'Type': the cell shows the error #N/A"),
    ("Flight,STA,Status|A,8:00,#REF!", {}, "column 'Status': the cell shows the error"),
    ("Flight,STA,Cancelled|A,8:00,perhaps", {}, "column 'Cancelled': expected yes or no"),
    ("Flight,TOBT,EXOT|A,8:00,600", {}, "'600' is no taxi time"),
    ("id,target|,min|A,75", {}, "counts minutes"),
    ("Date,Flight,STA|2026-03-10,A,8:00", {"date": "2026-03-12"}, "no row is on 2026-03-12"),
    ("Flight,STA|A,8:00", {"date": "10/03/2026"}, "with the year first"),
    ("Hour,Arrivals|6,3|8,4", {"curve": "4/4"}, "lacks the period before this"),
    ("Time,Flights|7:00,3", {"curve": "4/4"}, "--column arrivals=Flights or"),
    ("Flight,STA,Type|A,8:00,C172", {"separation": FAA}, "add a `class` column"),
    ("Flight,STA,Wake|A,8:00,Light", {"separation": FAA}, "unknown class 'Light'"),
    ("Flight,STA,Wake|A,8:00,A320", {"separation": FAA}, "unknown class 'A320'"),
    ("Flight,STA,Type|A,8:00,C172", {"separation": 60, "settings": {"runways": 2, "dependencies":
     [{"runways": ["1", "2"], "separation": FAA}]}}, "add a `class` column"),
]
# fmt: on


@pytest.mark.parametrize(("text", "options", "expected", "warning"), READINGS)
def test_readings(sheet, text, options, expected, warning):
    instance = sheet(text, separation=90, **options)
    assert movements(instance) == expected
    assert warning in " ".join(instance.warnings)


@pytest.mark.parametrize(("text", "options", "message"), REFUSALS)
def test_refusals(sheet, text, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        sheet(text, **options)


@pytest.mark.parametrize(
    ("icao", "recat", "types"),
    [
        ("J", "A", "388;Airbus A380-800"),
        ("H", "B", "77W;b77w;H/B744/L;Boeing 787-9;B777-300ER;A350-900;333.0"),
        ("M", "D", "32N;A220;73H;7M8;A320neo;Boeing 737 MAX 8;B738/M;A-320"),
        ("M", "E", "E90;ATR 72-600;Embraer 190;B737-300;CRJ-900"),
        ("L", "F", "C172;Cessna 172;DHT"),
    ],
)
def test_aircraft_types(sheet, icao, recat, types):
    text = "Flight,STA,Aircraft|" + "|".join(f"F{t},8:00,{t}" for t in types.split(";"))
    assert {flight.wake for flight in sheet(text).flights} == {icao}
    assert {flight.wake for flight in sheet(text, separation="recat-eu").flights} == {recat}


def test_types_give_the_recat_classes_that_icao_classes_cannot(sheet):
    instance = sheet("Flight,STA,WTC,Type|A,8:00,H,B77W|B,8:00,H,B763", separation="recat-eu")
    assert [flight.wake for flight in instance.flights] == ["B", "C"]


@pytest.mark.parametrize("preset", ["icao", "recat-eu", "classic"])
def test_an_unknown_type_is_safe_whatever_it_turns_out_to_be(sheet, preset):
    instance = sheet(
        "Flight,STA,Type|A,8:00,ZZZZ|B,8:01,A320|C,8:02,B744|D,8:03,C172", separation=preset
    )
    unknown, *known = (flight.movement for flight in instance.flights)

    def gap(leader, follower):
        return required_gap(instance.separation, leader, follower, 1)

    for truth in known:
        assert all(gap(unknown, other) >= gap(truth, other) for other in known)
        assert all(gap(other, unknown) >= gap(other, truth) for other in known)
    assert "'ZZZZ': A" in instance.warnings[-1]


def test_a_slot_opens_and_closes_in_every_problem(sheet):
    text = "ARCID,ADEP,fix,TOBT,EXOT,CTOT|A,jfk,WEST,07:55,10,08:15|B,JFK,WEST,08:06,10,08:11"
    graph = ROOT / "graphs" / "new-york-terminal.json"
    minutes = [(f.ready / 60, f.latest / 60) for f in sheet(text, graph=graph).flights]
    assert minutes == [(490, 505), (496, 501)]
    slots = sheet(text, curve="4/4")
    assert [flight.earliest / 60 for flight in slots.flights] == [490, 496]
    assert "may miss their CTOT: A and B" in " ".join(slots.warnings)


def test_the_runways_rules_from_columns(sheet):
    text = "Flight,STD,fix,follows,gap,urgent,late_bands|A,8:00,WEST,,,yes,"
    text += '|B,8:00,EAST,A,600,no,"[[0,1],[60,4]]"'
    graph = ROOT / "graphs" / "new-york-terminal.json"
    instance = sheet(text, kind="runway", graph=graph, airport="JFK")
    assert [(f.route, f.urgent, f.late_bands) for f in instance.flights] == [
        (["JFK", "WEST"], True, None),
        (["JFK", "EAST"], False, [(0, 1), (60, 4)]),
    ]
    assert instance.dump()["precedences"] == [{"before": "A", "after": "B", "gap": 600}]
    assert sheet("Flight,STD,Route|A,8:00,DCT AMLUH").flights[0].route is None


@pytest.mark.parametrize(
    ("text", "start", "minutes", "arrivals", "departures"),
    [
        ("Time,Departures|07:00,3|07:15,4", "07:00", 15, [0, 0], [3, 4]),
        ("Hour,Arr,Dep|06-07,1,2|07-08,3,4", "06:00", 60, [1, 3], [2, 4]),
        ("Hour,Arrivals|0600-0659,1|0700-0759,3", "06:00", 60, [1, 3], [0, 0]),
        ("Hour,Arrivals|23,1|0,3", "23:00", 60, [1, 3], [0, 0]),
        ("Hour,Arrivals|6,1", "06:00", 60, [1], [0]),
        ("Time,Arr,Dep|6,1,2|7,3,4", "06:00", 60, [1, 3], [2, 4]),
        ("Date,Hour,Landings|2026-03-10,23,1|2026-03-11,0,3", "23:00", 60, [1, 3], [0, 0]),
        ("Time,Direction,Flights|7:00,A,1|7:00,D,2|7:30,D,4", "07:00", 30, [1, 0], [2, 4]),
    ],
)
def test_demand(sheet, text, start, minutes, arrivals, departures):
    instance = sheet(text, curve="4/4")
    (airport,) = instance.airports
    assert (instance.clock.show(instance.start), instance.period_minutes) == (start, minutes)
    assert (airport.arrivals, airport.departures) == (arrivals, departures)


def test_slot_periods_outlast_a_closure_that_is_given_in_clock_times(sheet):
    weather = [{"from": "08:00", "to": "10:00", "curve": [[0, 4]]}]
    instance = sheet("Flight,STA|A,8:00|B,8:05", curve="4/4", settings={"weather": weather})
    assert instance.periods == 9


@pytest.mark.parametrize("saved_value", [b"<v />", b"<v>0</v>"])
def test_a_formula_without_its_value_is_refused_only_where_it_is_used(read, saved_value):
    book, written, content = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.active.append(["id", "eta", "late_cost"])
    book.active.append(["A", "8:00", "=1+1"])
    book.save(written)
    with zipfile.ZipFile(written) as old, zipfile.ZipFile(content, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"<v ?/>|<v></v>", saved_value, old.read(name)))
    with pytest.raises(InputError, match="C2 is a formula that was saved without its value"):
        read(content.getvalue(), "a.xlsx")
    assert read(content.getvalue(), "a.xlsx", columns={"late_cost": ""}).flights[0].late_cost == 1


@pytest.mark.parametrize(
    ("words", "code_page"),
    [
        ("浦东 虹桥 北京首都 航班延误，天气原因", "gbk"),  # noqa: RUF001
        ("桃園 高雄 中華航空 班機延誤", "big5"),
        ("咯慌乐搏", "gbk"),
        ("인천 김포 제주 지연", "euc_kr"),
        ("羽田 成田 遅延のため", "shift_jis"),
        ("Шереметьево Пулково", "koi8_r"),
        ("Zürich Málaga", "cp1252"),
    ],
)
def test_code_pages(read, words, code_page):
    content = "id,eta\n" + "".join(f"{word},08:00\n" for word in words.split())
    assert [flight.id for flight in read(content.encode(code_page)).flights] == words.split()


def test_numbers_under_a_header_with_tabs_are_a_table(read):
    assert len(read("id\ttarget\n1\t20\n2\t30\n", "a.txt").flights) == 2


SSIM = (SHEETS / "15-winter-schedule.ssim").read_text()


def with_record(text, flight, start, new):
    """Overwrite a flight's record from a column on, counting from 1 as the standard does."""
    at = text.index(f"3 ZQ {flight:4}") + start - 1
    return text[:at] + new + text[at + len(new) :]


def test_ssim_in_local_time_and_on_tape(read):
    instance = read(
        SSIM.replace("2UZQ", "2LZQ").replace("\n", ""), "a.txt", airport="EDDH", date="2026-03-11"
    )
    assert instance.epoch == "2026-03-11T00:00:00+01:00"
    assert movements(instance) == (
        "ZQ101 D 07:00; ZQ108 A 10:15; ZQ109 D 10:16; ZQ203 A 07:01; ZQ907 A 07:02"
    )


def test_ssim_leaves_out_what_uses_no_runway(read):
    text = with_record(with_record(SSIM, 109, 73, "BUS"), 202, 36, "2")  # a bus, and a fortnight
    twin = next(line for line in text.splitlines() if line.startswith("3 ZQ  101"))
    text += twin.replace("ZQ  101", "YY 9101") + "\n" + "4".ljust(30) + "050HAMMUCZQ  101\n"
    instance = read(text, "a.ssim", airport="HAM", date="2026-03-10")
    assert movements(instance) == "ZQ101 D 07:00; ZQ108 A 10:15; ZQ905 A 07:01"
    assert all(name in " ".join(instance.warnings) for name in ("ZQ109", "YY9101"))


def test_a_whole_ssim_season_and_its_limits(read, monkeypatch):
    flights = read(SSIM, "a.ssim", airport="HAM").flights
    assert sum(flight.id.startswith("ZQ101") for flight in flights) == 28
    with pytest.raises(InputError, match="line 3: its period has no end"):
        read(with_record(SSIM, 101, 22, "00XXX00"), "a.ssim", airport="HAM")
    with pytest.raises(InputError, match="line 3: '7h00' is not a time"):
        read(with_record(SSIM, 101, 44, "7h00"), "a.ssim", airport="HAM")
    monkeypatch.setattr(ssim, "MAX_FLIGHTS", 50)
    with pytest.raises(InputError, match="past the limit of 50 flights"):
        read(SSIM, "a.ssim", airport="HAM")
