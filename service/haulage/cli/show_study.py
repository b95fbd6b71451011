"""A study, summed up for a terminal."""

from haulage.cli.terminal import print_table, say
from haulage.formats.plans.study_tables import study_summary_rows
from haulage.formats.plans.summary import number
from haulage.v1.studies_pb2 import StudyResult


def show_study(study: StudyResult) -> None:
    print_table(study_summary_rows(study))
    if study.HasField("current_cost"):
        say(f"your plan costs {number(study.current_cost)}")
