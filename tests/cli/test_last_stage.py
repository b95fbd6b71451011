"""`haulage route`, on networks that can be worked by hand, and on the papers' examples."""

import csv
import json
from collections import Counter
from pathlib import Path

import pytest
from openpyxl import load_workbook

from tests.support.problems import EXAMPLES
from tests.support.processes import run
from tests.support.town import BLOCK_KM, lat_lng

# The depot is 30 km from ash and 50 km from elm, which are 40 km apart. Its lanes cost 0.1 for each km.
TABLES = {
    "sites": "id,x,y\nplant,-100,0\ndepot,0,0\nash,30,0\nelm,30,40",
    "quantities": "site,supply,demand\nplant,1000,\nash,,30\nelm,,20",
    "lanes": "from,to,unit_cost\nplant,depot,1\ndepot,ash,3\ndepot,elm,5",
}
QUICK = "--generation-limit 3"
PER_KM = "--vehicle-cost-per-km 1"


def rows(path):
    with Path(path).open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def figures(row, *names):
    return tuple(float(row[name]) for name in names)


def delivered(folder="out", by=("stop",)):
    sums = Counter()
    for row in rows(f"{folder}/visits.csv"):
        for name, text in row.items():
            if name.startswith("quantity:") and text:
                sums[*(row[each] for each in by), name.removeprefix("quantity:")] += float(text)
    return dict(sums)


@pytest.fixture
def route(haulage):
    """Routes the small network, with some tables replaced. Returns the output and the comparison."""

    def route(flags, code=0, **tables):
        Path("net").mkdir(exist_ok=True)
        for name, text in (TABLES | tables).items():
            Path("net", f"{name}.csv").write_text(text, "utf-8")
        done = haulage(f"route net {QUICK} --out out {flags}", code)
        return done, rows("out/comparison.csv") if code == 0 else None

    return route


def test_one_round_costs_its_kilometres(route):
    done, (row,) = route(f"--capacity 50 {PER_KM} --vehicle-fixed-cost 7 --currency EUR")

    assert row["sender"] == "depot"
    assert figures(row, "distance_km", "lane_cost", "route_cost", "difference") == (120, 190, 127, -63)
    assert "the routes cost €127 where the lanes assumed €190: €63 (33.2%) less" in done.out
    assert "€240 as planned, and €177 with these routes" in done.out


def test_without_a_rate_full_loads_cost_what_the_lanes_assumed(route):
    _, (row,) = route("--capacity 10")

    assert figures(row, "vehicles", "distance_km", "lane_cost", "route_cost") == (5, 380, 190, 190)


def test_the_lanes_trips_give_the_vehicles_size_and_price(route):
    lanes = "from,to,unit_cost,trip_cost,trip_capacity\nplant,depot,1,,\ndepot,ash,,60,50\ndepot,elm,,100,50"
    _, (row,) = route("", lanes=lanes)

    assert figures(row, "vehicles", "lane_cost", "route_cost") == (1, 160, 120)


def test_a_fleet_that_the_network_fills_to_the_last_unit_carries_everything(route):
    _, (row,) = route(PER_KM, fleet="id,site,capacity,fixed_cost\na,depot,27,10\nb,depot,23,10")

    # b takes elm's 20 and 3 of ash's, and a the rest.
    assert figures(row, "unrouted", "lane_cost", "route_cost") == (0, 210, 120 + 60 + 20)


def test_vehicles_that_serve_other_stages_too_bring_only_their_share(route):
    lanes = "from,to,unit_cost\nplant,depot,1\nplant,ash,3\ndepot,elm,5"
    fleet = "id,site,capacity,fixed_cost\nlorry,plant,50,100\nvan,depot,20,0"
    _, (plant, depot) = route(PER_KM, lanes=lanes, fleet=fleet)

    assert figures(plant, "quantity", "lane_cost", "route_cost") == (30, 90 + 60, 260 + 60)
    assert figures(depot, "quantity", "lane_cost", "route_cost") == (20, 100, 100)


