import html
import json
import os
import re
import shutil
import subprocess

import pytest

import cpsched
from cpsched.base.result import Conflict
from cpsched.report import page
from tests.report.support import INJECTION, ODD_IDS, odd_instance
from tests.support import INSTANCES, run_cli

# Added to a copy of the page. It uses the page as a reader would, and notes what it sees.
PROBE = """<script>
addEventListener("load", () => {
  const table = [...document.querySelectorAll("table")].at(-1);
  const ids = () => [...table.tBodies[0].rows].filter((row) => row.offsetHeight)
    .map((row) => row.cells[0].textContent);
  const seen = {
    title: document.title,
    images: document.images.length,
    loaded: performance.getEntriesByType("resource").length,
    charts: [...document.querySelectorAll("figure svg")].map((svg) => svg.clientHeight),
    labels: [...document.querySelectorAll("svg text")].map((text) => text.textContent),
    tooWide: document.documentElement.scrollWidth > innerWidth,
    atFirst: ids(),
  };
  table.closest("section").querySelector(".more").click();
  seen.ids = ids();
  const time = [...table.querySelectorAll("button")].find((each) => each.textContent === "time");
  time.click();
  time.click();
  seen.latestFirst = ids();
  const filter = table.closest("section").querySelector("input");
  filter.value = "X^2";
  filter.dispatchEvent(new Event("input"));
  seen.filtered = ids();
  document.body.innerHTML = "<pre></pre>";
  document.body.firstChild.textContent = JSON.stringify(seen);
});
</script>"""


def seen_in_a_browser(file):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if not browser:
        pytest.skip("needs chromium")
    file.write_text(file.read_text("utf-8") + PROBE, "utf-8")
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    quiet = ["--no-first-run", "--disable-component-update", "--disable-sync", "--disable-quic"]
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    flags = ["--headless", "--disable-gpu", f"--user-data-dir={file.parent / 'profile'}"]
    command = [browser, *flags, *offline, *quiet, *as_root, "--dump-dom", file.as_uri()]
    run = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, check=True)
    return json.loads(html.unescape(re.search("<pre>(.*)</pre>", run.stdout)[1]))


def test_the_page_works_offline_in_a_browser_and_ids_stay_text(tmp_path, monkeypatch):
    monkeypatch.setattr(page, "_ROWS_AT_FIRST", 3)
    instance = odd_instance()
    cpsched.plot(instance, cpsched.solve(instance, method="fcfs"), tmp_path / "page.html")
    seen = seen_in_a_browser(tmp_path / "page.html")
    assert seen["title"] == f"{INJECTION} · cpsched"
    assert (seen["images"], seen["loaded"], seen["tooWide"]) == (0, 0, False)
    assert len(seen["charts"]) == 3 and min(seen["charts"]) > 100
    assert set(ODD_IDS) <= set(seen["labels"])
    assert seen["ids"] == [*ODD_IDS, INJECTION, "bell\\x07", "9", "10"]
    assert seen["atFirst"] == ODD_IDS[:3]
    assert seen["latestFirst"] == seen["ids"][::-1]
    assert seen["filtered"] == ["$x^2$"]


def test_a_page_without_a_schedule_says_why():
    conflict = Conflict(message="<b> and 9 clash", relaxation="move 9", minimal=False)
    text = page.page(odd_instance(), cpsched.Result(status="infeasible", conflict=conflict), [])
    assert "No schedule exists: &lt;b&gt; and 9 clash." in text and "To mend it: move 9." in text
    assert "<table" not in text and "passed the checker" not in text


def test_a_table_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(page, "_MOST_ROWS", 5)
    instance = odd_instance()
    text = page.page(instance, cpsched.solve(instance, method="fcfs"), [])
    assert "The first 5 of 12 rows." in text


def test_solve_writes_a_report_and_finds_a_bad_path_first(tmp_path):
    solve = ["solve", INSTANCES / "landing-10.json", "--method", "fcfs", "--runways", 2, "--json"]
    run = run_cli(*solve, "--report", tmp_path / "page.html")
    assert json.loads(run.stdout)["objective"] == 120
    assert "Rwy 2" in (tmp_path / "page.html").read_text("utf-8")
    run = run_cli(*solve, "--report", tmp_path / "no/page.html")
    assert (run.returncode, run.stdout) == (2, "") and "folder does not exist" in run.stderr
