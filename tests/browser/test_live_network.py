"""The book's live network, used in Chromium and checked against the package's solvers."""

import io
import re

import numpy as np
import pytest
from live import build_book
from PIL import Image
from scipy import stats
from sphinx.application import Sphinx
from sphinx.util.docutils import docutils_namespace
from test_book import PHONE, on_disk

import umtslib

pytestmark = pytest.mark.book

SCENARIOS = {"hexagons": umtslib.paper.scenario_1, "town": umtslib.paper.scenario_2}
LIVE = "document.querySelector('.live-network').live"
STATE = f"""() => {{
    const {{ network, users, solution, tally, crowds }} = {LIVE}.experiment;
    return {{
        masts: network.masts.map(({{ x, y }}) => [x, y]),
        xy: users.map(({{ x, y }}) => [x, y]),
        service: users.map((user) => user.service),
        ringed: users.indexOf({LIVE}.ringed),
        crowds: crowds.map(({{ x, y }}) => [x, y]),
        ...solution,
        ...tally,
    }};
}}"""
BY_CHANCE = 1e-4  # how often a right program may fail one statistical comparison


@pytest.fixture(scope="module")
def small_book(site, tmp_path_factory):
    directives = {name: f"```{{live-network}} {name}\n```" for name in SCENARIOS}
    pages = {f"docs/{name}": text for name, text in directives.items()}
    pages |= {"index": "Only words.", "docs/both": "\n\n".join(directives.values())}
    return build_book(tmp_path_factory.mktemp("live"), pages)


class Reader:
    """Uses the live network of a page."""

    def __init__(self, page, name):
        page.wait_for_load_state("load")  # a busy machine is idle on the network before that
        self.page = page
        self.scenario = SCENARIOS[name]()
        self.errors = []
        page.on("pageerror", lambda error: self.errors.append(error))

    def state(self):
        assert not self.errors
        return self.page.evaluate(STATE)

    def part(self, name):
        return self.page.locator(f".live-{name}")

    def control(self, name):
        return self.page.locator(f".live-network [name={name}]")

    def set(self, **values):
        for name, value in values.items():
            self.control(name).fill(str(value))

    def pixel(self, xy_km):
        """Return where the browser draws a place of the map."""
        drawn = "(svg, [x, y]) => new DOMPoint(x, -y).matrixTransform(svg.getScreenCTM()).toJSON()"
        point = self.part("map > svg").evaluate(drawn, list(xy_km))
        return np.array([point["x"], point["y"]])

    def drag(self, from_km, to_km):
        self.page.mouse.move(*self.pixel(from_km))
        self.page.mouse.down()
        self.page.mouse.move(*self.pixel(to_km), steps=3)
        self.page.mouse.up()

    def swipe(self, from_km, by_px):
        """Move a finger, as the browser sees one: it may choose to scroll."""
        session = self.page.context.new_cdp_session(self.page)
        path = self.pixel(from_km) + np.linspace([0, 0], by_px, 8)
        for step, (x, y) in enumerate(path):
            kind = "touchMove" if step else "touchStart"
            touch = {"type": kind, "touchPoints": [{"x": x, "y": y}]}
            session.send("Input.dispatchTouchEvent", touch)
        session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    def lone_user(self):
        """Return the index of the user near the middle who is farthest from masts and ring."""
        state = self.state()
        xy = np.array(state["xy"])
        handles = np.array([*state["masts"], xy[state["ringed"]]])
        clear_km = np.linalg.norm(xy[:, None] - handles, axis=2).min(axis=1)
        return int(np.argmax(clear_km * (np.linalg.norm(xy - xy.mean(axis=0), axis=1) < 2)))

    def now(self):
        """Return the scenario with the page's masts and sliders."""
        sites = umtslib.Sites(self.state()["masts"])
        moved = self.scenario.replace(sites=sites, alpha=float(self.control("alpha").input_value()))
        return moved.with_users(float(self.control("users").input_value()))

    def check(self):
        """Check the page's numbers and what it shows against `solve_snapshot`, and return that."""
        state = self.state()
        right = umtslib.solve_snapshot(self.now(), state["xy"], state["service"])
        assert state["feasible"] == right.feasible == self.part("banner").is_hidden()
        assert state["server"] == right.server.tolist()
        np.testing.assert_allclose(state["powerW"], right.power_w, rtol=1e-9)
        np.testing.assert_allclose(state["userPowerW"], right.user_power_w, rtol=1e-9)

        # The bars, measured against the line of the maximum, which they can pass by a quarter.
        bars = self.part("bars .live-bar").evaluate_all("bars => bars.map(bar => bar.getBBox().y)")
        limit = self.part("bars .live-limit").evaluate("line => line.getBBox().y")
        floor = self.part("bars").bounding_box()["height"]
        shown_w = 10 * (floor - np.array(bars)) / (floor - limit)
        np.testing.assert_allclose(shown_w, np.minimum(right.power_w, 12.5), atol=0.01)
        in_outage = [name for name, w in zip(right.names, right.power_w, strict=True) if w > 10]
        assert self.part("mast.live-over").all_inner_texts() == in_outage
        assert self.part("bars .live-over .live-name").all_text_contents() == in_outage
        status = self.part("status").inner_text()
        assert ("Infeasible" in status) != right.feasible
        assert ("No outage" in status) == (not in_outage)
        return right


