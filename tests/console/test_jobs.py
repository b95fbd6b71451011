"""From a spreadsheet to the sheets, and the pages of jobs."""

import csv
import io
import re
from datetime import timedelta

from openpyxl import load_workbook
from playwright.sync_api import expect

from haulage.v1.jobs_pb2 import JobSpec
from haulage.v1.live_pb2 import Event
from tests.console.days import button, example, figure, panel, problem, tab_to, two_shops
from tests.report.results import HOSTILE
from tests.support.problems import EXAMPLES

NETWORK = next(EXAMPLES.rglob("lanes.csv")).parent
DROP = """(target, [name, text]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], name));
  target.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
}"""


def drop(page, name, rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    page.locator(".drop").evaluate(DROP, [name, text.getvalue()])


def has_colour(canvas):
    """In the first route's blue."""
    return canvas.evaluate(
        """canvas => {
          const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
          return new Uint32Array(data.buffer).includes(0xffc96325);
        }"""
    )


def test_a_spreadsheet_is_mended_solved_stopped_and_downloaded(visit, client):
    page = visit()
    rows = [["id", "Latitude", "Longitude", "boxes", HOSTILE], ["Yard 7", 52.0, 5.0, 1, ""]]
    rows += [[f"{HOSTILE}{n}", 52 + n % 3 / 50, 5 + n / 50, 2, "18:00"] for n in range(1, 7)]
    drop(page, "<b>monday.csv", rows)
    expect(page.locator(".findings")).to_contain_text("say where vehicles start")
    expect(button(page, "Solve")).to_be_disabled()
    button(page, "Set depot").click()
    page.keyboard.type(HOSTILE + "nowhere\n")
    expect(page.locator(".findings")).to_contain_text(HOSTILE[:30])

    page.get_by_label("Depot", exact=True).fill("Yard 7")
    page.get_by_label("Vehicles", exact=True).fill("3")
    page.get_by_label("Capacity", exact=True).fill("boxes=6")
    page.get_by_label("Time limit").fill("300")
    page.get_by_label(f"Read {HOSTILE} as").select_option("window_end")
    expect(page.locator(".verdict")).to_contain_text("Ready to solve: 6 orders, 7 locations, 3 vehicles")
    expect(page.get_by_label("Read boxes as").locator("option:checked")).to_have_text("load:boxes")
    button(page, "Solve").click()

    expect(page.locator("header .pill")).to_have_text("Solving")
    expect(page.locator(".fleet button")).to_have_count(2)
    id = page.url.rpartition("/")[2]
    spec = client.get_job_spec(id)
    assert spec.options.time_limit.seconds == 300
    assert spec.problem.routing.orders[0].delivery.time_windows[0].end_time.seconds == 18 * 3600
    button(page, "Stop and keep this plan").click()
    expect(page.locator("header .pill")).to_have_text("Stopped")
    expect(page.locator("h1")).to_have_text("<b>monday")
    expect(panel(page, "Visits")).to_contain_text(f"{HOSTILE}4")
    assert float(figure(page, "Cost").inner_text()) == round(client.get_job(id).plan.cost, 2)
    assert has_colour(page.locator(".map canvas").last)
    assert has_colour(page.locator(".progress canvas"))

    with page.expect_download() as saved:
        button(page, "Download the sheets").click()
    workbook = load_workbook(io.BytesIO(saved.value.path().read_bytes()))
    assert {route.vehicle_id for route in client.get_job(id).plan.routing.routes} < set(workbook.sheetnames)

    button(page, "Make it live").click()
    expect(figure(page, "Stops done")).to_have_text("0 of 6")
    page.get_by_role("link", name="Live plans").click()
    expect(page.get_by_role("row", name="<b>monday")).to_contain_text("Live")


def test_a_file_and_its_options_are_kept_and_a_job_has_one_open_live_plan(visit, client):
    page = visit()
    page.route("**/plotly.js", lambda route: route.abort())  # drawing the charts four times is slow
    rows = [["Order No.", "Lat", "Lon", "kg"], ["SO-1", 52.1, 5.1, 1], [HOSTILE, 52.2, 5.1, 9]]
    drop(page, "friday.csv", rows)
    expect(page.locator(".findings")).to_contain_text("such as 52.06, 5.08 in the field “Depot”")
    expect(page.get_by_label("Read Order No. as")).not_to_contain_text("load:no")
    for label, text in ("Depot", "depot=52.06, 5.08"), ("Capacity", "kg=5"), ("Time limit, seconds", "0.1"):
        page.get_by_label(label, exact=True).fill(text)
    page.keyboard.press("Enter")
    button(page, "Solve").click()
    expect(page.locator(".verdicts")).to_contain_text(f"Left out: {HOSTILE}")
    button(page, "See why").click()
    expect(page.get_by_role("group", name="Unassigned orders")).to_be_focused()
    expect(panel(page, "Unassigned orders")).to_contain_text(re.compile("Too large.*a column read as"))

    def follow(name):
        button(page, name).click()
        expect(page.locator("header .pill")).to_have_text("Live")
        id = page.url.rpartition("/")[2]
        page.go_back()
        return id

    first = follow("Make it live")
    assert follow("Go to its live plan") == first
    expect(button(page, "Go to its live plan")).to_be_visible()
    client.close_live_plan(first)
    assert follow("Go to its live plan") != first

    button(page, "Change and solve again").click()
    expect(page.locator(".verdict")).to_contain_text("Ready to solve: 2 orders")
    expect(page.get_by_label("Capacity", exact=True)).to_have_value("kg=5")

    # The depot and the capacity are still filled in, and a network would refuse them.
    page.get_by_label("Problem file").set_input_files(sorted(NETWORK.glob("*.csv")))
    expect(page.locator(".verdict")).to_contain_text(re.compile("Ready to solve: .* sites"))
    expect(page.get_by_label("Depot", exact=True)).to_be_hidden()
    button(page, "Solve").click()
    expect(page.locator("h1")).to_have_text(re.compile(r"Network from \d tables"))
    page.get_by_role("link", name="Solve", exact=True).click()
    button(page, "Start afresh").click()
    expect(page.locator(".drop")).to_contain_text("Drop a spreadsheet here")


def test_the_sample_table_is_solved_by_keyboard_after_giving_a_key(visit, site, tmp_path):
    page = visit(has_key=False)
    keys, file = page.keyboard, tmp_path / "sample.csv"
    page.on("filechooser", lambda _: None)  # the browser starts to listen late, and could miss the key
    tab_to(page, page.get_by_label("Problem file"))
    file.write_text("\n".join(page.locator(".sample tr").all_inner_texts()))
    with page.expect_file_chooser() as chooser:
        keys.press("Space")
    chooser.value.set_files(file)
    expect(page.get_by_label("API key")).to_be_focused()
    keys.type("wrong\n")
    expect(page.get_by_role("alert")).to_have_text("That key was not accepted.")
    keys.type(site.key + "\n")
    expect(page.locator(".verdict")).to_contain_text("Ready to solve: 2 orders")
    tab_to(page, page.get_by_label("Time limit"))
    keys.type("0.1")
    tab_to(page, button(page, "Solve"))
    keys.press("Enter")
    tab_to(page, button(page, "Download"))
    keys.press("Enter")
    tab_to(page, button(page, "Table (.csv)"))
    with page.expect_download() as saved:
        keys.press("Enter")
    assert saved.value.suggested_filename == "sample-plan.csv"
    assert "Bakery" in saved.value.path().read_text()

    button(page, "Forget the key").click()
    expect(page.get_by_label("API key")).to_be_visible()


def test_networks_and_studies_are_listed_and_shown_as_in_their_reports(visit, client):
    spec = two_shops()
    spec.display_name = HOSTILE
    cost = client.solve(spec, "NET/1").plan.cost
    page = visit("jobs")
    page.get_by_role("link", name=HOSTILE).click()
    expect(figure(page, "Cost")).to_have_text(f"{cost:g}")
    expect(panel(page, "Flows between stages").locator(".sankey-link").first).to_be_attached()

    button(page, "Make it live").click()
    expect(page.locator("header .pill")).to_have_text("Live")
    flow = client.get_job("NET/1").plan.network.flows[-1]
    less = {"site_id": flow.to_site_id, "product_id": flow.product_id, "quantity": 1}
    revised = client.send_events(page.url.rpartition("/")[2], [Event(id="less", set_demand=less)]).live_plan
    expect(page.locator(".changes")).to_contain_text(f"→ {flow.to_site_id}")
    expect(figure(page, "Cost")).to_have_text(f"{revised.plan.cost:g}")

    page.get_by_role("link", name="Jobs").click()
    study = JobSpec(problem=problem(), options={"generation_limit": 1}, study={"vehicle_counts": [2, 3]})
    client.solve(study, "fleet-sizes")
    expect(page.get_by_role("row", name="fleet-sizes")).to_contain_text("Solved")
    page.get_by_label("Show the runs of studies").check()
    expect(page.get_by_role("row", name="fleet-sizes")).to_have_count(3)
    page.get_by_role("link", name="fleet-sizes", exact=True).click()
    expect(panel(page, "All variants").locator("tbody tr")).to_have_count(2)
    expect(panel(page, "Cost").locator(".bars .point")).to_have_count(2)

    button(page, "Delete").click()
    page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    expect(page.get_by_role("link", name=HOSTILE)).to_be_visible()
    page.go_back()
    expect(page.get_by_role("alert")).to_contain_text("fleet-sizes")


def test_places_without_coordinates_are_set_out_by_the_matrix(visit, client):
    spec = example("frozen-food.json")
    spec.options.time_limit.FromTimedelta(timedelta(seconds=0.1))
    page = visit(f"jobs/{client.solve(spec).id}")
    expect(page.locator(".credit")).to_have_text(re.compile("^Not a map"))
    button(page, "Make it live").click()
    expect(page.locator(".board .credit")).to_contain_text("there is no map")
    expect(page.locator(".count").first).to_contain_text("0/")


def test_tables_with_depots_are_solved_within_a_limit(visit, http):
    page = visit()
    page.locator("input[type=file]").set_input_files(sorted((EXAMPLES / "depots").glob("*.csv")))
    page.get_by_label("Time limit").fill("0.3")
    page.get_by_text("More options").click()
    page.get_by_label("Fewest open depots").fill("7")
    page.keyboard.press("Enter")
    expect(page.locator(".findings")).to_contain_text("Fewest open depots: is 7, but 6 depots may open")
    page.get_by_label("Fewest open depots").fill("5")
    page.get_by_label("Most open depots").fill("5")
    page.keyboard.press("Enter")
    expect(page.locator(".verdict")).to_contain_text("6 depots, 24 vehicles")
    button(page, "Solve").click()
    expect(panel(page, "Depots").locator("tbody tr").last).to_contain_text("shut")
    expect(figure(page, "Open depots")).to_have_text("5 of 6")
    table = http.get(f"/v1/jobs/{page.url.rpartition('/')[2]}:export?format=depots.csv").text
    assert table.count(",yes,") == 5
