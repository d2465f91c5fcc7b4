"""A file as people save it gives the same instance as a clean one."""

import codecs
import io
import json
from datetime import datetime, time, timedelta

import openpyxl
import pytest

import cpsched
from cpsched import InputError
from tests.support import INSTANCES, run_cli

CLEAN = "callsign,ETA,wake,late_cost\nAÉ1,05:17,H,1.5\nB2,17:30,M,2\nC3,09:05,L,0.25\n"
CONTINENTAL = CLEAN.replace(",", ";").replace(".", ",")
FORMS = {
    "bom": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "code page": CLEAN.encode("cp1252"),
    "semicolons": CONTINENTAL,
    "declared delimiter": "sep=;\r\n" + CONTINENTAL,
    "bars": CLEAN.replace(",", " | "),
    "title": "Arrivals, Tuesday\n\nAirport,XYZ\n" + CLEAN,
    "title over semicolons": "Arrivals, in order, by hand, today\n" + CONTINENTAL,
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "spaces": CLEAN.replace(",", "\xa0 ,  "),
    "spaces around quotes": CLEAN.replace("B2,", ' "B2" , '),
    "windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac": CLEAN.replace("\n", "\r"),
    "other names": CLEAN.replace("callsign,ETA,wake,late_cost", "ARCID,sta (UTC),W.T.C.,Late Cost"),
    "header again": CLEAN.replace("B2", CLEAN.split()[0] + "\nB2"),
    "total": CLEAN + "Total,,,3.75\n",
    "units": CLEAN.replace("cost\n", "cost\n,(hh:mm),,[EUR]\n"),
    "wide digits": CLEAN.replace("17:30", "\uff11\uff17\uff1a\uff13\uff10"),
    "note": CLEAN + "Source: the tower\n",
    "words": CLEAN.replace(",H,", ",Heavy,").replace(",M,", ",m,").replace(",L,", ",C172,"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_saved_form_reads_as_the_clean_one(read, form):
    clean = read(CLEAN)
    assert [(f.id, f.target, f.wake, f.late_cost) for f in clean.flights] == [
        ("AÉ1", 19020, "H", 1.5),
        ("B2", 63000, "M", 2),
        ("C3", 32700, "L", 0.25),
    ]
    assert read(FORMS[form]) == clean


@pytest.mark.parametrize(
    ("word", "code_page"),
    [
        ("Аэрофлот", "cp1251"),
        ("中国国际航空", "gb18030"),
        ("대한항공", "cp949"),
        ("日本航空", "cp932"),
    ],
)
def test_a_guessed_code_page_is_said_and_can_be_named(read, caplog, word, code_page):
    content = f"id,eta\n{word},08:00\n".encode(code_page)
    assert read(content, encoding=code_page).flights[0].id == word
    assert "not UTF-8" not in caplog.text
    assert read(content).flights[0].id == word
    assert "line 2 is not UTF-8" in caplog.text


def workbook(**sheets):
    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def test_a_workbook_with_a_cover_sheet_and_typed_cells(read, caplog):
    rows = [["Tuesday"], [], [None, "Flight", "STA"], [None, 12.0, time(5, 17)]]
    rows += [[None, "B", timedelta(hours=24, minutes=5)], [None, "C", 1730]]
    content = workbook(cover=[["Read me"]], flights=rows, other=[["id", "eta"], ["X", "01:00"]])
    flights = read(content, "t.xlsx").flights
    assert [(f.id, f.target) for f in flights] == [("12", 19020), ("B", 86700), ("C", 63000)]
    assert "not 'cover' or 'other'" in caplog.text
    assert read(content, "t.xlsx", sheet="other").flights[0].id == "X"


def test_a_workbook_with_dates(read):
    rows = [["id", "eta"], ["A", datetime(2024, 2, 29, 23, 59, 59)], ["B", datetime(2024, 3, 1)]]
    instance = read(workbook(flights=rows), "t.xlsx")
    assert instance.epoch == "2024-02-29T00:00:00"
    assert [flight.target for flight in instance.flights] == [86399, 86400]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_documents_share_the_decoding(read, encoding):
    data = json.loads((INSTANCES / "landing-10.json").read_text()) | {"name": "Zürich"}
    assert read(json.dumps(data, ensure_ascii=False).encode(encoding), "a.json").name == "Zürich"
    text = "kind: runway\r\nname: Zürich\r\nseparation: 60\r\nflights: []\r\n"
    assert read(text.encode(encoding), "a.yaml").name == "Zürich"
    assert (
        read("1 0\r\n0 1 2 9 1.0 1.0\r\n99999\r\n".encode(encoding), "a.txt").flights[0].latest == 9
    )


@pytest.mark.parametrize(
    "text", [CLEAN, "kind: runway\nseparation: 1\nflights: [{id: B2, target: 1}]"]
)
def test_standard_input(text):
    done = run_cli("convert", "-", input=text, encoding="utf-8")
    assert "B2" in [flight["id"] for flight in json.loads(done.stdout)["flights"]]


def test_yaml_keeps_text_as_text(read):
    instance = read(
        """
        kind: runway
        runways: [09, 27]
        separation: {NO: {NO: 060}}
        flights:
        - &first {id: 007, class: NO, target: 08:05, late_cost: 1.50}
        - {<<: *first, id: 1.10, airline: ON}
        - {<<: *first, id: 1e3, target: 10:30}
        """,
        "a.yaml",
    )
    assert instance.runways == ["09", "27"] and instance.separation == {"NO": {"NO": 60}}
    assert [(f.id, f.wake, f.target, f.late_cost, f.airline) for f in instance.flights] == [
        ("007", "NO", 29100, 1.5, None),
        ("1.10", "NO", 29100, 1.5, "ON"),
        ("1e3", "NO", 37800, 1.5, None),
    ]


@pytest.mark.parametrize(
    ("cell", "delimiter", "value"),
    [
        ("1,234", ";", 1.234),
        ("1.234", ",", 1.234),
        ("1.234,5", ";", 1234.5),
        ("1 234", ",", 1234),
        ('"1,234.5"', ",", 1234.5),
        ('"0,125"', ",", 0.125),
        ("1E+03", ",", 1000),
    ],
)
def test_numbers(read, cell, delimiter, value):
    text = "id,eta,late_cost\nA,8:00,".replace(",", delimiter) + cell
    assert read(text).flights[0].late_cost == value


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('id,eta,late_cost\nA,8:00,"1,234"', "row 2, column 'late_cost': '1,234' may be 1234 or"),
        ("id;eta;late_cost\nA;8:00;1.234", "row 2, column 'late_cost': '1.234' may be 1234 or"),
        ("id,eta,late_cost\nA,8:00,1,5", "row 2: 4 cells, but the header has 3"),
        ('id,eta\nA,8:00\n"B,8:01\nC,8:02', "row 3: a stray quote"),
        ("id,eta\n\nA,8:00\nB,", "row 4, column 'eta': no time is given"),
        ("id,eta\n,8:00", "row 2, column 'id': it is empty"),
        ("id,eta,eta\nA,8:00,9:00", "two columns are called 'eta'"),
        ("id,eta\nA,8:00\nA,8:05", r"row 3: id 'A' is repeated from row 2"),
        ("id,eta,late_cost\nA,8:00,-1", r"row 2 \(id 'A'\), column 'late_cost': should be greater"),
        ("id,eta,latest\nA,8:00,7:59", r"row 2 \(id 'A'\): its window ends at 07:59"),
        ("id,eta,wake\nA,8:00,H\nB,8:00,X", r"row 3 \(id 'B'\): unknown class 'X'"),
        ("id,std,sta\nA,8:00,9:00", "row 2: it may be an arrival or a departure"),
        ("id,when\nA,8:00", "no column gives the time of arrivals among 'id' and 'when'"),
        ("A1,8:00\nB2,8:05", "row 1: no header"),
        ("id,eta\nÄÖÜ,8:00\n".encode() + b"\xe9,8:05", "line 3: a byte is not UTF-8"),
        (" \n", "the file is empty"),
    ],
)
def test_a_fault_is_named_with_its_place(read, text, message):
    with pytest.raises(InputError, match=f"table.csv: {message}"):
        read(text)


def test_what_is_left_out_is_said(read, caplog):
    read("Tuesday\nid,eta,gate,wake\nA,8:00,1,M\nB,8:05,2,M\nTotal,,2\n")
    for said in ("title: row 1", "total or a note: row 5", "arrival=eta", "not used: gate", "icao"):
        assert said in caplog.text


def test_the_example_table_solves_without_flags():
    result = cpsched.solve(cpsched.read(INSTANCES / "midnight.csv"), method="fcfs")
    assert [row["clock"] for row in result.schedule][::11] == ["23:40", "00:03:45+1"]
