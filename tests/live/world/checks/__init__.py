"""The rules. Each takes a step, and yields the van and an account of every fault that it finds."""

from tests.live.world.checks import answers, clock, facts, goods, night, physics, promises, schedule

ON_ANSWER = [
    answers.true_reports_are_accepted,
    answers.wrong_dates_and_stale_edits_do_not_apply,
    answers.events_apply_once,
    answers.old_positions_are_overtaken,
    answers.what_does_not_apply_changes_nothing,
    answers.a_restart_changes_nothing,
    promises.a_fresh_quote_is_honoured,
]
ON_REVISION = [
    clock.the_revision_shows_the_clock,
    clock.nothing_unreached_is_in_the_past,
    clock.overdue_reports_are_flagged,
    schedule.others_news_leaves_a_van_on_schedule,
    schedule.a_position_at_rest_changes_nothing,
    schedule.the_search_leaves_what_is_fixed,
    schedule.a_punctual_day_goes_as_planned,
    schedule.a_punctual_day_costs_no_more,
    schedule.a_punctual_van_keeps_the_plans_times,
    facts.stops_are_recorded_at_their_time,
    facts.only_real_stops_are_recorded,
    facts.departures_are_recorded_at_their_time,
    facts.arrivals_and_breaks_are_recorded_at_their_time,
    facts.lost_and_ended_vans_get_no_work,
    facts.a_missed_window_is_a_violation,
    facts.a_missed_break_is_late_or_a_violation,
    goods.no_order_vanishes_or_is_served_twice,
    goods.goods_on_board_are_delivered_by_their_van,
    goods.the_plan_knows_what_a_van_carries,
    goods.recorded_loads_are_the_real_ones,
    promises.a_new_order_pushes_none_out,
    promises.the_search_drops_no_order,
    promises.a_new_order_makes_none_late,
    promises.an_order_quoted_no_room_gets_none,
    promises.an_order_quoted_a_place_gets_one,
    promises.pins_and_promises_hold,
    promises.locks_hold,
    physics.time_runs_forward,
    physics.open_legs_take_as_long_as_the_road,
    physics.open_visits_take_as_long_as_the_work,
    physics.open_loads_add_up,
    physics.costs_add_up,
]
AT_NIGHT = [
    night.all_that_was_planned_got_done,
    night.all_that_was_done_is_recorded,
    night.a_punctual_day_serves_every_order,
]
