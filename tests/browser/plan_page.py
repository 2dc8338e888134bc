"""The plan's page in a real browser: `make test-browser`. The file's name keeps it out of `make test`."""

import shutil

import pytest
from playwright.sync_api import sync_playwright

from fpscp_gpu.cli import main

from ..support import ROOT

HOSTILE = "<img src=x onerror=document.title='run'></title></svg>&amp; Łódź"


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    """The page, and every address that it has asked for."""
    folder = tmp_path_factory.mktemp("plan")
    stops = (ROOT / "examples" / "stops.csv").read_text().replace("Bakery", HOSTILE)
    (folder / "stops.csv").write_text(stops, encoding="utf-8")
    flags = [
        "--fleet",
        ROOT / "examples" / "vans.csv",
        "--speed",
        "50",
        "--recharge",
        "partial",
        "--iterations",
        "2000",
    ]
    assert main(list(map(str, ["solve", folder / "stops.csv", *flags, "--itinerary", folder / "plan.html"]))) == 0
    with sync_playwright() as playwright:
        page, requests = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page(), []
        page.on("request", lambda request: requests.append(request.url))
        page.goto((folder / "plan.html").as_uri())
        yield page, requests


def test_it_asks_for_nothing_and_ids_stay_text(opened):
    page, requests = opened
    assert (len(requests), page.title(), page.locator("img").count()) == (1, "Plan for stops", 0)
    assert HOSTILE in page.locator("td").all_inner_texts()
    assert HOSTILE in page.locator(".map text").all_text_contents()


def test_each_route_is_drawn_and_leads_to_its_timetable(opened):
    page, _ = opened
    routes = page.locator(".map a")
    assert routes.count() == page.locator("section table").count() > 1
    assert all(route.bounding_box()["width"] > 50 for route in routes.all())
    assert page.locator(".battery polyline").first.bounding_box()["height"] > 30
    routes.last.dispatch_event("click")
    assert page.locator("section:target").get_attribute("id") == f"route-{routes.count()}"


def test_it_fits_a_phone(opened):
    page, _ = opened
    page.set_viewport_size({"width": 375, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert page.evaluate("[...document.querySelectorAll('.timetable')].every(at => at.scrollWidth <= at.clientWidth)")


def test_in_print_the_head_that_each_sheet_repeats_names_the_vehicle(opened):
    page, _ = opened
    title = page.locator("section thead .title").first
    assert not title.is_visible()
    page.emulate_media(media="print")
    assert (title.is_visible(), title.inner_text()) == (True, page.locator("section h2").first.inner_text())