def test_a_site_that_passes_goods_on_is_routed_for_its_own_demand_alone(route):
    lanes = "from,to,unit_cost,fixed_cost\nplant,depot,1,\ndepot,ash,3,50\nash,elm,4,"
    _, (depot, ash) = route(f"--capacity 50 {PER_KM}", lanes=lanes)

    assert figures(depot, "quantity", "lane_cost", "route_cost") == (30, 90 + 30, 60)
    assert figures(ash, "quantity", "lane_cost", "route_cost") == (20, 80, 80)


def test_what_the_fleet_cannot_carry_is_listed_and_left_out_of_both_costs(route):
    done, (row,) = route(f"--capacity 20 --vehicles 1 --max-reloads 5 --max-minutes 150 {PER_KM}")

    (left,) = rows("out/unassigned.csv")
    assert (left["customer"], *figures(left, "quantity", "lane_cost")) == ("elm", 20, 100)
    assert figures(row, "quantity", "lane_cost", "route_cost", "unrouted") == (30, 90, 120, 20)
    assert "20 units are in neither cost" in done.out
    assert "--max-reloads" not in done.out
    assert "but 20 of 50 units are unrouted" in done.out


def test_unmet_demand_is_named_and_not_routed(route):
    done, _ = route("--capacity 50", quantities="site,supply,demand\nplant,40,\nash,,30\nelm,,20")

    assert delivered() == {("ash", "goods"): 30, ("elm", "goods"): 10}
    assert "does not deliver 10 units" in done.out


def test_products_are_weighed_and_cut_to_fit_the_vehicles_of_a_table(route):
    quantities = "site,product,supply,demand\nplant,rice,99,\nplant,tea,99,\n"
    quantities += "ash,rice,,30\nash,tea,,5\nelm,rice,,2.5\nelm,tea,,20"
    Path("weights.csv").write_text("Product,Weight (kg)\nRice,25\ntea,2")
    Path("vans.csv").write_text("Van,Payload (kg),Tarif,Reload at,Shift start\nSprinter,400,2,depot,08:00")
    flags = "--fleet vans.csv --products weights.csv --column Tarif=cost_per_km --out all.html"
    _, (row,) = route(flags, quantities=quantities)

    assert delivered() == {("ash", "rice"): 30, ("ash", "tea"): 5, ("elm", "rice"): 2.5, ("elm", "tea"): 20}
    assert max(float(each["on_board:kg"]) for each in rows("out/visits.csv")) <= 400
    assert float(row["route_cost"]) == 2 * float(row["distance_km"])
    assert "2.5 rice, 20 tea" in Path("all.html").read_text()


def test_periods_follow_the_departures_and_days_share_whole_units(route):
    quantities = "site,period,supply,demand\nplant,,99,\nash,Jan,,0\nash,Feb,,31\nelm,Jan,,20\nelm,Feb,,0"
    lanes = "from,to,unit_cost,lead_periods\nplant,depot,1,0\ndepot,ash,3,1\ndepot,elm,5,0"
    _, (row,) = route(f"--capacity 50 --delivery-days 2 {PER_KM}", quantities=quantities, lanes=lanes)

    assert (row["period"], *figures(row, "lane_cost", "route_cost")) == ("Jan", 193, 240)
    assert delivered(by=("day", "stop")) == {
        ("1", "ash", "goods"): 16,
        ("2", "ash", "goods"): 15,
        ("1", "elm", "goods"): 10,
        ("2", "elm", "goods"): 10,
    }


