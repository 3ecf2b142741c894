"""The pages in headless Chromium, offline."""

import shutil

import pytest

import hydro
from hydro.schedule import Miss, Verdict
from hydro.store.folders import write_run
from tests.command import command
from tests.reporting.valley import page_of, valley
from tests.store.runs import day_case, edit, failed_run, store_verified
from tests.support import EXAMPLES

PLANT = "<img src=x onerror=alert(1)>'&amp;"
UNIT = "</script><b id=injected>{{ 7*7 }}"
CASE = "</title><script>alert(2)</script>"


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """The paper's case, with a plant, a unit and itself named in HTML."""
    folder = shutil.copytree(EXAMPLES / "paper", tmp_path_factory.mktemp("source") / "case")
    for table in folder.glob("*.csv"):
        table.write_text(table.read_text().replace("H3", PLANT))
    header, row = (folder / "thermal.csv").read_text().splitlines()
    (folder / "thermal.csv").write_text(f"{header}\n{UNIT},{row.partition(',')[2]}\n")
    (folder / "case.toml").write_text(
        f'name = "{CASE}"\nvolume_unit = "1e4m3"\nflow_unit = "1e4m3/h"\ncurrency = "<u>"\n'
    )
    return folder


@pytest.fixture(scope="module")
def report(source):
    out = source.parent / "outputs"
    [run] = hydro.solve(source, method="dynamic", generations=50, out=out)
    hydro.verify(run.path, out=out)
    return hydro.report(run.path)[0]


@pytest.fixture(scope="module")
def study(source):
    options = ["--trials", 2, "--generations", 20, "--workers", 1, "--out", source.parent / "out"]
    return source.parent / command("study", source, *options).stdout.strip()


def undrawn(page):
    """The charts in which nothing spans most of the width."""
    return page.locator(".chart .plot > svg").evaluate_all(
        """charts => charts.filter(svg => ![...svg.children].some(
            path => path.getBoundingClientRect().width > 0.9 * svg.clientWidth && svg.clientHeight
        )).map(svg => svg.ariaLabel)"""
    )


def point_at(plot, share):
    # Scrolling hides the values, and its event comes with the next frame.
    plot.scroll_into_view_if_needed()
    plot.evaluate("() => new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
    box = plot.bounding_box()
    plot.hover(position={"x": share * box["width"], "y": box["height"] / 2})
    return plot.page.locator("#tip").inner_text()


def test_the_report_draws_its_charts(visit, report):
    page = visit(report)
    titles = page.locator("figcaption b").all_inner_texts()
    per_plant = ["Volume", "Discharge", "Water value"] * 4
    assert titles == ["Generation against load", "Marginal cost", *per_plant, "Objective"]
    assert undrawn(page) == []
    assert report.stat().st_size < 2_000_000


def test_the_study_draws_its_charts(visit, study):
    page = visit(study)
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    # Four for each of the three tables, and for each of the twelve variants.
    assert page.locator(".chart .plot").count() == 4 * (3 + 12)
    assert undrawn(page) == []


@pytest.mark.parametrize("name", ["report", "study"])
def test_names_in_html_stay_text(visit, request, name):
    page = visit(request.getfixturevalue(name))
    text = page.locator("main").text_content()
    assert PLANT in text
    assert UNIT in text
    assert CASE in page.title()
    assert page.locator("img, u, #injected, main script").count() == 0


def test_hovering_shows_the_values_of_the_period(visit, report):
    page = visit(report)
    tip = point_at(page.locator(".plot").first, 11.5 / 24)
    # The paper's load in hour 12.
    assert tip.split()[:4] == ["Period", "12", "Load", "2,310.0"]
    assert PLANT in tip
    assert UNIT in tip
    assert page.locator("#tip img, #injected").count() == 0
    page.locator("h1").hover()
    assert page.locator("#tip").is_hidden()


@pytest.mark.parametrize("name", ["report", "study"])
def test_a_phone_need_not_scroll_sideways(visit, request, name):
    page = visit(request.getfixturevalue(name), width=360)
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_printing_unfolds_everything_for_its_while(visit, study):
    page = visit(study)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("details:not([open])").count() == 0
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert page.locator("details:not([open])").count() == 12


def test_a_violation_is_marked_where_it_happens(visit, tmp_path):
    run = store_verified(tmp_path, day_case(None, periods=4))
    edit(run / "hydro.csv", "3,,H,5.0,0.0,50.0", "3,,H,5.0,0.0,120.0")
    hydro.verify(run, out=tmp_path)
    volume = visit(hydro.report(run)[0]).locator(".plant .plot").first
    box, mark = volume.bounding_box(), volume.locator(".mark").first.bounding_box()
    # The balance is broken into period 3 and out of it.
    edges = [(x - box["x"]) / box["width"] for x in (mark["x"], mark["x"] + mark["width"])]
    assert edges == pytest.approx([3 / 4, 1], abs=0.01)
    assert "Volume above its maximum: 120.00 against 100.00" in point_at(volume, 3 / 4)


def test_a_failed_run_gives_its_reason_as_text(visit, tmp_path):
    run = write_run(failed_run(message=f"{PLANT} overflows in period 2."), tmp_path)
    banner = visit(hydro.report(run)[0]).locator(".banner").inner_text()
    assert banner.split("\n\n") == ["No schedule exists", f"{PLANT} overflows in period 2."]


@pytest.fixture
def busy(tmp_path):
    """The valley with an outage and a miss."""
    verdict = Verdict(tmp_path, 1.0, 1.0, (), (Miss("outflow_min", "Pond", 3, 5, 6, 10),))
    page = page_of(valley(("T2", "discharge_max", 1, 2, 0)), verdict)
    (tmp_path / "page.html").write_text(page, encoding="utf-8")
    return tmp_path / "page.html"


def test_hovering_shows_repeated_values_and_misses(visit, busy):
    page = visit(busy)
    turbine = page.locator(".strip:has([aria-label=T2])")
    assert [point_at(turbine, x).split()[-1] for x in (0.1, 0.4, 0.9)] == ["outage"] * 2 + ["off"]
    assert turbine.locator(".zone").bounding_box()["width"] == pytest.approx(
        turbine.bounding_box()["width"] / 2, abs=1
    )
    tip = point_at(page.locator(".plant .plot:has(.missed)"), 0.6)
    assert "Discharge\n5.00" in tip
    assert "! Outflow below its wished minimum: 5.00 against 6.00 m³/s" in tip


@pytest.mark.parametrize(("media", "width"), [("screen", 360), ("print", 688)])
def test_a_busy_page_fits_a_phone_and_a_sheet_of_a4(visit, busy, media, width):
    page = visit(busy, width)
    page.emulate_media(media=media)
    assert page.evaluate("document.documentElement.scrollWidth") == width
