"""The words of other languages that are known."""

import pytest

from tests.formats.lists.samples import hours, stops


@pytest.mark.parametrize(
    ("heading", "seconds"),
    [
        ("Entladezeit", 600),
        ("Abladezeit (Min.)", 600),
        ("Standzeit in Minuten", 600),
        ("Servicedauer (Sek)", 10),
        ("Lostijd", 600),
        ("Temps de déchargement", 600),
        ("Tiempo de servicio", 600),
    ],
)
def test_service_times(read, heading, seconds):
    assert read(stops(heading, "10")).orders[0].delivery.service_duration.seconds == seconds


@pytest.mark.parametrize("heading", ["Entladezeit vor Ort", "Ladezeit"])
def test_a_time_that_is_half_understood_gets_a_warning(read, heading):
    read(stops(heading, "10"))
    assert repr(heading) in read.warnings["UNHEEDED_COLUMN"]


def test_a_german_list(read):
    table = stops("Zeitfenster,Gewicht (kg),Rüstzeit", "ab 10 Uhr,80,5", "bis 12 Uhr,70,", "8-12,60,")
    problem = read(table, "id,Nutzlast (kg),Ladezeit\nvan,900,20\n")
    assert [hours(each.delivery) for each in problem.orders] == [[(10, None)], [(None, 12)], [(8, 12)]]
    order, van = problem.orders[0], problem.vehicles[0]
    assert (order.load, order.delivery.setup_duration.seconds) == ({"kg": 80}, 300)
    assert (van.capacity, van.loading_duration.seconds) == ({"kg": 900}, 1200)