def test_each_day_of_each_period_has_its_own_date_and_map(route):
    Path("vans.csv").write_text("id,capacity,shift_start,shift_end\nvan,50,08:00,18:00")
    route(
        "--fleet vans.csv --date 2030-03-30 --time-zone Europe/Berlin --delivery-days 2 --period-days 7 "
        "--out d.geojson",
        sites="id,lat,lon\nplant,52,4\ndepot,52,5\nash,52.1,5\nelm,52,5.1",
        quantities="site,period,supply,demand\nplant,,99,\nash,w1,,4\nash,w2,,4",
    )

    requests = sorted(Path("out/jobs").glob("*.request.json"))
    vans = [json.loads(each.read_text())["problem"]["routing"]["vehicles"][0] for each in requests]
    starts = ["03-30T07", "03-31T06", "04-06T06", "04-07T06"]  # the clocks change on the second day
    assert [van["shift"]["start_time"][5:13] for van in vans] == starts
    assert all(f"2030-{each[:5]}" in Path("out/visits.csv").read_text() for each in starts)
    assert sorted(map(str, Path().glob("d.*"))) == [
        f"d.{week}-w{week}.day-{day}.geojson" for week in (1, 2) for day in (1, 2)
    ]


def test_neighbours_share_their_days_when_visits_are_limited(route):
    shops = {"a": "30,1", "b": "-30,9", "c": "30,2", "d": "-30,8"}
    tables = {
        "sites": "id,x,y\ndepot,0,0\n" + "\n".join(f"{id},{at}" for id, at in shops.items()),
        "quantities": "site,supply,demand\ndepot,99,\n" + "\n".join(f"{id},,4" for id in shops),
        "lanes": "from,to,unit_cost\n" + "\n".join(f"depot,{id},1" for id in shops),
    }
    done, _ = route("--capacity 50 --delivery-days 2 --visits 1", **tables)

    days = {stop: day for stop, day, _ in delivered(by=("stop", "day"))}
    assert days["a"] == days["c"] != days["b"] == days["d"]
    assert "on 1.0 of the 2 days" in done.out


def test_a_least_drop_spaces_out_the_visits_of_small_customers(route):
    assert "see --visits and --min-drop" in route("--capacity 50 --delivery-days 2")[0].out
    route("--capacity 50 --delivery-days 4 --min-drop 10")

    drops = delivered(by=("stop", "day"))
    assert list(drops.values()) == [10] * 5
    assert [day for stop, day, _ in drops if stop == "elm"] in (["1", "3"], ["2", "4"])


def test_a_price_for_hours_adds_to_the_implied_rate_and_requests_keep_no_time_limit(route):
    _, (row,) = route("--capacity 10 --vehicle-cost-per-hour 5 --time-limit 30")

    assert figures(row, "route_cost") == (190 + 5 * 380 / 50,)
    assert "time_limit" not in Path("out/jobs/1-depot.request.json").read_text()


def test_every_visit_with_a_part_of_an_order_takes_the_stop_time(route):
    route(f"--capacity 20 --service-minutes 30 {PER_KM}")

    for row in rows("out/routes.csv"):
        stops = {each["stop"] for each in rows("out/visits.csv") if each["vehicle"] == row["vehicle"]}
        hours = float(row["distance_km"]) / 50 + len(stops) / 2
        assert float(row["hours"]) == pytest.approx(hours, abs=0.01)


def test_windows_are_said_to_be_left_out(route):
    quantities = "site,supply,demand,Window start\nplant,99,,\nash,,30,08:00"
    assert (
        "nor the routes made from it have time windows"
        in route("--capacity 50", quantities=quantities)[0].err
    )


def test_routes_wind_as_the_lanes_do(route):
    lanes = "from,to,unit_cost,distance_km\nplant,depot,1,\ndepot,ash,3,45\ndepot,elm,5,75"
    assert route("--capacity 50", lanes=lanes)[1][0]["distance_km"] == "180"
    assert route("--capacity 50 --detour-factor 1.25")[1][0]["distance_km"] == "150"


def test_without_room_for_matrices_detours_cost_and_take_the_same(route, monkeypatch):
    monkeypatch.setattr("haulage.formats.last_stage.jobs._MOST_CELLS", 1)
    done, _ = route(f"--capacity 50 --detour-factor 1.25 {PER_KM}")

    assert figures(rows("out/routes.csv")[0], "distance_km", "cost", "hours") == (120, 150, 3)
    assert "straight lines" in done.err


