"""The page as a driver sees it on a phone, as a dispatcher does, and on paper."""

import base64
import io
import math
import re
from dataclasses import replace
from itertools import pairwise
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pypdf
import pytest

import gpuaco
from gpuaco.formats.plans.contacts import dialled
from gpuaco.report.page import render
from gpuaco.report.tiles import tiles_from
from gpuaco.report.timeline import spells_of
from tests.itineraries import ITINERARY_VARIANTS, random_itinerary_problem
from tests.report.browsing import spot
from tests.support import INSTANCES

PHONE = 390
NINE_ROUTES = [each.tolist() for each in np.array_split(np.arange(1, 151), 9)]
PIXEL = base64.b64decode("R0lGODlhAQABAIAAAP///wAAACwAAAAAAQABAAACAkQBADs=")


@pytest.fixture(scope="module")
def day():
    problem = gpuaco.read(INSTANCES / "day" / "orders.csv", capacity=2000, speed=30)
    return replace(problem, earliest=450, latest=2000)


@pytest.fixture(scope="module")
def html(day):
    return render(day, gpuaco.check(day, NINE_ROUTES))


def test_a_card_has_all_that_a_driver_needs_within_the_screen(show, day, html):
    page, stop = show(html, PHONE), next(k for k in range(1, 18) if len(day.extras["note"][k]) > 50)
    card = page.locator("#sheet-1 tr.stop").nth(stop - 1)
    card.scroll_into_view_if_needed()
    arrival = "{}:{:02}".format(
        *divmod(round(gpuaco.check(day, NINE_ROUTES).trips[0].arrivals[stop - 1]), 60)
    )
    texts = [cells[stop] for cells in (day.names, *day.extras.values())]
    for text in (arrival, *texts, f"{day.delivery[stop]:g}", "Navigate", "Call", "Done"):
        box = card.get_by_text(text).locator("visible=true").first.bounding_box()
        assert 0 <= box["x"] < box["x"] + box["width"] <= PHONE, text
    assert all(each.bounding_box()["height"] >= 44 for each in card.locator("a, label").all())
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE
    navigate, call = (link.get_attribute("href") for link in card.locator("a").all())
    lon, lat = day.coords[stop]
    assert parse_qs(urlsplit(navigate).query)["destination"] == [f"{lat:.6f},{lon:.6f}"]
    assert call == f"tel:+447700900{stop:03}"


def ticks(page):
    return page.eval_on_selector_all(
        "input[type=checkbox]", "all => all.flatMap((b, k) => b.checked ? [k] : [])"
    )


def test_a_tick_survives_a_reload_but_not_another_route_or_the_night(show, day, html):
    page = show(html, PHONE)
    page.locator("#sheet-2 label").nth(1).click()
    page.goto("data:,")  # or the browser might restore the form by itself
    assert ticks(show(html, PHONE)) == [18]
    assert ticks(show(render(day, gpuaco.check(day, [r[::-1] for r in NINE_ROUTES])), PHONE)) == []
    assert ticks(show(html, PHONE)) == [18]
    page.add_init_script("{ const now = Date.now(); Date.now = () => now + 13 * 3600e3; }")
    assert ticks(show(html, PHONE)) == []


def test_served_stops_start_ticked(show, day):
    problem = replace(day, locked=["", "served", "loaded", *[""] * 148])
    assert ticks(show(render(problem, gpuaco.check(problem, NINE_ROUTES)))) == [0]


def test_a_link_opens_one_route_alone_and_another_leads_back(show, html):
    page = show(html, PHONE)
    page.click('#routes a[href="#sheet-3"]')
    page.reload()
    assert [each.get_attribute("id") for each in page.locator("section:visible").all()] == [
        "sheet-3"
    ]
    assert len(pypdf.PdfReader(io.BytesIO(page.pdf())).pages) == 1
    page.click("#sheet-3 .back")
    page.wait_for_function("view && view.scale > 0")
    assert page.locator(".sheet:visible").count() == 9
    assert 0 < spot(page, "Depot")[0] < PHONE


