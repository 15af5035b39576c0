import http.client
import json
import re
import runpy
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

import mainlobe as ml

import samples

CHART = "document.querySelector('.chart')"


@pytest.fixture
def page(server, context):
    return opened(context, server[0])


def opened(context, url):
    page = context.new_page()
    page.goto(url)
    expect(figure(page, "Peak sidelobe")).to_have_text("-30.00 dB")
    expect(page.locator(".legendtext").first).to_be_visible()  # Plotly loads after the table
    return page


def figure(page, label, column=1):
    return (
        page.locator(".main-figures tr")
        .filter(has=page.get_by_text(label, exact=True))
        .locator("td")
        .nth(column)
    )


def field(page, label):
    return page.locator(".controls").get_by_label(label, exact=True).first


def choose(page, label, option):
    field(page, label).click()
    page.get_by_role("option", name=option, exact=True).click()


def press(page, name):
    page.get_by_role("button", name=name).first.click()


def upload(page, name, text):
    press(page, "Upload")
    page.locator("input[type=file]").set_input_files(
        {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
    )


def download(page, name, path):
    page.get_by_text("Download", exact=True).click()
    with page.expect_download() as event:
        page.get_by_text(name, exact=True).click()
    event.value.save_as(path)


def test_taper_steer_fail_and_pin(page):
    choose(page, "Weights kind", "uniform")
    expect(figure(page, "Directivity")).to_have_text("12.04 dBi")
    press(page, "Pin to compare")
    expect(page.locator(".legendtext").last).to_have_text("Pin 1")
    page.evaluate(
        f"{CHART}.parentElement.querySelector('.modebar-btn[data-title=\"Zoom in\"]').click()"
    )
    zoomed = page.evaluate(f"{CHART}.layout.xaxis.range")
    page.get_by_role("slider", name="Theta (°) slider").press("PageUp")
    expect(figure(page, "Peak θ, φ")).to_have_text("5.00°, 0.00°")
    expect(figure(page, "Peak θ, φ", 2)).to_have_text("0.00°, 0.00°")
    assert page.evaluate(f"[{CHART}.data.length, {CHART}.layout.xaxis.range]") == [2, zoomed]
    assert zoomed == [-45, 45]
    page.get_by_role("tab", name="Layout").click()
    expect(page.locator(".chart").first.locator(".points path")).to_have_count(16)
    page.locator(".chart .points path").nth(3).click(force=True)
    expect(figure(page, "Directivity")).to_have_text("11.76 dBi")
    page.get_by_label("Name of pin 1").fill("<b>Mine")
    expect(page.locator(".leading th").last).to_have_text("<b>Mine")
    press(page, "Undo")
    expect(figure(page, "Directivity")).to_have_text("12.04 dBi")
    press(page, "Redo")
    expect(figure(page, "Directivity")).to_have_text("11.76 dBi")
    page.set_viewport_size({"width": 1024, "height": 700})
    for pins in (2, 3):
        press(page, "Pin to compare")
        expect(page.locator(".leading th")).to_have_count(2 + pins)
    assert page.locator(".results").evaluate("side => side.scrollWidth <= side.clientWidth")
    press(page, "Remove pin 2")
    expect(page.locator(".leading th")).to_have_text(["Figures", "Now", "<b>Mine", "Pin 3"])


def test_a_new_floor_ends_a_zoom_in_level_and_keeps_that_in_angle(page):
    page.evaluate(
        f"{CHART}.parentElement.querySelector('.modebar-btn[data-title=\"Zoom in\"]').click()"
    )
    page.wait_for_function(f"{CHART}.layout.xaxis.range[0] == -45")
    page.get_by_label("Floor", exact=True).click()
    page.get_by_role("option", name="-80 dB").click()
    page.wait_for_function(f"{CHART}.layout.yaxis.range[0] == -80")
    ranges = page.evaluate(f"[{CHART}.layout.xaxis.range, {CHART}.layout.yaxis.range]")
    assert ranges == [[-45, 45], [-80, 3]]


def test_meet_a_mask_and_rerun_the_download(page, cli, tmp_path):
    page.get_by_text("Mask", exact=True).click()
    press(page, "Add region")
    field(page, "Max (dB)").fill("-40")
    expect(page.locator(".verdict")).to_contain_text("not met: 10.00 dB short")
    press(page, "Find optimal weights")
    expect(page.locator(".verdict")).to_contain_text("The mask is met")
    expect(page.locator(".ladder")).to_contain_text("The bound")
    expect(page.locator(".verdict-notes")).to_contain_text("No weights can do better than")
    expect(page.locator(".design-title")).to_have_text("Optimal line of 16")
    download(page, "Design file (TOML)", tmp_path / "mine.toml")
    download(page, "Weights (CSV)", tmp_path / "w.csv")
    download(page, "This plot (PNG)", tmp_path / "a.png")
    status, out, _ = cli("run", "mine.toml", "--json")
    page.get_by_text("More figures").click()
    expect(figure(page, "Directivity, linear")).to_have_text(
        f"{json.loads(out)['directivity']:.3f}"
    )
    press(page, "Copy as Python")
    expect(page.get_by_label("Script")).to_have_value(re.compile("ml.Design"))
    (tmp_path / "copied.py").write_text(page.get_by_label("Script").input_value())
    copied = runpy.run_path(str(tmp_path / "copied.py"))["result"]
    assert copied.figures.directivity == pytest.approx(json.loads(out)["directivity"])
    assert ml.directivity(ml.read_weights(ml.linear(16), "w.csv")) == pytest.approx(
        json.loads(out)["directivity"]
    )
    assert (status, (tmp_path / "a.png").read_bytes()[1:4]) == (0, b"PNG")


def test_upload_a_pattern_and_see_every_view(page):
    field(page, "Elements (n)").fill("1")
    upload(page, "<b>dipoles.ffs", samples.ffs())
    expect(figure(page, "Directivity")).to_have_text("1.76 dBi")
    field(page, "Elements (n)").fill("4")
    expect(figure(page, "Elements")).to_have_text("4")
    for tab, test in [
        ("Polar", "scatterpolar"),
        ("u-v", "heatmap"),
        ("3-D", "surface"),
        ("Geometry", "scatter3d"),
        ("Zeros", "Unit circle"),
        ("Grating", "Visible"),
    ]:
        page.get_by_role("tab", name=tab, exact=True).click()
        page.wait_for_function(f"[{CHART}.data[0].type, {CHART}.data[0].name].includes('{test}')")
    page.get_by_role("tab", name="Weights").click()
    expect(page.locator(".long-table tbody tr")).to_have_count(4)


def test_units_angles_and_cuts(page):
    field(page, "Frequency").fill("10 GHz")
    expect(page.get_by_text("0.5 λ = 14.99 mm")).to_be_visible()
    choose(page, "Weights kind", "uniform")
    page.get_by_role("checkbox", name="dBi").click()
    page.wait_for_function(f"Math.abs(Math.max(...{CHART}.data[0].y) - 12.041) < 0.002")
    choose(page, "Array kind", "rectangular")
    expect(figure(page, "Elements")).to_have_text("64")
    field(page, "Elements (n)").fill("16x5")
    expect(figure(page, "Elements")).to_have_text("80")
    page.get_by_role("slider", name="Elements (n) slider").press("ArrowRight")
    expect(figure(page, "Elements")).to_have_text("85")
    press(page, "Azimuth and elevation")
    field(page, "Elevation (°)").fill("20°")
    expect(figure(page, "Peak θ, φ")).to_have_text("20.00°, 90.00°")
    press(page, "θ and φ")
    expect(field(page, "Phi (°)")).to_have_value("90.0")
    press(page, "Add a cut")
    press(page, "Show")
    expect(page.locator(".legendtext").first).to_have_text("Cut φ = 45°")


def test_a_layout_is_searched_for_on_request_and_then_kept(page, tmp_path):
    choose(page, "Weights kind", "uniform")
    page.get_by_text("Layout search", exact=True).click()
    field(page, "Elements to keep (to thin)").fill("12")
    expect(page.locator(".main-problem")).to_contain_text("has not been searched for")
    expect(page.locator(".bench.stale")).to_have_count(1)
    press(page, "Search layout")
    expect(page.locator(".verdict-notes")).to_contain_text("It is a local optimum")
    field(page, "Theta (°)").fill("10")
    expect(figure(page, "Peak θ, φ")).to_have_text("10.00°, 0.00°")
    download(page, "Design file (TOML)", tmp_path / "frozen.toml")
    tables = ml.read_design(tmp_path / "frozen.toml").to_dict()
    assert (len(tables["array"]["off"]), "layout" in tables) == (4, False)


def test_an_upload_is_asked_only_what_it_does_not_say(page):
    choose(page, "Weights kind", "uniform")
    upload(page, "bare.txt", "0 0 0\n15 0 0\n30 0 0\n")
    press(page, "Positions")
    press(page, "Millimetres")
    page.locator(".question").get_by_label("Frequency").fill("10 GHz")
    press(page, "Use it")
    expect(figure(page, "Directivity")).to_have_text("4.77 dBi")
    expect(page.locator("input[type=file]")).to_have_count(0)
    upload(page, "w.csv", "amplitude,phase_deg\n1,0\n2,0\n1,0\n")
    expect(figure(page, "Directivity")).to_have_text("4.26 dBi")


def test_upload_measured_channels_and_turn_their_calibration_off(page):
    """Two elements at half a wavelength have a directivity of (1 + 0.6)^2 / (1 + 0.6^2)."""
    upload(page, "pair.toml", '[array]\nkind = "linear"\nn = 2\n')
    expect(figure(page, "Directivity")).to_have_text("3.01 dBi")
    upload(page, "bench.csv", "channel,amplitude,phase_deg\n0,1,0\n1,0.6,0\n")
    press(page, "Measured channels")
    expect(page.get_by_text("Uncalibrated", exact=True)).to_be_visible()
    page.locator(".controls").get_by_text("Hardware", exact=True).click()
    page.get_by_role("checkbox", name="Calibrate", checked=True).click()
    expect(figure(page, "Directivity")).to_have_text("2.75 dBi")


def test_a_bad_value_is_marked_and_a_reload_keeps_the_design(page, server, context):
    field(page, "Elements (n)").fill("12")
    expect(figure(page, "Elements")).to_have_text("12")
    field(page, "Spacing (λ, mm)").fill("-1")
    for _ in range(2):
        expect(page.locator(".q-field--error")).to_contain_text(
            "spacing = -1 must be greater than zero"
        )
        expect(figure(page, "Elements")).to_have_text("12")
        page.wait_for_function(f"{CHART}?.data?.[0]?.y.length > 100")
        page.reload()
    expect(figure(opened(context, server[0]), "Elements")).to_have_text("16")
    field(page, "Spacing (λ, mm)").fill("1")
    expect(figure(page, "Grating lobes")).to_have_text("2")
    expect(page.locator(".q-field--error")).to_have_count(0)


def test_long_work_is_cancelled_or_overtaken(page):
    slow = {"array.n": 48, "weights": {"kind": "optimal", "outside_deg": 5}, "steer.phi_deg": 30}
    upload(page, "slow.toml", ml.example("demo").with_values(slow | {"mask": None}).to_toml())
    press(page, "Cancel")
    expect(page.locator(".main-problem")).to_contain_text("Cancelled")
    field(page, "Elements (n)").fill("46")
    expect(page.get_by_role("button", name="Cancel")).to_be_visible()
    field(page, "Elements (n)").fill("3")
    expect(figure(page, "Elements")).to_have_text("9")
    expect(page.get_by_role("button", name="Cancel")).to_be_hidden()


def test_studies(page):
    page.get_by_role("tab", name="Sweep").click()
    press(page, "Run sweep")
    page.wait_for_function("document.querySelectorAll('.chart')[1].data?.[0]?.x.length == 13")
    page.get_by_role("tab", name="Tolerance").click()
    page.get_by_label("Trials").fill("20")
    press(page, "Run tolerance study")
    expect(page.get_by_text("Percentiles of 20 trials")).to_be_visible()


def test_the_coverage_of_a_beam_table(page):
    """Two isotropic elements at half a wavelength have 3.01 dBi, wherever they are steered."""
    pair = '[array]\nkind = "linear"\nn = 2\n[conditions]\nsteer_deg = [[-30, 0], [30, 0]]\n'
    upload(page, "pair.toml", pair)
    expect(figure(page, "Directivity")).to_have_text("3.01 dBi")
    page.get_by_role("tab", name="Beams").click()
    press(page, "Run beam table")
    expect(page.get_by_role("row", name="Peak 3.01 dBi", exact=True)).to_be_visible()
    expect(page.get_by_role("row", name="Worst point 0.00 dBi")).to_be_visible()
    expect(page.locator(".legendtext", has_text="Worst point")).to_be_visible()


def test_a_redesign_is_mapped_and_its_weights_are_saved(page, tmp_path):
    page.get_by_role("tab", name="Sweep").click()
    page.get_by_label("Key to vary").fill("frequency")
    page.get_by_role("option", name="frequency", exact=True).click()
    page.get_by_label("Values (start:stop:step)").fill("9:11:1 GHz")
    page.get_by_role("checkbox", name="Redesign").click()
    press(page, "Run sweep")
    page.wait_for_function("document.querySelectorAll('.chart')[1].data?.[0]?.x.length == 3")
    page.locator(".swept-figure").click()
    page.get_by_role("option", name="Map of cut 1").click()
    page.wait_for_function("document.querySelectorAll('.chart')[1].data[0].z?.length == 3")
    press(page, "Save weights")
    with page.expect_download() as event:
        page.get_by_text("CSV", exact=True).click()
    event.value.save_as(tmp_path / "w.csv")
    assert len((tmp_path / "w.csv").read_text().splitlines()) == 2 + 3 * 16


def test_every_kind_in_the_form_starts_from_something_that_works_or_says_what_it_needs(page):
    for label, kind, count in [
        ("Array kind", "hexagonal", "61"),
        ("Array kind", "cylindrical", "64"),
        ("Array kind", "linear", "16"),
    ]:
        choose(page, label, kind)
        expect(figure(page, "Elements")).to_have_text(count)
    for kind in ("eigen", "max-directivity", "schelkunoff", "optimal"):
        choose(page, "Weights kind", kind)
        expect(page.locator(".results")).to_contain_text(f"Synthesis: {kind}")
    choose(page, "Weights kind", "file")
    expect(page.locator(".q-field--error")).to_contain_text("Upload it")


def test_an_uploaded_design_cannot_name_the_servers_files(page, server):
    for path in (server[1] / "secret.csv", "secret.csv"):
        expect(page.locator("input[type=file]")).to_have_count(0)
        upload(page, "a.toml", f"[array]\nkind = 'file'\npath = '{path}'\n")
        expect(page.locator(".main-problem")).to_contain_text(f'"{path}" has not been uploaded')
    expect(figure(page, "Elements")).to_have_text("16")


def test_a_title_stays_text_in_the_app_and_in_a_report_from_disk(page, context, tmp_path):
    title = "</script><img src=x onerror=alert(1)><b>A&B"
    upload(page, "a.toml", ml.example("demo").with_values({"title": title}).to_toml())
    expect(page.locator(".design-title")).to_have_text(title)
    download(page, "Report (HTML)", tmp_path / "one.html")
    press(page, "Pin to compare")
    expect(page.locator(".legendtext").first).to_have_text(title[:40])
    download(page, "Report (HTML)", tmp_path / "two.html")
    for name, plots in (("one.html", 7), ("two.html", 3)):
        report = context.new_page()
        report.goto((tmp_path / name).as_uri())
        expect(report.locator(".js-plotly-plot")).to_have_count(plots)
        expect(report.locator("body")).to_contain_text(title)
        expect(report.locator("body")).to_contain_text("27.44 dBi")
        assert report.locator("img").count() == 0
        report.close()


SOCKET = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Host": "other.example"}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Content-Length": str(2**30)}, 413),
        (SOCKET, 101),
        (SOCKET | {"Origin": "http://other.example"}, 403),
        (SOCKET | {"Host": "other.example"}, 403),
    ],
)
def test_foreign_and_oversized_requests_are_refused(server, headers, status):
    connection = http.client.HTTPConnection("127.0.0.1", urlsplit(server[0]).port, timeout=30)
    connection.request(
        "GET",
        "/_nicegui_ws/socket.io/?EIO=4&transport=websocket" if "Upgrade" in headers else "/",
        headers=headers,
    )
    assert connection.getresponse().status == status
    connection.close()