def test_a_mode_can_be_chosen(route):
    lanes = "from,to,unit_cost,mode\nplant,depot,1,rail\ndepot,ash,3,road\ndepot,elm,5,rail"
    assert "every mode" in route("--capacity 50", lanes=lanes)[0].err
    route("--capacity 50 --mode road", lanes=lanes)
    assert delivered() == {("ash", "goods"): 30}


def test_a_given_plan_with_split_sourcing_on_earth_keeps_its_users_text(route, haulage):
    tables = {
        "sites": "id,lat,lon\n../=a,52,5\n=b,52,5.2\nash,52.1,5.1",
        "quantities": "site,supply,demand\n../=a,50,\n=b,50,\nash,,30",
        "lanes": "from,to,unit_cost\n../=a,ash,1\n=b,ash,2",
    }
    Path("flows.csv").write_text("from,to,quantity\n../=a,ash,5\n=b,ash,25")
    route("--plan flows.csv --capacity 10 --out all.xlsx --out all.geojson --out all.html", **tables)

    comparison = load_workbook("all.xlsx")["comparison"]
    assert [(row[0].value, row[0].data_type, row[5].value) for row in comparison.iter_rows(min_row=2)] == [
        ("../=a", "s", 5),
        ("=b", "s", 50),
        ("total", "s", 55),
    ]
    assert json.loads(Path("all.geojson").read_text())["features"]
    checked = haulage("check out/jobs/2-b.request.json --plan out/jobs/2-b.plan.json --json")
    cost = json.loads(checked.out)["plan"]["cost"]
    assert cost == pytest.approx(comparison["G3"].value, abs=0.005)


def test_new_sites_are_where_the_plan_puts_them(haulage):
    Path("shops.csv").write_text("name,x,y,demand\nash,0,0,9\nelm,0,10,1\noak,100,0,9\nyew,100,10,1")
    design = f"shops.csv --cost-per-km 1 --new-sites 2 --capacity 10 {PER_KM} {QUICK}"
    haulage(f"route {design} --out out")
    haulage(f"route {design} --plan out/network.plan.json --out again.csv")

    for table in ("out/comparison.csv", "again.comparison.csv"):
        assert [float(row["distance_km"]) for row in rows(table)] == pytest.approx([20, 20], abs=0.1)


@pytest.mark.parametrize(
    ("flags", "tables", "words"),
    [
        ("", {}, "error: the network has no vehicles at depot; give --capacity or --fleet"),
        ("--capacity 9", {"sites": "id\nplant\ndepot\nash\nelm"}, "x and y, for 'depot', 'ash', 'elm'"),
        ("--capacity 9", {"sites": "id,x,y\nplant,,\ndepot,0,0\nash,3,0\nelm,,"}, "x and y, for 'elm'\n"),
        ("--capacity 9", {"lanes": "from,to,unit_cost\nplant,ash,0\nplant,elm,0"}, "imply no rate"),
        ("--capacity 9 --plan other.csv", {}, "there is no site 'oak'"),
        ("--capacity 9 --plan more.csv", {}, "does not fit the problem: site 'ash', product 'goods': rec"),
        ("--capacity 9 --plan more.csv --method classic-ga", {}, "--method: is for solving the network"),
        ("--capacity 9 --period May", {}, "the network has no period 'May'"),
        ("--capacity 9 --delivery-days 0", {}, "--delivery-days: must be from 1 to 366"),
        ("--capacity 9 --visits 2", {}, "--delivery-days: is needed"),
        ("--capacity 9 --delivery-days 2 --visits 3", {}, "--visits: must be from 1 to 2"),
        ("--capacity kg=9", {}, "--products: is needed, to give the kg"),
        ("--capacity 9 --out a.geojson", {}, "needs a latitude and longitude"),
        ("--capacity 9 --out net", {}, "among the tables of net"),
        ("--capacity 0", {}, "--capacity: must be"),
        ("--capacity 1", {"quantities": "site,supply,demand\nplant,5000,\nash,,5000"}, "--delivery-days"),
        ("--capacity kg=9 --capacity m3=2", {}, "--products: is needed"),
        ("--capacity kg=9 --products weights.csv", {}, "('goods'): has no row for it, only for 'rice'"),
        ("--fleet strays.csv", {}, "strays.csv, row 2: the network has no site 'dock'"),
        ("--fleet slow.csv", {}, "slow.csv, row 3, column speed_kmh"),
    ],
)
def test_bad_input_is_named(route, flags, tables, words):
    Path("other.csv").write_text("from,to,quantity\ndepot,oak,5")
    Path("more.csv").write_text("from,to,quantity\nplant,depot,90\ndepot,ash,90")
    Path("weights.csv").write_text("product,kg\nrice,1")
    Path("strays.csv").write_text("id,start,capacity,count\nvan,dock,9,3")
    Path("slow.csv").write_text("id,capacity,speed_kmh\nvan,99,50\ncart,9,-1")
    done, _ = route(flags, 2, **tables)

    assert done.err.count(words) == 1


