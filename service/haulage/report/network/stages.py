"""The flows from stage to stage, as a Sankey diagram."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from graphlib import TopologicalSorter
from typing import NamedTuple

from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from haulage.formats.plans.network.totals import Totals
from haulage.formats.plans.summary import counted, number
from haulage.report import figures
from haulage.report.panels import Chart, Figure
from haulage.v1.network_pb2 import Flow

Lane = tuple[str, str]

_SITES_IN_A_STAGE = 60
_NOTABLE_SHARE = 0.005  # of a stage's traffic
_MOST_PRODUCTS = 20
_MOST_LINKS_ON_CYCLES = 12  # plotly lists every cycle, in a time that is exponential in these


class Node(NamedTuple):
    stage: int
    site_id: str | None  # None stands for the stage's smaller sites together


Link = tuple[Node, Node]


def flow_chart(totals: Totals) -> Iterator[Chart]:
    by_product: dict[str, list[Flow]] = defaultdict(list)
    for flow in totals.plan.flows:
        if flow.quantity > 0 and flow.from_site_id != flow.to_site_id:
            by_product[flow.product_id].append(flow)
    if not by_product:
        return
    views = [("All products", _sankey((flow for flows in by_product.values() for flow in flows), totals))]
    note = "A band's width is the quantity on its lane."
    if len(by_product) > 1:
        largest = sorted(by_product, key=lambda id: -sum(flow.quantity for flow in by_product[id]))
        views += [(id, _sankey(by_product[id], totals)) for id in largest[:_MOST_PRODUCTS]]
    if len(by_product) > _MOST_PRODUCTS:
        note += f" The menu has the {_MOST_PRODUCTS} largest of {len(by_product):,} products."
    yield Chart("Flows between stages", views, note, wide=True)


def stages_of(lanes: Iterable[Lane]) -> dict[str, int]:
    """The longest chain of lanes to each site. A cycle is one stage, and mere receivers come last."""
    index: dict[str, int] = {}
    arcs = [[index.setdefault(site, len(index)) for site in lane] for lane in lanes]
    graph = coo_array(([1] * len(arcs), tuple(zip(*arcs, strict=True))), shape=(len(index), len(index)))
    cycle_of = connected_components(graph, connection="strong")[1].tolist()
    suppliers: dict[int, set[int]] = {cycle: set() for cycle in cycle_of}
    for source, target in arcs:
        if cycle_of[source] != cycle_of[target]:
            suppliers[cycle_of[target]].add(cycle_of[source])
    depths: dict[int, int] = {}
    for cycle in TopologicalSorter(suppliers).static_order():
        depths[cycle] = max((depths[supplier] + 1 for supplier in suppliers[cycle]), default=0)
    senders, last = {source for source, _ in arcs}, max(depths.values())
    return {site: depths[cycle_of[at]] if at in senders else last for site, at in index.items()}


def _nodes(loads: Mapping[Lane, float]) -> dict[str, Node]:
    """Each site's node. In a long stage, only the busiest have their own."""
    traffic: dict[str, float] = defaultdict(float)
    for lane, load in loads.items():
        for site in lane:
            traffic[site] += load
    stages: dict[int, list[str]] = defaultdict(list)
    for site, stage in stages_of(loads).items():
        stages[stage].append(site)
    nodes = {}
    for stage, sites in sorted(stages.items()):
        least = _NOTABLE_SHARE * sum(traffic[site] for site in sites)
        for rank, site in enumerate(sorted(sites, key=lambda site: -traffic[site])):
            is_notable = rank < _SITES_IN_A_STAGE / 2 and traffic[site] >= least
            nodes[site] = Node(stage, site if len(sites) <= _SITES_IN_A_STAGE or is_notable else None)
    return nodes


def _links(loads: Mapping[Lane, float], node_of: Mapping[str, Node]) -> tuple[dict[Link, float], int]:
    """The quantities between nodes, and how many links within a stage had to be left out."""
    links: dict[Link, float] = defaultdict(float)
    for (source, target), load in loads.items():
        links[node_of[source], node_of[target]] += load
    on_cycles = [(source, target) for source, target in links if source.stage == target.stage]
    left_out = sorted(on_cycles, key=lambda link: -links[link])[_MOST_LINKS_ON_CYCLES:]
    for link in left_out:
        del links[link]
    return links, len(left_out)


def _sankey(flows: Iterable[Flow], totals: Totals) -> Figure:
    loads: dict[Lane, float] = defaultdict(float)
    for flow in flows:
        loads[flow.from_site_id, flow.to_site_id] += flow.quantity
    node_of = _nodes(loads)
    members: dict[Node, int] = defaultdict(int)
    for node in node_of.values():
        members[node] += 1
    links, left_out = _links(loads, node_of)

    names = {
        node: totals.name(node.site_id) if node.site_id else counted(count, "smaller site")
        for node, count in members.items()
    }
    index = {node: at for at, node in enumerate(names)}
    # Senders differ in colour, so that their bands can be followed. Territories are first, as on the map.
    senders = {source.site_id for source, _ in links}
    order = dict.fromkeys([*totals.territories, *(node.site_id for node in names if node.site_id in senders)])
    fills = {id: figures.colour(at) for at, id in enumerate(order) if id and id in senders}
    colours = {node: fills.get(node.site_id or "", figures.MUTED) for node in names}
    tallest = max(sum(node.stage == stage for node in names) for stage in {node.stage for node in names})
    trace = {
        "type": "sankey",
        "valueformat": ",.6~r",
        "textfont": {"size": 11, "shadow": "0 0 3px white, 0 0 3px white"},
        "node": {
            "label": list(map(figures.label, names.values())),
            "color": list(colours.values()),
            "customdata": list(map(figures.plain, names.values())),
            "hovertemplate": "%{customdata}<br>%{value}<extra></extra>",
            "line": {"width": 0},
            "thickness": 14,
            "pad": 12,
        },
        "link": {
            "source": [index[source] for source, _ in links],
            "target": [index[target] for _, target in links],
            "value": list(links.values()),
            "color": [figures.translucent(colours[source], 0.28) for source, _ in links],
            "customdata": [
                figures.plain(f"{names[source]} → {names[target]}", number(load))
                for (source, target), load in links.items()
            ],
            "hovertemplate": "%{customdata}<extra></extra>",
        },
    }
    caveat = f"Not drawn: {counted(left_out, 'smaller flow')} among sites that supply each other."
    return figures.figure(
        [trace],
        height=max(380, 18 * tallest),
        margin={"l": 4, "r": 4, "t": 32 if left_out else 12, "b": 12},
        title={"text": caveat if left_out else "", "x": 0, "font": {"size": 12, "color": figures.MUTED}},
    )
