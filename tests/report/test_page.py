"""The page, in a browser."""

import shutil

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

import ioh_mutations as im
from tests.report.conftest import MARKUP

_FAULTS = """() => {
    const faults = [], all = selector => [...document.querySelectorAll(selector)];
    all("details").forEach(fold => fold.open = true);
    if (document.documentElement.scrollWidth > innerWidth) faults.push("the page is too wide");
    for (const item of all("h1, h2, p, summary, figcaption, th, td"))
        if (item.scrollWidth > item.clientWidth + 1) faults.push("spills: " + item.textContent);
    for (const item of all("table"))
        if (getComputedStyle(item.parentElement).overflowX != "auto") faults.push("cannot scroll");
    if (all("b").length || document.scripts.length != 3) faults.push("a name became markup");
    return faults;
}"""
_CURVES = """[...document.querySelectorAll(".js-plotly-plot")].map(
    plot => plot.data.filter(trace => trace.name).map(({name, x, y}) => ({name, x, y})))"""


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    if (found := next(filter(None, map(shutil.which, names)), None)) is None:
        pytest.skip("needs Chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found)


@pytest.fixture
def page(written, browser):
    """The open report. Afterwards, it must have asked for nothing and logged nothing."""
    page, seen = browser.new_page(viewport={"width": 1400, "height": 900}, offline=True), []
    page.on("request", lambda request: seen.append(request.url))
    page.on("console", lambda message: seen.append(message.text))  # tells of blocked requests
    page.on("pageerror", lambda error: seen.append(str(error)))
    page.goto(written.page.as_uri())
    yield page
    page.close()
    assert [url for url in seen if not url.startswith("data:")] == [written.page.as_uri()]


def test_it_opens_on_a_few_curves_and_each_view_fits_a_phone(written, page):
    assert 2 <= len(page.evaluate(_CURVES)[0]) <= 3
    opening = page.inner_text("body")
    assert "rank" in opening and "undecided" not in opening  # a campaign opens on its areas
    assert page.evaluate(_FAULTS) == []
    text = page.inner_text("body")
    assert "controlled is the protocol that judges the distribution alone" in text
    assert all(word in text for word in ("separable", " vs gaussian", "speedup", "0.7500"))
    assert (MARKUP in page.inner_text("#samplers")) == (written.algorithms == 2)
    page.set_viewport_size({"width": 360, "height": 800})
    for cells in (".ranks td:nth-child(4)", ".forest [role=cell] > :last-child"):
        edges = page.locator(cells).evaluate_all(
            "all => all.map(x => x.getBoundingClientRect().right)"
        )
        assert 0 < max(edges) <= 360
    for view in ("dimensions", "targets", "ert", "why", "ecdf"):
        page.check(f"input[value={view}]")
        assert page.evaluate(_FAULTS) == []


def test_each_control_shows_the_numbers_that_python_gives(written, page):
    n = written.results.runs["dimension"].max()
    page.select_option("#strategy", label="cma")
    page.select_option("#dimension", label=f"{n}-D")
    page.get_by_label("gaussian").check()
    for box in page.locator("#samplers label", has_not_text="gaussian").locator("input").all():
        box.uncheck()
    chosen = {"strategies": "cma", "samplers": "gaussian", "dims": n}
    for label, functions in (("all", None), ("separable", "1-5"), ("f10 Function10", 10)):
        page.select_option("#functions", label=label)
        (curve,), (area,) = page.evaluate(_CURVES)
        printed = im.analyze(written.folder, **chosen, functions=functions)
        assert area["x"] == pytest.approx(printed["area"].to_list(), abs=1e-6)
        few = written.results.select(**chosen, functions=functions)
        assert curve["x"] == few.ecdf()["evaluations"].to_list()
        np.testing.assert_allclose(curve["y"], few.ecdf()["ecdf"], atol=5.1e-5)

    page.check("input[value=dimensions]")
    assert page.evaluate(_CURVES)[-1][0]["x"] == pytest.approx(np.array(curve["x"]) / n)

    page.check("input[value=ert]")
    page.select_option("#target", label="10")
    ((best, ours),) = page.evaluate(_CURVES)
    assert best["name"] == "best 2009"
    assert ours["y"][-1] == pytest.approx(few.ert().filter(target=10)["ert"][0] / n, abs=0.05)

    page.check("input[value=why]")
    page.click("#every")
    bars, sigmas = page.evaluate(_CURVES)
    expected = written.results.select(strategies="cma", dims=n, functions=10).contributions()
    assert [bar["y"][0] for bar in bars] == pytest.approx(list(expected["difference"]), abs=1e-5)
    assert sigmas[0]["y"] == pytest.approx([1, 0.1, 0.01])
    assert "1.50\t1.50\t25.00%\t-" in page.inner_text("#plots")

    page.check("input[value=ecdf]")
    if written.algorithms > 2:
        page.select_option("#strategy", "all")
    assert len(page.evaluate(_CURVES)[0]) == written.algorithms


def test_the_reader_can_hover_and_zoom(written, page):
    page.get_by_label("gaussian").uncheck()
    page.locator(".nsewdrag").nth(1).scroll_into_view_if_needed()
    page.locator(".scatterlayer .point").first.hover(force=True)
    shown = page.locator(".hovertext").text_content()
    assert ("</script><b>=1+1" in shown) == (written.algorithms == 2)

    def span():
        return np.ptp(page.evaluate("document.querySelector('.js-plotly-plot').layout.xaxis.range"))

    before, plot = span(), page.locator(".nsewdrag").first
    plot.evaluate("plot => plot.scrollIntoView({block: 'center'})")
    plot.hover(position={"x": 200, "y": 150}, force=True)
    box = plot.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + 400, box["y"] + 250, steps=3)
    page.mouse.up()
    assert span() < before / 2
