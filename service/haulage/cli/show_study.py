"""A study, summed up for a terminal."""

from haulage.cli.terminal import Amount, print_table, say
from haulage.formats.plans import study_tables as tables
from haulage.formats.plans.money import money
from haulage.formats.plans.study_words import NOT_SETTLED, answer
from haulage.v1.studies_pb2 import StudyResult


def show_study(study: StudyResult) -> None:
    is_what_if = tables.varies_the_problem(study)
    if not is_what_if or any(row.finished_runs > 1 for row in study.rows):
        print_table(tables.study_summary_rows(study))
    if is_what_if:
        print_table(tables.comparison_rows(study, Amount))
        print_table(tables.item_rows(study, Amount))
        for at, (topic, text) in enumerate(answer(study)):
            style = "yellow" if topic == NOT_SETTLED else "" if at else "bold"
            say(f"{topic}: {text}" if at else text, style)
    if study.HasField("current_cost"):
        say(f"your plan costs {money(study.current_cost, study.currency)}")
