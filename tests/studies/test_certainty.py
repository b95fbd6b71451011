"""A study claims no more than its rows' lower bounds establish."""

import pytest

from haulage.formats.plans.study_tables import comparison_rows, site_rows, study_rows
from haulage.formats.plans.study_words import answer
from haulage.jobs.studies.certainty import bound_difference
from haulage.jobs.studies.comparison import compare_figures, ranked
from haulage.report.study import study_headline, study_panels, study_verdicts
from haulage.v1.studies_pb2 import Comparison, SiteDifference, StudyResult, Variant


def study_of(*rows, variants=({}, {"scenario": "idea"})):
    """Each row is a cost and a bound."""
    study = StudyResult(finished_runs=len(rows))
    for (cost, bound), variant in zip(rows, variants, strict=True):
        study.rows.add(variant=Variant(**variant), finished_runs=1, best_cost=cost, lower_bound=bound)
    for rank, row in enumerate(ranked(study.rows), 1):
        row.rank = rank
        if row.variant.scenario:
            row.comparison.sites.add(site_id="east", kind=SiteDifference.KIND_OPENED)
            row.comparison.site_count = 1
            compare_figures(row.comparison, row, study.rows[0])
            bound_difference(row.comparison, row, study.rows[0])
    return study


def last(rows):
    heading, *_, cells = rows
    return dict(zip(heading, cells, strict=True))


@pytest.mark.parametrize(
    ("baseline", "row", "certainty"),
    [
        ((1000, 1000), (1000, 1000), Comparison.CERTAINTY_SETTLED),
        ((1000, 995), (1200, 1195), Comparison.CERTAINTY_SETTLED),
        ((1000, 940), (1200, 1195), Comparison.CERTAINTY_SIZE_UNSETTLED),
        ((1000, 940), (1000, 1000), Comparison.CERTAINTY_SIGN_UNSETTLED),
        ((1000, 1000), (1200, None), Comparison.CERTAINTY_NO_BOUNDS),
        ((1000, 1100), (1200, 1200), Comparison.CERTAINTY_NO_BOUNDS),
    ],
)
def test_the_bounds_decide_how_certain_a_difference_is(baseline, row, certainty):
    assert study_of(baseline, row).rows[1].comparison.certainty == certainty


def test_a_baseline_that_stopped_early_crowns_nobody():
    study = study_of((1000, 940), (990, 985))
    said, headline = dict(answer(study)), dict(study_headline(study))
    assert said["Answer"].startswith("Which variant is cheapest is not settled")
    assert said["idea"].startswith("It may cost more or less than the baseline: the bounds allow -15 to +50")
    assert "--time-limit" in said["Not settled"]
    assert list(study_verdicts(study, 0)) == [("bad", said["Not settled"])]
    assert (headline["best variant"], "below the baseline" in headline) == ("not settled", False)
    shown, filed = last(comparison_rows(study)), last(study_rows(study))
    assert (shown["rank"], shown["difference"], shown["bounds allow"]) == ("1?", "-10?", "-15 to +50")
    assert (filed["least_difference"], filed["most_difference"], filed["may_be_cheapest"]) == (-15, 50, "yes")
    assert last(site_rows(study))["note"] == "may come from the search"


def test_a_sure_winner_claims_only_the_saving_that_is_sure():
    headline = dict(study_headline(study_of((1000, 940), (800, 800))))
    assert (headline["best variant"], headline["below the baseline, at least"]) == ("idea", "140")


def test_optimal_rows_need_no_caution():
    study = study_of((1000, 1000), (990, 990))
    assert list(dict(answer(study))) == ["Answer", "idea"]
    assert "note" not in last(site_rows(study))


def test_rows_without_bounds_get_one_sentence():
    assert list(dict(answer(study_of((1000, None), (990, None))))) == ["Answer", "Certainty", "idea"]


def test_methods_on_one_problem_are_not_rivals():
    study = study_of((1000, 900), (990, 900), variants=({"method": "a"}, {"method": "b"}))
    assert list(dict(answer(study))) == ["Answer"]


def test_every_count_that_may_be_cheapest_is_marked():
    counts = [{"open_count": count} for count in (1, 2, 3)]
    study = study_of((1100, 1050), (990, 985), (1000, 940), variants=counts)
    curve, *_ = study_panels(study)
    assert curve.views[0][1]["data"][-1]["marker"]["symbol"] == ["circle", "star-open", "star-open"]
    assert "may cost more or less" in dict(answer(study))["One more"]