@pytest.fixture
def read(visit, small_book):
    return lambda name, **options: Reader(visit(small_book / "docs" / name, **options), name)


@pytest.mark.parametrize("name", SCENARIOS)
def test_the_powers_are_those_of_solve_snapshot(read, name):
    reader = read(name)
    masts = reader.scenario.sites.xy_km
    assert reader.state()["masts"] == masts.tolist()
    assert reader.now() == reader.scenario.replace(sites=umtslib.Sites(masts)).with_users(24)
    seen = []
    for alpha, users in (0.3, 24), (0, 45), (0.3, 40), (0.57, 20), (1, 12), (1, 60):
        reader.set(alpha=alpha, users=users)
        reader.control("step").click()
        seen.append(reader.check())
    assert any(s.feasible and s.power_w.max() > 10 for s in seen) and not seen[-1].feasible

    reader.control("reset").click()
    reader.drag(masts[7], masts[7] + [-0.7, 0.4])
    assert reader.state()["masts"][7] == pytest.approx(masts[7] + [-0.7, 0.4], abs=0.05)
    power_w = reader.check().power_w
    reader.control("watched").select_option("8")
    assert f"NodeB 8 needs {power_w[7]:.2f} W" in reader.part("status").inner_text()


def test_the_numbers_are_right_after_a_search_has_highlighted_words_among_them(read):
    reader = read("hexagons", query="?highlight=needs+outage")
    reader.part("needs .highlighted").wait_for()
    reader.set(users=10)
    power_w = reader.check().power_w[0]
    expected = rf"NodeB 1 needs {power_w:.2f} W with \d+ users\.\s+No outage\."
    assert re.fullmatch(expected, reader.part("status").inner_text())


@pytest.mark.parametrize("name", SCENARIOS)
def test_both_find_no_powers_from_the_same_user_on(read, name):
    reader = read(name)
    xy, service, served = reader.page.evaluate(
        f"""() => {{
            const {{ network, snapshot: {{ queue }} }} = {LIVE}.experiment;
            let served = 500;
            while (solveSnapshot(network, queue.slice(0, served + 1)).feasible) served++;
            return [queue.map(({{ x, y }}) => [x, y]), queue.map((user) => user.service), served];
        }}"""
    )
    last, first = (
        umtslib.solve_snapshot(reader.scenario, xy[:n], service[:n]) for n in (served, served + 1)
    )
    assert last.spectral_radius < 1 < first.spectral_radius
    assert last.feasible and not first.feasible


