"""The page of a large day: its size, and how soon a browser has drawn it."""

from statistics import median

from tests.benchmarks.measure import cli, data, example, scratch_file, table, verdict

_OPENINGS = 3


def reports():
    from tests.report import browser  # It needs selenium, which no other section does.

    if not (browser.CHROMIUM and browser.DRIVER):
        print("Not measured: this needs chromium and chromedriver.\n")
        return
    days = [
        (data("instances/us-day.json"), "casa"),
        (data("instances/us-storm.json"), "casa"),
        (data("instances/atl-terminal.json"), "fcfs"),
        (example("nyc-day-delay"), "tower"),
    ]
    table(_day(file, method, browser.browser) for file, method in days)


def _day(file, method, browser):
    result, page = scratch_file(f"{file.stem}-plan.json"), scratch_file(f"{file.stem}.html")
    cli("solve", file, "--method", method, "--output", result)
    written = cli("plot", file, result, "--output", page)
    waits, faults = [], []
    for _ in range(_OPENINGS):
        with browser() as reader:  # A new browser has nothing cached.
            waits.append(reader.open(page))
            faults += reader.faults()
    megabytes = page.stat().st_size / 1e6
    is_met = megabytes < 12 and median(waits) <= 3 and not faults
    return {
        "case": file.stem,
        "writing, s": f"{written.seconds:.1f}",
        "file, MB": f"{megabytes:.1f}",
        f"ready, s (median of {_OPENINGS})": f"{median(waits):.1f}",
        "errors and requests": len(faults),
        "goal": verdict("under 12 MB, ready in 3 s", is_met) if file.stem == "us-day" else "",
    }
