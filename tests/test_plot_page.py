"""The page of `saiteki plot`, driven in Chromium. Without the browser, those tests skip."""

import http.client
import json
import shutil
import threading
from pathlib import Path
from urllib.parse import urlsplit

import polars as pl
import pytest

import saiteki as sk
from saiteki import cli as command
from saiteki.plots import live
from saiteki.plots import page as pages

pytest.importorskip("plotly")
SAMPLES = Path(__file__).parent / "samples"
NAMES = ["</script><b>a</b>", "<img src=x> $y$ %{x} &lt;"]


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("google-chrome")
    if program is None:
        pytest.skip("no Chromium")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=["--enable-unsafe-swiftshader"])


@pytest.fixture
def visit(browser, tmp_path, monkeypatch):
    """Opens an address, or the page of some files. It must ask for nothing else, and raise no error."""
    monkeypatch.chdir(tmp_path)
    page, faults, home = browser.new_page(viewport={"width": 1300, "height": 750}), [], []
    page.set_default_timeout(60_000)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda request: request.url.startswith((*home, "blob:", "data:")) or faults.append(request.url))

    def go(*files, address=None):
        if address is None:
            assert command.main(["plot", *map(str, files), "--output", "page.html"]) == 0
        home.append(address or (tmp_path / "page.html").as_uri())
        page.goto(home[-1])
        page.wait_for_selector("body[data-ready]")
        return page

    yield go
    page.close()
    assert faults == []


@pytest.fixture
def server(tmp_path):
    watcher = live.Watcher([str(tmp_path / "run.parquet")], None, 1000)
    with live.Server(watcher, pages.build([], None, live=True), 0) as running:
        threading.Thread(target=running.serve_forever, args=(0.05,)).start()
        yield running
        running.shutdown()


def trade_off(x):
    return [x[0], (1 - x[0]) ** 2 + x[1]], [x[0] - 0.1]


def solve(function=trade_off, **options):
    options = {"max_evals": 300, "n_objectives": 2, "n_inequalities": 1} | options
    return sk.minimize(function, [(0, 1)] * 2, **options)


def place_of(page, x, y):
    return page.evaluate(
        """([x, y]) => {
            const { xaxis, yaxis } = plot._fullLayout, box = plot.getBoundingClientRect();
            return [box.left + xaxis._offset + xaxis.d2p(x), box.top + yaxis._offset + yaxis.d2p(y)];
        }""",
        [x, y],
    )


def download(page, button, name):
    with page.expect_download() as pending:
        page.click(button)
    pending.value.save_as(name)


def enter(page, field, text):
    page.fill(field, text)
    page.press(field, "Tab")


def test_a_clicked_point_starts_the_next_run_and_returns_to_the_plot(visit, tmp_path):
    result = solve(variable_names=["2", "1"])
    result.write(tmp_path / "run.json")
    page = visit("run.json")
    row = result.pareto.sort("f0").row(0)
    page.mouse.move(*place_of(page, *row[:2]))
    page.wait_for_selector(".hovertext")
    page.mouse.click(*place_of(page, *row[:2]))
    download(page, "#save-point", "point.json")
    saved = list(sk.read_point("point.json").items())
    assert saved == list(zip(["2", "1"], result.pareto.row(json.loads(Path("point.json").read_text())["row"] - 1)[3:]))
    assert saved[0][1] == pytest.approx(row[3], abs=0.01)
    values = [value for _, value in saved]
    assert json.loads(page.input_value("#code").removeprefix("x = ")) == values
    assert solve(x0="point.json", variable_names=["2", "1"], max_evals=1).x.tolist() == values

    page.set_input_files("#point-file", "point.json")
    page.wait_for_function("plot.data.some((trace) => trace.name === 'point.json')")
    page.click("#close-point")
    page.wait_for_function("plot.layout.width === byId('frame').clientWidth")
    x, y = place_of(page, *result.pareto.sort("f0").row(-1)[:2])
    page.mouse.click(x + 12, y, button="right")
    page.wait_for_function("state.chosen?.table.columns[0].values[state.chosen.row] > 0.9")


