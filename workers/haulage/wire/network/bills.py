"""What a problem's products are made from."""

from collections.abc import Mapping, Sequence
from graphlib import CycleError

import numpy as np

from haulage.core.diagnostics import Findings
from haulage.network import validation
from haulage.network.completion import making_order
from haulage.network.model import Bills, Floats, Indices
from haulage.v1 import network_pb2 as pb
from haulage.wire.network.fields import FIELD, Fields, listed, positions

_PATH = f"{FIELD}.bills_of_materials"
_ELSEWHERE = -1  # in place of the places that no other bill for a product names


def read_bills(
    messages: Sequence[pb.BillOfMaterials],
    site_ids: Sequence[str],
    products: Sequence[str],
    supply: Floats,
    findings: Findings,
) -> Bills:
    """Entries only for the sites that can make the product. `supply` is by site of each period."""
    fields = Fields(messages, findings, listed(_PATH, [message.product_id for message in messages]))
    made, known = fields.references("product_id", products, "product"), positions(products)
    parts = [_components(message, at, known, findings) for at, message in enumerate(messages)]
    site, bill = _makers(_applying(messages, made, positions(site_ids), findings), supply, len(site_ids))
    for at in np.flatnonzero((made >= 0) & (np.bincount(bill, minlength=len(made)) == 0))[:1].tolist():
        words = (
            "has no effect, since no site where it applies has a supply of the product: the most it can make"
        )
        findings.warn("IGNORED", f"{_PATH}[{at}]", words, messages[at].product_id)

    lengths = np.array([len(part) for part in parts], np.int64)
    if not validation.check_components(findings, _PATH, int(lengths[bill].sum())):
        site, bill = site[:0], bill[:0]
    maker, counts = np.repeat(np.arange(len(site)), lengths[bill]), lengths[bill]
    entry = np.arange(len(maker)) + (np.cumsum(lengths)[bill] - np.cumsum(counts))[maker]
    component, quantity = np.array([pair for part in parts for pair in part]).reshape(-1, 2)[entry].T
    bills = Bills(site[maker], made[bill[maker]], component.astype(np.int64), quantity)
    try:
        making_order(bills, len(products))
    except CycleError as error:
        chain = ", which is made from ".join(repr(products[at]) for at in error.args[1])
        findings.error("CYCLE", _PATH, f"a product would be made from itself: {chain}")
    return bills


def _components(
    message: pb.BillOfMaterials, at: int, products: Mapping[str, int], findings: Findings
) -> list[tuple[int, float]]:
    entries = sorted(message.components.items())
    for name, quantity in entries:
        field = f'{_PATH}[{at}].components["{name}"]'
        findings.check_reference(name, products, "product", field, message.product_id)
        findings.check_number(quantity, field, message.product_id)
    return [(products[name], quantity) for name, quantity in entries if name in products and quantity > 0]


def _applying(
    messages: Sequence[pb.BillOfMaterials], made: Indices, places: Mapping[str, int], findings: Findings
) -> dict[int, dict[int, int]]:
    """By product and place, the bill."""
    applying: dict[int, dict[int, int]] = {}
    for at, (message, product) in enumerate(zip(messages, made.tolist(), strict=True)):
        for index, id in enumerate(message.site_ids):
            findings.check_reference(
                id, places, "site", f"{_PATH}[{at}].site_ids[{index}]", message.product_id
            )
        if product < 0:
            continue
        named = [places[id] for id in message.site_ids if id in places] if message.site_ids else [_ELSEWHERE]
        bill_at = applying.setdefault(product, {})
        for earlier in sorted({bill_at.setdefault(place, at) for place in named} - {at}):
            words = f"applies to the same product and site as {_PATH}[{earlier}]"
            findings.error("DUPLICATE_ID", f"{_PATH}[{at}].product_id", words, message.product_id)
    return applying


def _makers(
    applying: Mapping[int, Mapping[int, int]], supply: Floats, places: int
) -> tuple[Indices, Indices]:
    """Pairs of a site and a bill by which it can make something."""
    pairs = [
        (site, at)
        for product, bill_at in applying.items()
        for site in np.flatnonzero(supply[:, product]).tolist()
        if (at := bill_at.get(site % places, bill_at.get(_ELSEWHERE))) is not None
    ]
    site, bill = np.array(pairs, np.int64).reshape(-1, 2).T
    return site, bill