@pytest.mark.parametrize("way", ["button", "command"])
def test_a_routes_own_file_holds_no_other_customer_and_still_keeps_ticks(
    show, day, html, tmp_path, way
):
    if way == "button":
        page = show(html, allowed=["blob:"])
        with page.expect_download() as download:
            page.click("#sheet-4 .save")
        download.value.save_as(tmp_path / download.value.suggested_filename)
    else:
        gpuaco.check(day, NINE_ROUTES).save(tmp_path / "route-{route}.html")
    own = (tmp_path / "route-4.html").read_text("utf-8")
    for cells in (
        [f">{name}<" for name in day.names],
        day.extras["phone"],
        [f"{lat:.6f}," for lat in day.coords[:, 1]],
    ):
        assert {cell for cell in cells[1:] if cell in own} == {cells[k] for k in NINE_ROUTES[3]}
    page = show(own, PHONE)
    assert page.title() == "Route 4"
    page.locator("label").nth(2).click()
    page.goto("data:,")
    assert ticks(show(own, PHONE)) == [2]


def test_users_text_stays_text_in_links_and_attributes(show):
    odd = "\"><img src=x> & ' #?\u202e"
    problem = gpuaco.Problem(
        coords=[[0, 0], [1, 0]],
        names=[odd, odd + "!"],
        delivery={odd: [0, 1], "b": [0, 1]},
        extras={"Address": ["", odd], "Phone": ["", 'javascript:alert(1)" 0171 234567']},
        fleet=[gpuaco.Vehicle(name=odd)],
        name=odd,
    )
    page = show(render(problem, gpuaco.check(problem, [[1]])), PHONE)
    navigate, call = (link.get_attribute("href") for link in page.locator("tr.stop a").all())
    assert parse_qs(urlsplit(navigate).query) == {"api": ["1"], "destination": [odd]}
    assert call == "tel:0171234567"
    page.fill("#query", "<img")
    assert page.inner_text("#found").startswith(odd[:-1])
    assert page.locator("img").count() == 0


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("+49 (0)89 123-456", "+4989123456"),
        ("(+44) 7700 900001", "+447700900001"),
        ("(020) 7946 0000 ext. 12", "02079460000"),
        ("room 4, 089/12 34 56", "089123456"),
        ("none", ""),
        ("12", ""),
    ],
)
def test_a_phone_link_dials_only_the_number(text, number):
    assert dialled(text) == number


def test_the_search_finds_served_and_unserved_stops_and_shows_them(show, day):
    notes = ["Gate by the Café" if k in (20, 150) else "" for k in range(151)]
    problem = replace(day, partial=True, extras={"note": notes})
    page = show(render(problem, gpuaco.check(problem, [*NINE_ROUTES[:-1], NINE_ROUTES[-1][:-1]])))
    page.fill("#query", "cafe GATE")
    assert sorted(
        text.split(",")[0] for text in page.locator("#found small").all_inner_texts()
    ) == [
        "Route 2",
        "Unserved: no room",
    ]
    page.click("#found button:has-text('Route 2, stop 3')")
    assert page.inner_text("#tip").startswith(f"{day.names[20]}\nRoute 2, stop 3")
    page.fill("#query", "nowhere")
    assert page.inner_text("#found") == "No stop matches."