def test_things_on_top_of_each_other_at_the_edge_and_nobody_at_all(read):
    reader = read("hexagons")
    reader.page.evaluate(
        f"""() => {{
            const live = {LIVE};
            live.move(live.ringed, undefined, {{ x: 0, y: 0 }});
            live.move(null, 1, {{ x: 0, y: 0 }});
        }}"""
    )
    # The package refuses two masts on one spot. In the page, the first takes all the users.
    twins = reader.state()
    assert twins["feasible"] and 1 not in twins["server"] and twins["powerW"][1] == 2
    reader.page.evaluate(f"{LIVE}.move(null, 1, {{ x: 0.005, y: 0 }})")
    reader.check()
    reader.drag([4, 0], [40, 9])
    mast, ground = reader.part("mast").nth(7).bounding_box(), reader.part("map").bounding_box()
    assert mast["x"] + mast["width"] / 2 < ground["x"] + ground["width"]
    assert reader.state()["masts"][7][1] > 3
    reader.check()

    reader.set(users=0)
    assert reader.state()["powerW"] == [2] * 19 and reader.part("ring").is_hidden()
    reader.control("crowd").click()
    assert len(reader.check().server) == 10


@pytest.mark.filterwarnings("ignore::umtslib.ModelWarning")  # on moments, which are not compared
@pytest.mark.parametrize(
    ("name", "alpha", "users", "watched"),
    [("hexagons", 0.3, 38, 1), ("town", 0.3, 24, 8), ("town", 0.8, 20, 3)],
)
def test_the_histogram_and_the_outage_are_those_of_monte_carlo(read, name, alpha, users, watched):
    reader = read(name)
    reader.set(alpha=alpha, users=users)
    reader.control("watched").select_option(str(watched))
    scenario = reader.now()
    if alpha > 0.5:  # this case has infeasible snapshots, a moved mast and a crowd
        reader.drag(scenario.sites.xy_km[4], scenario.sites.xy_km[4] + [0, -0.5])
        reader.page.mouse.click(*reader.pixel([9.1, 9.2]))
        assert len(reader.state()["crowds"]) == 1
        crowd, usual = reader.state()["xy"][-10:], scenario.traffic
        traffic = umtslib.Traffic([*usual.xy_km, *crowd], [*usual.users, *[1] * 10])
        scenario = reader.now().replace(traffic=traffic)
    ours, theirs = 2_000, 20_000
    reader.page.evaluate(f"for (let i = 1; i < {ours}; i++) {LIVE}.experiment.sample()")
    reader.control("step").click()
    state = reader.state()
    run = umtslib.monte_carlo(scenario, theirs, rng=1, keep_samples=True, threads=1)

    def same_share(our_hits, their_share):
        hits = np.array([our_hits, round(their_share * theirs)])
        return stats.fisher_exact([hits, [ours, theirs] - hits]).pvalue

    assert state["snapshots"] == ours
    assert (run.infeasible_share > 0.02) == (alpha > 0.5)
    assert same_share(state["infeasible"], run.infeasible_share) > BY_CHANCE
    nodebs = len(scenario.sites)
    assert min(map(same_share, state["outages"], run.outage)) > BY_CHANCE / nodebs
    # Kolmogorov and Smirnov's bound on the gap between two distributions, at every NodeB.
    edges_w = 0.25 * np.arange(1, 61)
    our_share = np.cumsum(state["counts"], axis=1)[:, :-1] / ours
    their_share = (run.samples_w[:, :, None] < edges_w).mean(axis=0)
    bound = stats.kstwobign.isf(BY_CHANCE / nodebs) * np.sqrt(1 / ours + 1 / theirs)
    assert np.abs(our_share - their_share).max() < bound

    counts = np.array(state["counts"][watched - 1])
    hits = state["outages"][watched - 1]
    assert counts.sum() == ours and counts[40:].sum() == hits
    bars = reader.part("histogram .live-bar")
    heights = np.array(bars.evaluate_all("bars => bars.map(bar => bar.getBBox().height)"))
    np.testing.assert_allclose(heights / heights.max(), counts / counts.max(), atol=0.025)
    assert ((heights > 0) == (counts > 0)).all()
    share, _, low, high = re.findall(r"([\d.]+)%", reader.part("result").inner_text())
    interval = stats.binomtest(hits, ours).proportion_ci(0.9, "wilson")
    shown = np.array([share, low, high], dtype=float) / 100
    np.testing.assert_allclose(shown, [hits / ours, *interval], rtol=0.05)  # two digits


