"""The page in a real browser, used as a reader would use it."""

import pytest

import cpsched
from cpsched.report.figures.vega import RED
from tests.report.support import INJECTION, ODD_IDS, generated, odd_instance, solved
from tests.support import INSTANCES

pytest.importorskip("selenium")
from tests.report import browser

pytestmark = pytest.mark.skipif(
    not (browser.CHROMIUM and browser.DRIVER), reason="needs chromium and chromedriver"
)
SCHEDULE = ".table:last-of-type"


@pytest.fixture(scope="module")
def reader():
    with browser.browser() as reader:
        yield reader


@pytest.fixture
def show(reader, tmp_path):
    """Opens the page of a result. No test may end with an error or a request."""

    def show(instance, result, other=None):
        cpsched.plot(instance, result, tmp_path / "page.html", other)
        reader.open(tmp_path / "page.html")
        return reader

    yield show
    assert reader.faults() == []


def queue():
    """A and B are due together on one runway. C is later, on the other."""
    flights = [
        {"id": "A", "target": "08:00", "runways": ["L"]},
        {"id": "B", "target": "08:00", "runways": ["L"]},
        {"id": "C", "target": "09:00", "runways": ["R"]},
    ]
    return solved(cpsched.RunwayInstance(runways=["L", "R"], separation=90, flights=flights))


def ids(page):
    return page.texts(f"{SCHEDULE} td:first-child")


def test_zoom_and_pan_move_every_time_axis(show):
    page = show(*queue())
    start, end = whole = page.signal("timeline", "span")
    page.wheel("timeline", -300)
    first, last = zoomed = page.signal("timeline", "span")
    assert start < first < last < end and page.signal("demand", "span") == zoomed
    page.drag("delay", -100)
    panned = page.signal("timeline", "span")
    assert panned[0] > first and panned[1] - panned[0] == pytest.approx(last - first)
    page.find("#reset").click()
    assert page.signal("delay", "span") == whole


def test_hover_search_and_the_runway_picker(show):
    page = show(*queue())
    late = next(each for each in page.marks("delay", "symbol", "id") if each["value"] == "B")
    assert page.hover(late).splitlines() == [
        "B",
        "arrival, runway L",
        "On the runway: 08:01:30, due 08:00",
        "Delay: 1 min 30 s",
        "Held by: A, 90 s ahead (separation)",
    ]
    assert "Held by: A" in page.search("b") and ids(page) == ["B"]
    assert page.search("nobody") == "No flight matches." and ids(page) == []
    page.find("#reset").click()
    page.pick("runway", "R")
    assert {each["value"] for each in page.marks("timeline", "symbol", "id")} == {"C"}
    assert {each["value"] for each in page.marks("demand", "text", "title")} == {"Runway R"}
    assert ids(page) == ["C"]


def test_the_map_shows_loads_over_time_and_picks_a_sector(show):
    page = show(*solved(cpsched.read(INSTANCES / "hub-storm.json")))
    page.find("#moment").send_keys(browser.webdriver.Keys.RIGHT * 10)
    assert page.find("output").text.startswith("07:")
    hub = next(each for each in page.marks("map", "symbol", "name") if each["value"] == "S1")
    assert page.hover(hub).endswith("Load, in % of the limit: 100")
    browser.webdriver.ActionChains(page.driver, 0).click().perform()
    assert {each["value"] for each in page.marks("sectors", "text", "title")} == {"S1 capacity"}
    page.wheel("map", -300)
    assert page.signal("map", "lens")[0] > 2
    page.find("#reset").click()
    assert page.signal("map", "lens") == [1, 0, 0]
    assert page.search("s1 (capacity)").endswith("flights match.") and ids(page)
    page.pick("airport", "A3")
    shown = {each["value"] for each in page.marks("airports", "text", "title")}
    assert shown and shown <= {"A3 departures", "A3 arrivals"}


@pytest.mark.parametrize(
    ("kind", "shape", "picker", "chart"),
    [
        ("departure", {"flights": 10}, "fix", "timeline"),
        ("capacity", {"airports": 3, "periods": 6}, "airport", "queues"),
    ],
)
def test_the_pickers_of_other_kinds(kind, shape, picker, chart, show):
    page = show(*generated(kind, **shape))
    name = page.texts(f"select[name={picker}] option")[1]
    page.pick(picker, name)
    assert {each["value"].split()[0] for each in page.marks(chart, "text", "title")} == {name}


def test_two_plans_of_which_one_is_broken(show):
    instance, result = queue()
    rows = [row | {"time": 8 * 3600} if row["id"] == "B" else row for row in result.schedule]
    page = show(instance, result, result.model_copy(update={"schedule": rows}))
    assert page.texts(".status") == ["feasible", "not valid"]
    assert page.texts(".fault b") == ["separation"]
    for plan, marked in enumerate([set(), {"A", "B"}]):
        dots = page.marks("timeline", "symbol", "id", plan)
        assert {each["value"] for each in dots if each["stroke"] == RED} == marked
    moved = page.texts("#table-1 td")
    assert moved == ["B", "08:01:30, runway L", "08:00, runway L", "-1 min 30 s"]
    page.find(".fault button").click()
    assert page.signal("delay", "span", 0) == page.signal("delay", "span", 1)
    assert ids(page) == ["A", "B"]


def test_ids_stay_text_and_tables_sort_and_filter(show):
    page = show(*solved(odd_instance()))
    assert page.driver.title == f"{INJECTION} · cpsched"
    assert page.run("return document.images.length") == 0
    assert page.run("return document.documentElement.scrollWidth <= innerWidth")
    assert set(ODD_IDS) <= {each["text"] for each in page.marks("timeline", "text", "id")}
    assert (every := ids(page)) == [*ODD_IDS, INJECTION, "bell\\x07", "9", "10"]
    time = page.texts(f"{SCHEDULE} th").index("time") + 1
    for _ in range(2):
        page.find(f"{SCHEDULE} th:nth-child({time})").click()
    assert ids(page) == every[::-1]  # across midnight
    page.find(f"{SCHEDULE} input").send_keys("X^2")
    assert ids(page) == ["$x^2$"]
    assert page.search("onerror").startswith(INJECTION)
