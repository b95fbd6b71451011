"""The columns of each CSV file and sheet, read back from what is written for results with every table."""

import csv
import tempfile
from pathlib import Path

from google.protobuf.json_format import ParseDict
from openpyxl import load_workbook

from haulage.report.outputs import Result, write_output
from haulage.v1.jobs_pb2 import Job
from haulage.v1.live_pb2 import LivePlan
from haulage.v1.plans_pb2 import Problem

PROBLEM = {"routing": {"vehicles": [{"id": "driver"}]}}
ROUTE = {"vehicle_id": "driver", "start_load": {"kg": 1, "load": 1}, "visits": [{"kind": "KIND_DELIVERY"}]}
PLANS = {
    "routing": {"routes": [ROUTE], "unassigned_orders": [{}], "violations": [{}]},
    "network": {"flows": [{}], "sites": [{}], "vehicles": [{}], "shortfalls": [{}], "violations": [{}]},
}
DEPOTS = {"routing": PROBLEM["routing"] | {"depots": [{"location_id": "yard", "capacity": {"kg": 1}}]}}
PLAN_WITH_DEPOTS = {
    "routes": [ROUTE],
    "depots": [{"location_id": "yard", "sent": {"kg": 1}, "received": {"kg": 1}}],
    "violations": [{"location_id": "yard"}],
}
VARIANT = {
    **dict.fromkeys(("method", "closed_site_id"), "a"),
    **dict.fromkeys(("population", "generation_limit", "threshold", "vehicle_count"), 1),
    **dict.fromkeys(("capacity_factor", "demand_factor"), 1),
    "rates": {},
}


def extract():
    sources = {"study": ParseDict({"study_result": {"rows": [{"variant": VARIANT}]}}, Job())}
    for kind, plan in PLANS.items():
        sources[kind] = ParseDict({"plan": {kind: plan}}, Job())
        sources[f"live-{kind}"] = ParseDict({"plan": {kind: plan}}, LivePlan())
    sources["depots"] = ParseDict({"plan": {"routing": PLAN_WITH_DEPOTS}}, Job())
    found = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, source in sources.items():
            result = Result(source, ParseDict(DEPOTS if name == "depots" else PROBLEM, Problem()))
            for file in write_output(Path(folder, f"{name}.csv"), result):
                found[file.name] = next(csv.reader(file.read_text().splitlines()))
            (file,) = write_output(Path(folder, f"{name}.xlsx"), result)
            for sheet in load_workbook(file):
                found[f"{file.name} {sheet.title}"] = list(next(sheet.values))
    return found