def test_play_counts_snapshots_until_paused_and_a_new_network_starts_again(read):
    reader = read("hexagons")
    start = reader.state()
    reader.control("play").click()
    reader.page.wait_for_function(f"{LIVE}.experiment.tally.snapshots > 3")
    reader.page.get_by_role("button", name="Pause").click()
    played = reader.state()
    assert played["xy"] != start["xy"]
    assert reader.part("count").inner_text() == f"{played['snapshots']:,} snapshots"
    reader.check()

    reader.part("ring").press("ArrowUp")
    assert reader.state()["snapshots"] == played["snapshots"]
    for change in (
        lambda: reader.part("mast").first.press("ArrowUp"),
        lambda: reader.set(alpha=0.4),
        lambda: reader.set(users=30),
        reader.control("crowd").click,
    ):
        reader.control("step").click()
        change()
        assert reader.state()["snapshots"] == 0
    reader.control("reset").click()
    assert reader.state() == start

    reader.page.evaluate(f"{LIVE}.experiment.tally.snapshots = 4990")
    reader.control("play").click()
    reader.page.get_by_text("5,000 snapshots").wait_for()
    assert reader.control("play").inner_text() == "Play"


def test_a_mouse_drags_a_user_adds_a_crowd_and_picks_a_nodeb(read):
    reader = read("hexagons")
    user, start = reader.lone_user(), reader.state()
    reader.drag(start["xy"][user], [2.9, 0.3])
    state = reader.state()
    assert state["xy"][user] == pytest.approx([2.9, 0.3], abs=0.05) and state["ringed"] == user
    assert not state["crowds"]
    before = reader.check()

    reader.page.mouse.click(*reader.pixel([-1, 0]))
    after = reader.check()
    assert len(after.server) == len(before.server) + 10
    assert np.mean(reader.state()["xy"][-10:], axis=0) == pytest.approx([-1, 0], abs=0.1)
    rise_w = after.power_w.sum() - before.power_w.sum()
    assert f"(+{rise_w:.2f} W)" in reader.part("total").inner_text()

    reader.page.mouse.click(*reader.pixel([2, 0]))
    assert reader.control("watched").input_value() == "2"
    reader.part("bars g").nth(11).click()
    assert reader.control("watched").input_value() == "12"
    assert len(reader.state()["crowds"]) == 1


def test_a_finger_drags_and_taps_and_can_still_scroll(visit):
    reader = Reader(visit("index", **PHONE), "hexagons")
    start, user = reader.state(), reader.lone_user()
    reader.swipe(start["xy"][user], [40, 0])
    assert reader.state()["xy"][user][0] > start["xy"][user][0] + 1
    reader.swipe(reader.state()["xy"][user], [0, -40])  # it has the ring now
    assert reader.state()["xy"][user][1] > start["xy"][user][1] + 1
    reader.swipe([-4, 0], [0, -20])
    assert reader.state()["masts"][13][1] > 0.5
    assert reader.page.evaluate("scrollY") == 0
    reader.page.touchscreen.tap(*reader.pixel([1, -2.6]))
    assert len(reader.state()["crowds"]) == 1
    reader.check()

    reader.control("reset").evaluate("button => button.click()")
    reader.swipe(start["xy"][user], [0, -80])
    reader.page.wait_for_function("scrollY > 30")
    assert reader.state() == start


