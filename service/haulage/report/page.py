"""Puts a result's panels, their data and the scripts that draw them into one file."""

import re
from importlib import resources

from jinja2 import Environment, PackageLoader, StrictUndefined
from plotly.io.json import to_json_plotly
from plotly.offline import get_plotlyjs

from haulage.formats.plans.result import Result
from haulage.report.backdrop.sources import MapSources
from haulage.report.content import content

_MODULES = ("canvas", "routes", "backdrop", "charts", "player", "sheets", "sitemap")


def render_report(result: Result, sources: MapSources | None = None) -> str:
    sources = sources or MapSources()
    templates = Environment(
        loader=PackageLoader("haulage.report", "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    # Plotly's encoder writes infinity as null, where the standard one writes what no browser reads.
    templates.policies.update({"json.dumps_function": to_json_plotly, "json.dumps_kwargs": {}})
    return templates.get_template("report.html").render(
        **content(result, sources), tile_origin=sources.tile_origin, plotly=get_plotlyjs(), modules=_joined()
    )


def _joined() -> str:
    """One file cannot hold several modules, so they share a scope in place of their imports."""
    folder = resources.files("haulage.report") / "assets"
    scripts = "\n".join((folder / f"{name}.js").read_text("utf-8") for name in _MODULES)
    return re.sub(r"^import .*;\n", "", scripts, flags=re.MULTILINE)
