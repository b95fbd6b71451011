import numpy as np
import pytest

from haulage.client import Client, HaulageError
from haulage.core.diagnostics import InvalidInputError
from haulage.ops.settings import Settings
from haulage.roads.osrm import Roads, RoadsUnavailableError
from haulage.routing.model import Location
from tests.support.kafka import free_port
from tests.support.osrm import metres, osrm_server
from tests.support.problems import cross, delivery, event, on_earth, spec, van


def table(url, *lat_lngs, size=3):
    places = [Location(f"p{index}", lat_lng=pair) for index, pair in enumerate(lat_lngs)]
    return Roads(Settings(osrm=f"car={url}", osrm_table_size=size)).table("car", places, places)


def test_a_large_table_is_fetched_in_tiles():
    places = [(50 + index % 3, 2 + index) for index in range(7)] + [(50, 25)]
    with osrm_server(table_size=3) as url:
        km, seconds = table(url, *places)
    expected = np.array([[metres(a[::-1], b[::-1]) for b in places] for a in places], dtype=float)
    assert (km == np.nan_to_num(expected / 1000, nan=np.inf)).all()
    assert (seconds == km * 100).all()


@pytest.mark.parametrize(("stray", "message"), [((70, 5), "is near no road"), ((-1, 5), "is 5,000 m from")])
def test_a_place_off_the_roads_is_named(stray, message):
    with osrm_server() as url, pytest.raises(InvalidInputError, match=rf"'p4'\): {message}"):
        table(url, *[(50, 5)] * 4, stray)


def test_a_failing_server_is_reported_without_its_address():
    with osrm_server(table_size=2) as url, pytest.raises(RoadsUnavailableError, match="TooBig"):
        table(url, *[(50, 5)] * 3)
    with pytest.raises(RoadsUnavailableError) as caught:
        table(f"http://user:secret@127.0.0.1:{free_port()}", (50, 5))
    assert "secret" not in str(caught.value)
    assert "127.0.0.1" not in str(caught.value)


def test_jobs_and_live_plans_drive_on_the_operators_roads(start):
    def request(profile):
        places = [on_earth("depot", 50, 5), on_earth("east", 50, 5.5), on_earth("island", 50, 25)]
        return spec(
            cross(
                locations=places,
                orders=[delivery("east"), delivery("island")],
                vehicles=[van("a", road_profile=profile)],
            )
        )

    with (
        osrm_server() as url,
        Client(start("serve", "--osrm", f"car={url}").wait_until_ready().grpc) as client,
    ):
        job = client.solve(request("car"))
        assert (job.plan.cost, job.plan.routing.duration.seconds) == (150, 15_000)
        assert job.plan.routing.unassigned_orders[0].reason == "UNREACHABLE"
        assert client.evaluate_plan(request("car").problem, job.plan).plan == job.plan

        added = event(
            "1", add_order={"order": delivery("north"), "locations": [{"location": on_earth("north", 51, 5)}]}
        )
        assert client.send_events(client.open_live_plan(job_id=job.id).id, [added]).live_plan.plan.cost == 350
        with pytest.raises(HaulageError, match="no road profile"):
            client.submit_job(request(url))
