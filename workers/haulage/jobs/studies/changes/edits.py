"""What a change does to one value."""

import math
from typing import Any

from google.protobuf.json_format import MessageToDict
from google.protobuf.message_factory import GetMessageClass

from haulage.core.diagnostics import Findings
from haulage.jobs.studies.changes.paths import ChangeError, Path, is_duration, is_integer, is_map, is_numeric
from haulage.v1.studies_pb2 import Change
from haulage.wire.json import from_dict
from haulage.wire.values import seconds

# One fraction among these would let every quantity of a network's plan be a fraction.
_QUANTITIES = {
    *("supply", "demand", "initial_stock", "capacity", "production_capacity", "storage_capacity"),
    *("min_throughput", "min_throughput_if_open", "trip_capacity", "min_flow", "min_flow_if_used"),
    "from_quantity",
}
_ABOVE_ZERO = {"FleetVehicle.capacity", "Lane.trip_capacity", "VolumeDiscount.from_quantity"}
# What an unset field stands for, where that is a number whatever else is set.
_DEFAULTS = {
    "SiteProduct.capacity_use": 1.0,
    "LaneRule.detour_factor": 1.0,
    "Vehicle.speed_factor": 1.0,
    "Vehicle.cost_per_km": 1.0,
    "Vehicle.speed_kmh": 50.0,
}
_MOST_SECONDS = 1e10
_MOST_DRIFT, _MOST_DRIFT_SHARE = 2, 0.002  # of a product's rounded demand from the exact total