def test_the_dispatcher_sees_start_finish_and_the_day_to_scale(show):
    van = gpuaco.Vehicle(
        loading=10, shift=(480, 900), breaks=[gpuaco.Break(length=30, window=(540, 540))]
    )
    windows = {"earliest": [0, 0, 620], "latest": [900, 510, 900]}
    problem = gpuaco.Problem(
        coords=[[0, 0], [20, 0], [30, 0]], speed=60, service=15, fleet=[van], **windows
    )
    plan = gpuaco.check(problem, [[1, 2]])
    page = show(render(problem, plan))
    assert page.locator("#routes td").all_inner_texts()[2:4] == ["8:10", "11:05"]
    assert page.locator(".start :is(.arrive, .leave)").all_inner_texts() == ["8:00", "8:10"]
    totals = page.locator("#timeline title").all_text_contents()
    assert totals == ["driving 1:00", "waiting 0:55", "service 0:40", "break 0:30"]
    rest = page.eval_on_selector("path.break", "path => path.getBoundingClientRect().left")
    nine = page.locator(".axis span", has_text="9:00").bounding_box()
    assert rest == pytest.approx(nine["x"] + nine["width"] / 2, abs=2)


@pytest.mark.parametrize("variant", ITINERARY_VARIANTS)
def test_a_timeline_has_no_gap_and_adds_up_to_the_route(variant):
    problem = random_itinerary_problem(variant, 12)
    trips = gpuaco.solve(problem, iterations=1, parameters={"founding": 20}).trips
    assert trips
    for trip in trips:
        periods = spells_of(trip)
        assert all(one[2] == pytest.approx(other[1]) for one, other in pairwise(periods))
        assert sum(end - start for _, start, end in periods) == pytest.approx(trip.duration)


def test_tiles_lie_under_their_stops_and_carry_a_credit(show, day):
    page, origin = show("<link rel=icon href=data:,>"), "http://127.0.0.1:9"
    page.route(f"{origin}/**", lambda route: route.fulfill(body=PIXEL, content_type="image/gif"))
    tiles = tiles_from(origin + "/{z}/{x}/{y}.png", "<b>Our maps</b>")
    show(render(day, gpuaco.check(day, NINE_ROUTES), tiles), allowed=[origin])
    assert page.inner_text("#credit") == "<b>Our maps</b>"
    for _ in range(2):
        z = int(page.locator("#tiles img").first.get_attribute("src").split("/")[-3])
        lon, lat = day.coords[0]
        x = (lon + 180) / 360 * 2**z
        y = (1 - math.log(math.tan(math.pi / 4 + math.radians(lat) / 2)) / math.pi) / 2 * 2**z
        box = page.locator(f'img[src$="/{z}/{int(x)}/{int(y)}.png"]').bounding_box()
        under = box["x"] + x % 1 * box["width"], box["y"] + y % 1 * box["height"]
        assert spot(page, "Depot") == pytest.approx(under, abs=1.5)
        assert 170 < box["width"] < 370
        page.click("#zoom-in")


@pytest.mark.parametrize(
    "url", ["tiles.example.org/{z}/{x}/{y}", "http://a.example/{z}/{x}", "http://a;b'/{z}/{x}/{y}"]
)
def test_a_tile_url_that_cannot_work_is_refused(url):
    with pytest.raises(gpuaco.InputError, match="--tiles needs a URL such as"):
        tiles_from(url, None)


def printed(page, paper):
    margin = dict.fromkeys(("top", "right", "bottom", "left"), "1cm")
    pages = pypdf.PdfReader(io.BytesIO(page.pdf(format=paper, margin=margin))).pages
    return [" ".join(each.extract_text().split()) for each in pages]


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_nine_routes_take_a_page_each_after_the_overview(show, day, html, paper):
    pages = printed(show(html), paper)
    assert [re.search(r"Route \d", text)[0] for text in pages[1:]] == [
        f"Route {k}" for k in range(1, 10)
    ]
    assert max(day.extras["note"], key=len) in " ".join(pages)


def test_every_page_of_a_long_route_names_it(show, day):
    day = replace(day, capacity=None, latest=5000)
    pages = printed(show(render(day, gpuaco.check(day, [range(1, 141), range(141, 151)]))), "A4")
    named = [found[0] for text in pages if (found := re.search(r"Route \d", text))]
    assert len(named) == len(pages) - 1 > 3
    assert named == ["Route 1"] * (len(named) - 1) + ["Route 2"]