def test_a_routing_problem_is_refused(haulage):
    assert "is not a network" in haulage(f"route {EXAMPLES / 'four-stops.json'}", 2).err


@pytest.mark.parametrize("name", ["multi-stage-3-7-9", "multi-stage-1-2-6-18-54", "multi-level-2-4-6-12"])
def test_the_papers_networks_end_in_routes_that_meet_all_demand_within_each_truck(haulage, name):
    folder = EXAMPLES / "network" / name
    haulage(f"route {folder} {QUICK} --out out")

    demand = (row for row in rows(folder / "quantities.csv") if row["demand"])
    assert delivered() == {(row["site"], row["product"]): float(row["demand"]) for row in demand}
    trucks, loads = {row["id"]: row for row in rows(folder / "fleet.csv")}, Counter()
    for (sender, truck, _), quantity in delivered(by=("sender", "vehicle")).items():
        assert trucks[truck]["site"] == sender
        loads[truck] += quantity
    assert all(load <= float(trucks[truck]["capacity"]) for truck, load in loads.items())
    sites = json.loads(Path("out/network.plan.json").read_text())["plan"]["network"]["sites"]
    assumed = {each["site_id"]: each.get("costs", {}).get("total") for each in sites}
    for row in rows("out/comparison.csv"):
        assert float(row["lane_cost"]) == pytest.approx(assumed[row["sender"]])


@pytest.mark.slow
def test_without_a_server_a_published_method_ends_in_routes():
    folder = EXAMPLES / "network/multi-stage-3-7-9"
    done = run("route", folder, "--method", "improved-ga", "--generation-limit", 3)

    assert (done.returncode, "the routes cost" in done.stdout) == (0, True), done.stderr


@pytest.mark.parametrize("flags", [[], ["--cost-per-km", 1]], ids=["listed lanes", "lanes by rule"])
def test_routes_follow_the_roads_of_an_extract(graphs, tmp_path, flags):
    (network := tmp_path / "net").mkdir()
    ends = ",".join(map(str, lat_lng(1, 1))), ",".join(map(str, lat_lng(4, 5)))
    (network / "sites.csv").write_text("id,lat,lon,supply,demand\ndepot,{},9,\nshop,{},,9".format(*ends))
    if not flags:
        (network / "lanes.csv").write_text("from,to,unit_cost\ndepot,shop,1")
    options = "--roads", graphs.roads, "--capacity", 9, "--generation-limit", 1, "--out", tmp_path / "out"
    done = run("route", network, *flags, *options, HAULAGE_ROADS_CACHE=str(graphs.roads_cache))

    assert done.returncode == 0, done.stderr
    (row,) = rows(tmp_path / "out/comparison.csv")
    assert float(row["distance_km"]) == pytest.approx(14 * BLOCK_KM, rel=0.01)
    if flags:
        assert figures(row, "lane_cost", "route_cost") == pytest.approx([63 * BLOCK_KM] * 2, rel=0.01)