class Edit:
    """Counts the values that it reaches. No factor or sum reaches one that is unset or infinite."""

    def __init__(self, change: Change, path: Path) -> None:
        self.action = change.WhichOneof("action") or ""
        self.field, self.key, self._value_field = path.fields[-1], path.key, path.value_field
        self.name: str = self.field.name
        self.reached = 0
        self.exact_total = self.rounded_total = 0.0
        self.product = ""  # whose entries are being changed
        self._sums: dict[str, tuple[float, float]] = {}
        own_name = f"{self.field.containing_type.name}.{self.name}"
        self._default, self._least = _DEFAULTS.get(own_name), float(own_name in _ABOVE_ZERO)
        self._is_quantity = self.name in _QUANTITIES and path.names[0] in ("sites", "lanes", "lane_rules")
        self._is_integer = is_integer(self._value_field)
        self.is_arithmetic = self.action in ("multiply_by", "add")
        self.scales = self.action == "multiply_by"
        self.value: Any = self._read(change)

    def _read(self, change: Change) -> Any:
        if not self.action or (self.action in ("clear", "remove") and not getattr(change, self.action)):
            raise ChangeError("REQUIRED", "needs one of set_to, multiply_by, add, clear, append and remove")
        is_list = self.field.is_repeated and not is_map(self.field)
        if self.action == "append" and not is_list:
            raise ChangeError("WRONG_TYPE", f"`{self.name}` is not a list")
        if self.action == "remove" and not (is_list and self.field.message_type):
            raise ChangeError("WRONG_TYPE", f"`{self.name}` is not a list of entries; clear it instead")
        if self.is_arithmetic:
            amount = getattr(change, self.action)
            if not is_numeric(self._value_field):
                raise ChangeError("WRONG_TYPE", f"`{self.name}` is not a number")
            if not abs(amount) <= 1e15 or (self.scales and amount < 0):
                raise ChangeError("OUT_OF_RANGE", f"{self.action} cannot be {amount:g}")
            return amount
        if self.action in ("clear", "remove"):
            return None
        try:
            given: Any = MessageToDict(getattr(change, self.action))
        except ValueError as error:
            raise ChangeError("WRONG_TYPE", 'write a number that is not finite as "Infinity"') from error
        return self._parsed(given, is_list)

    def _parsed(self, given: Any, is_list: bool) -> Any:
        if given is None:
            raise ChangeError("REQUIRED", f"{self.action} needs a value")
        if (choices := self.field.enum_type) and isinstance(given, str):  # "closed" for STATUS_CLOSED
            short = (name for name in choices.values_by_name if name.endswith(f"_{given.upper()}"))
            given = next(short, given)
        if is_duration(self._value_field) and type(given) in (int, float):
            given = f"{given:f}s"
        is_one_entry = is_map(self.field) and not isinstance(given, dict)
        if is_one_entry:
            given = {"": given}
        elif is_list and not isinstance(given, list):
            given = [given]
        findings = Findings()
        holder = from_dict({self.name: given}, GetMessageClass(self.field.containing_type), findings)
        if findings.errors:
            raise ChangeError(findings.errors[0].reason, str(findings.errors[0]))
        self._is_whole_map = is_map(self.field) and not is_one_entry
        return getattr(holder, self.name)[""] if is_one_entry else getattr(holder, self.name)

    def number(self, old: float) -> float:
        """What becomes of a number."""
        if not self.is_arithmetic:
            self.reached += 1
            return self.value or 0
        if math.isinf(old) or (self.scales and not old):
            return old
        self.reached += 1
        new: float = old * self.value if self.scales else old + self.value
        if self._is_integer:
            return round(max(-1e9, min(new, 1e9)))
        if self.scales and self._is_quantity and float(old).is_integer() and math.isfinite(new):
            return self._whole(new)
        return new

    def _whole(self, exact: float) -> float:
        """Many small demands would each round a rise away, so some go the other way to keep the total."""
        whole = max(self._least, round(exact))
        if self.name == "demand":
            total, drift = self._sums.get(self.product, (0.0, 0.0))
            if abs(drift + whole - exact) > max(_MOST_DRIFT, _MOST_DRIFT_SHARE * total):
                whole = math.floor(exact) if drift > 0 else math.ceil(exact)
            self._sums[self.product] = total + exact, drift + whole - exact
        self.exact_total += exact
        self.rounded_total += whole
        return whole

    def apply(self, holder: Any, inherited: float | None = None) -> None:
        """To the field of this name. `inherited` is what holds while it is unset."""
        if is_map(self.field):
            self._apply_to_map(getattr(holder, self.name))
        elif self.is_arithmetic:
            self._calculate(holder, self._default if inherited is None else inherited)
        else:
            self.reached += 1
            if self.action != "append":
                holder.ClearField(self.name)
            if self.value is None:
                return
            if self.field.is_repeated:
                getattr(holder, self.name).extend(self.value)
            elif self.field.message_type:
                getattr(holder, self.name).CopyFrom(self.value)
            else:
                setattr(holder, self.name, self.value)

    def _calculate(self, holder: Any, inherited: float | None) -> None:
        old = getattr(holder, self.name)
        is_unset = holder.DESCRIPTOR.fields_by_name[self.name].has_presence and not holder.HasField(self.name)
        if self.field.is_repeated:
            old[:] = [self.number(each) for each in old]
        elif is_duration(self.field):
            if not is_unset or not (self.scales or self.name.startswith(("max_", "regular_"))):
                self._calculate_duration(old)
        elif not is_unset:
            setattr(holder, self.name, self.number(old))
        elif inherited is not None:
            setattr(holder, self.name, self.number(inherited))

    def _calculate_duration(self, duration: Any) -> None:
        new = max(-_MOST_SECONDS, min(self.number(seconds(duration)), _MOST_SECONDS))
        duration.FromMicroseconds(round(1e6 * new))

    def _apply_to_map(self, entries: Any) -> None:
        if self.action == "set_to" and self._is_whole_map:
            self.reached += 1
            entries.clear()
            entries.MergeFrom(self.value)
            return
        for key in list(entries) if self.key is None else [self.key]:
            if key not in entries and self.action != "set_to":
                continue
            if not self.is_arithmetic:
                self.reached += 1
                if self.value is None:
                    del entries[key]
                elif is_duration(self._value_field):
                    entries[key].CopyFrom(self.value)
                else:
                    entries[key] = self.value
            elif is_duration(self._value_field):
                self._calculate_duration(entries[key])
            else:
                entries[key] = self.number(entries[key])