def test_axes_colours_overlays_zoom_and_settings(visit, tmp_path):
    result = solve(history=tmp_path / "run.parquet")
    result.pareto.write_csv(tmp_path / "front.csv")
    page = visit("front.csv", "run.parquet")
    assert page.evaluate("plot.data.map((trace) => trace.name)") == ["run.parquet", "front.csv"]
    page.select_option("#x", "g0")
    page.select_option("#y", "x1")
    page.select_option("#colour", "f1")
    enter(page, "#colourMap", "@winter_r")
    enter(page, "#size-0", "12.5")
    page.check("#feasibleOnly")
    page.click("#group-appearance summary")
    page.check("#firstBehind")
    enter(page, "#title", r"$\alpha_1$ design")
    front, history = page.evaluate("plot.data")
    assert [front["x"], front["y"], front["marker"]["color"]] == [
        result.pareto[n].to_list() for n in ("g0", "x1", "f1")
    ]
    assert history["x"] == result.history.filter(pl.col("g0") >= -1e-3)["g0"].to_list()
    assert page.evaluate("plot.layout.coloraxis.colorscale[0]") == [0, "#00ff80"]
    assert page.text_content(".gtitle").replace("\u200b", "") == "α1 design"

    whole = page.evaluate("plot.layout.xaxis.range")
    page.mouse.move(*place_of(page, 0.4, 0.4))
    page.mouse.wheel(0, -300)
    page.wait_for_function("state.settings.zoom.x")
    zoomed = page.evaluate("plot.layout.xaxis.range")
    assert whole[0] < zoomed[0] < zoomed[1] < whole[1]
    download(page, "#save-settings", "saiteki-plot.json")
    look = "[plot.layout.xaxis.range, plot.layout.xaxis.title.text, plot.data.map((trace) => trace.marker.size)]"
    before = page.evaluate(look)
    page.click("#reset")
    assert page.evaluate(look)[1:] == ["f0", [7, 7]]
    page.set_input_files("#settings-file", "saiteki-plot.json")
    page.wait_for_function("plot.layout.xaxis.title.text === 'g0'")
    assert page.evaluate(look) == before == visit("front.csv", "run.parquet").evaluate(look)


def test_names_stay_text_in_every_view(visit, tmp_path):
    solve(objective_names=NAMES, variable_names=["<i>v</i>", "__proto__"]).write(tmp_path / "<u>.json")
    page = visit("<u>.json", "--settings", SAMPLES / "plot-settings-1.json")
    assert [page.text_content(title) for title in (".xtitle", ".ytitle", ".legendtext")] == [*NAMES, "<u>.json"]
    assert page.text_content("#notes") == ""
    page.mouse.click(*place_of(page, 0.5, 0.5), button="right")
    assert all(name in page.text_content("#point") for name in [*NAMES, "__proto__"])
    page.select_option("#view", "values")
    assert page.locator(".xtick").all_text_contents() == ["<i>v</i>", "__proto__"]
    page.select_option("#view", "parallel")
    page.wait_for_selector(".axis-title", state="attached")
    assert page.locator(".axis-title").all_text_contents()[:2] == NAMES
    page.select_option("#view", "space")
    assert page.evaluate("plot.layout.scene.yaxis.title.text").replace("\u200b", "") == NAMES[1]
    assert page.locator("body img, body i, body u, main b, aside b, nav b").count() == 0


def test_a_schedule(visit):
    page = visit(SAMPLES / "result-1.json")
    assert page.locator(".ytick").all_text_contents() == ["cut", "weld", "check"]
    assert page.text_content(".y2title") == "crew"


def test_live_mode_waits_for_a_run_and_follows_it(server, visit, tmp_path):
    page = visit(address=server.url)
    page.wait_for_selector("text=Waiting for run.parquet")
    during = []

    def watch(progress):
        if not during and progress.evaluations > 5:
            page.wait_for_function(f"plot.data[0]?.x.length === {progress.evaluations}")
            page.select_option("#y", "x1")
            page.evaluate("Plotly.relayout(plot, {'xaxis.range': [0.2, 0.4]}).then(() => null)")
            during.append(progress.evaluations)

    solve(history=tmp_path / "run.parquet", callback=watch)
    page.wait_for_function("plot.data[0].x.length === 300")
    assert during[0] < 300
    assert page.evaluate("[plot.layout.yaxis.title.text, plot.layout.xaxis.range]") == ["x1", [0.2, 0.4]]
    (tmp_path / "run.parquet").write_bytes(b"PAR1 half written")
    page.wait_for_selector("text=cannot be read")
    assert page.evaluate("plot.data[0].x.length") == 300


def test_the_server_offers_only_its_page_and_only_to_this_machine(server):
    address = urlsplit(server.url)

    def status(path, **headers):
        connection = http.client.HTTPConnection(address.netloc, timeout=30)
        connection.request("GET", path, headers=headers)
        with connection.getresponse() as answer:
            return answer.status

    assert server.socket.getsockname()[0] == "127.0.0.1"
    paths = [address.path + rest for rest in ("", "data", "data?after=1", "run.parquet")]
    assert [status(path) for path in [*paths, "/"]] == [200, 200, 204, 404, 404]
    assert status(address.path + "data", Host="elsewhere.invalid") == 403
    with pytest.raises(sk.OptionError, match=f"port {address.port} cannot be used"):
        live.Server(server.watcher, "", address.port)
