"""Groups of options that several commands share. A group is a dataclass, and each of its fields is a flag."""

import inspect
from collections.abc import Callable
from dataclasses import Field, asdict, dataclass, fields, is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from haulage.client import Client
from haulage.formats.text import from_system
from haulage.ops.settings import DEFAULT_SERVER, Settings, flag, option

ProblemPath = Annotated[
    Path,
    typer.Argument(
        metavar="PROBLEM",
        help="A JSON request, a benchmark file, a table of stops, a workbook, or a folder of tables.",
        show_default=False,
    ),
]
Outputs = Annotated[
    list[Path] | None,
    typer.Option(
        "--out",
        metavar="FILE",
        help="Write .json, .csv, .xlsx, .geojson, .sol, .html or .vroom. May be repeated.",
        show_default=False,
    ),
]
AsJson = Annotated[
    bool, typer.Option("--json", help="Print JSON. Warnings and errors go to standard error, as text.")
]
AsVroom = Annotated[
    bool, typer.Option("--vroom", help="For VROOM's input: print VROOM's output, as --json prints Haulage's.")
]
OwnPlan = Annotated[
    Path | None,
    typer.Option(
        "--plan", help="Your own plan (.csv, .xlsx, .sol, .json or .vroom), to start from and compare with."
    ),
]

_PATIENCE_SECONDS = 5
_PANELS = {
    "Adjustments": "Routing problem",
    "OrderOptions": "Order",
    "WaveOptions": "Waves",
    "LastStageOptions": "Last stage",
    "StudyOptions": "Study",
    "Maps": "Roads and maps",
}


@dataclass(frozen=True)
class Connection:
    server: str | None = option(f"HOST:PORT. Where one is needed, the default is {DEFAULT_SERVER}.")
    api_key: str | None = option("Prefer the variable: others can read flags.")
    tls: bool = option("Connect over TLS.", False)
    server_ca: Path | None = option("The authority of the server's certificate. Implies TLS.")
    client_cert: Path | None = option("For mutual TLS.")
    client_key: Path | None = option("That certificate's key.")

    def connect(self, address: str | None = None) -> Client:
        """`address` is that of a private service, which needs no credentials."""
        if address:
            return Client(address, patience_seconds=_PATIENCE_SECONDS)
        if bool(self.client_cert) != bool(self.client_key):
            raise typer.BadParameter("--client-cert and --client-key go together")
        return Client(**asdict(self), patience_seconds=_PATIENCE_SECONDS)


def with_groups(
    leave_out: Callable[[Field[Any]], bool] = lambda _: False,
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Spreads each parameter that is a group into its flags, and gathers them again for the call."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        parameters = inspect.signature(command).parameters.values()
        groups: dict[str, Any] = {
            each.name: each.annotation for each in parameters if is_dataclass(each.annotation)
        }
        members = {
            name: [each for each in fields(group) if not leave_out(each)] for name, group in groups.items()
        }

        @wraps(command)
        def gather(**values: Any) -> None:
            values = {name: _as_typed(value) for name, value in values.items()}
            for name, group in groups.items():
                values[name] = group(**{member.name: values.pop(member.name) for member in members[name]})
            command(**values)

        spread = [each.replace(kind=each.KEYWORD_ONLY) for each in parameters if each.name not in groups]
        for name, group in groups.items():  # a panel of its own comes after its group's
            ordered = sorted(members[name], key=lambda member: "panel" in member.metadata)
            spread += [_parameter(group, member) for member in ordered]
        gather.__signature__ = inspect.Signature(spread)  # type: ignore[attr-defined]
        gather.__annotations__ = {each.name: each.annotation for each in spread}
        return gather

    return decorate


def _as_typed(value: Any) -> Any:
    """Ids must match those in files, whatever the locale. Paths stay as the system spells them."""
    if isinstance(value, list):
        return [_as_typed(each) for each in value]
    return from_system(value) if isinstance(value, str) else value


def _parameter(group: type, member: Field[Any]) -> inspect.Parameter:
    option = typer.Option(
        flag(member.name),
        help=member.metadata["help"],
        metavar=member.metadata.get("metavar"),
        envvar=f"HAULAGE_{member.name.upper()}" if group in (Settings, Connection) else None,
        show_default=bool(member.default),
        rich_help_panel=member.metadata.get("panel") or _PANELS.get(group.__name__, group.__name__),
    )
    annotation: Any = Annotated[member.type, option]
    return inspect.Parameter(
        member.name, inspect.Parameter.KEYWORD_ONLY, default=member.default, annotation=annotation
    )