def test_the_keys_do_it_all(read):
    reader = read("town")
    keys, start = reader.page.keyboard, reader.state()

    def press(*names):
        for name in names:
            keys.press(name)
        return reader.state()

    reader.part("ring").focus()
    state = press("Enter", "ArrowLeft", "ArrowLeft", "ArrowDown")
    user = state["ringed"]
    assert user != start["ringed"]
    assert np.subtract(state["xy"][user], start["xy"][user]) == pytest.approx([-0.2, -0.1])
    # From the ring, Tab reaches the chosen mast, the choice of NodeB, the buttons and the sliders.
    state = press("Tab", "Tab", "ArrowDown", "Shift+Tab", "ArrowRight")
    assert np.subtract(state["masts"][8], start["masts"][8]) == pytest.approx([0.1, 0])
    assert press("Tab", "Tab", "Tab", "Enter")["snapshots"] == 1
    state = press("Tab", "Space")
    assert len(state["crowds"]) == 1
    more = press("Tab", "Tab", "End", "Tab", "Home")
    assert len(more["xy"]) > 2 * len(state["xy"]) and reader.now().alpha == 0
    reader.check()


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_words_bars_and_users_stand_out_in_both_themes(read, theme):
    reader = read("hexagons", color_scheme=theme)
    reader.set(users=44)

    def luminance(selector, name):  # as WCAG 2 defines it
        colour = reader.page.locator(selector).first.evaluate(f"x => getComputedStyle(x).{name}")
        rgb = np.array(re.findall(r"\d+", colour)[:3], dtype=float) / 255
        linear = np.where(rgb < 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
        return linear @ [0.2126, 0.7152, 0.0722]

    ground = luminance("body", "backgroundColor")
    assert (ground < 0.5) == (theme == "dark")
    for selector, name, least_contrast in [
        (".live-outages.live-over", "color", 4.5),
        (".live-key", "color", 4.5),
        (".live-scale", "fill", 4.5),
        (".live-histogram .live-bar", "fill", 3),
        (".live-over > .live-bar", "fill", 3),
    ]:
        darker, lighter = sorted([ground, luminance(selector, name)])
        assert (lighter + 0.05) / (darker + 0.05) > least_contrast, selector

    # The users are painted, so look at the screen: a crowd's dots, and the ground where they were.
    reader.set(users=0)
    reader.page.mouse.click(*reader.pixel([1, 0.4]))
    state = reader.state()
    dearest = state["xy"][np.argmax(state["userPowerW"])]

    def grey_there():
        screen = Image.open(io.BytesIO(reader.page.screenshot())).convert("L")
        return screen.getpixel(tuple(reader.pixel(dearest).astype(int)))

    reader.part("ring").evaluate("ring => (ring.hidden = true)")
    dot = grey_there()
    reader.part("users").evaluate("canvas => (canvas.hidden = true)")
    lighter_by = dot - grey_there()
    assert lighter_by > 70 if theme == "dark" else lighter_by < -70


def test_the_first_page_opens_on_it_from_disk_and_prints_it_still(visit):
    reader = Reader(visit("index"), "hexagons")
    page = reader.page
    assert all(path.is_file() for path in on_disk(page))
    play = reader.control("play").bounding_box()
    assert play["y"] + play["height"] < page.viewport_size["height"]
    assert reader.check().power_w.max() < 10  # the text asks the reader to cause an outage

    page.emulate_media(media="print")
    assert reader.part("users").is_visible() and reader.part("bars").is_visible()
    assert not reader.part("controls :is(button, input):visible").count()
    page.emulate_media(media="screen")
    page.get_by_role("link", name="this short script").click()
    page.wait_for_url("**/live-network-model.html")
    assert "function solveSnapshot" in page.locator("article").inner_text()


def test_without_scripts_there_is_a_picture(visit):
    still = visit("index", java_script_enabled=False).locator(".live-network")
    assert still.locator("img").evaluate("image => image.naturalWidth") > 0
    assert not still.locator(":is(button, input):visible").count()


def test_only_its_pages_load_it_and_two_on_a_page_stay_apart(visit, small_book):
    assert not [url for url in visit(small_book / "index").asked if "live_network" in url]
    page = visit(small_book / "docs" / "both")
    page.get_by_role("button", name="Step").last.click()
    assert page.locator(".live-count").all_inner_texts() == ["0 snapshots", "1 snapshot"]
    link = page.get_by_role("link", name="this short script").first.get_attribute("href")
    assert (small_book / "docs" / link).is_file()


def test_a_wrong_network_or_load_is_named(tmp_path):
    text = ".. live-network:: city\n\n.. live-network:: town\n   :users: 61\n"
    (tmp_path / "index.rst").write_text(text)
    folders = tmp_path, None, tmp_path / "site", tmp_path / "trees"
    settings, errors = {"extensions": ["live_network"]}, io.StringIO()
    with docutils_namespace():
        Sphinx(*folders, "dummy", settings, status=None, warning=errors).build()
    assert "No network is named 'city'" in errors.getvalue()
    assert "from 0 to 60, not 61" in errors.getvalue()
