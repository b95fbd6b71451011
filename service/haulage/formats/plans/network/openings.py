"""Which sites a plan opens, keeps, closes and reopens, in sentences whose counts add up."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from haulage.formats.plans.money import money
from haulage.formats.plans.network.totals import Totals, when_open
from haulage.formats.plans.summary import counted
from haulage.v1.network_pb2 import NetworkProblem, SiteUse

Line = tuple[str, str]  # a topic, and what there is to say on it


def opening_lines(problem: NetworkProblem, totals: Totals, most: int) -> Iterator[Line]:
    candidates = [site for site in totals.plan.sites if site.candidate]
    chosen = [site for site in totals.open_sites if site.candidate]
    shut = [site for site in candidates if not site.open]
    were_open = {site.id for site in problem.sites if site.initially_open}
    # A plan may come without its problem. One that pays for closing, yet never closes, did so at first.
    were_open |= {site.site_id for site in candidates if site.costs.closing and not _closes(site, False)}
    new = [site for site in chosen if site.site_id not in were_open]
    existing = [site for site in chosen if site.site_id in were_open]

    def changes(sites: Sequence[SiteUse], noun: str) -> str:
        told = [_story(site, site.site_id in were_open, totals.plan.currency) for site in sites[:most]]
        told += [f"and {len(sites) - most:,} more"] * (len(sites) > most)
        return f"{counted(len(sites), noun)}: {'; '.join(told)}."

    if candidates:
        yield "Sites", _count(totals, len(candidates), new, existing)
    if new:
        yield "Open", f"{counted(len(new), 'new site')}: {named(new, most)}"
    if seasonal := [site for site in new if _closes(site, False)]:
        yield "Open for a time", changes(seasonal, "new site")
    if kept := [site for site in existing if not _closes(site, True)]:
        yield "Keep open", f"{counted(len(kept), 'existing site')}: {named(kept, most)}"
    if reopened := [site for site in existing if len(_turns(site, True)) > 1]:
        yield "Close and reopen", changes(reopened, "existing site")
    if closed_later := [site for site in existing if len(_turns(site, True)) == 1]:
        yield "Close later", changes(closed_later, "existing site")
    if closed := [site for site in shut if site.site_id in were_open]:
        yield "Close", changes(closed, "existing site")
    if never := [site for site in shut if site.site_id not in were_open]:
        names = f": {named(never, most)}" if len(never) <= most else "."
        yield "Leave shut", counted(len(never), "candidate") + names


def named(sites: Sequence[SiteUse], most: int) -> str:
    names = [described(site) for site in sites[:most]]
    *others, last = names + [f"{len(sites) - most:,} more"] * (len(sites) > most)
    return f"{', '.join(others)} and {last}." if others else f"{last}."


def described(site: SiteUse) -> str:
    # Where being open is no decision, a period without it is only a quiet one.
    details = ", ".join(filter(None, (site.size_id, when_open(site) if site.candidate else "")))
    return (site.display_name or site.site_id) + f" ({details})" * bool(details)


def _count(totals: Totals, candidates: int, new: Sequence[SiteUse], existing: Sequence[SiteUse]) -> str:
    chosen = [*new, *existing]
    text = f"{len(chosen):,} of {counted(candidates, 'candidate')} {'is' if len(chosen) == 1 else 'are'} open"
    if any(map(when_open, chosen)):
        periods = zip(*(site.periods for site in chosen), strict=False)
        at_once = max((sum(each.open for each in period) for period in periods), default=len(chosen))
        text += " in some period" + f", at most {at_once:,} at a time" * (at_once < len(chosen))
    if existing:
        text += f": {len(new):,} new and {len(existing):,} existing"
    if others := len(totals.open_sites) - len(chosen):
        text += f". With {counted(others, 'other site')}, that makes "
        text += counted(len(totals.open_sites), "open site")
    return text + "."


def _turns(site: SiteUse, was_open: bool) -> list[tuple[str, bool]]:
    """Each period in which the site opens or closes, and whether it is then open."""
    states = [(each.period_id, each.open) for each in site.periods] or [("", site.open)]
    return [now for before, now in pairwise([("", was_open), *states]) if now[1] != before[1]]


def _closes(site: SiteUse, was_open: bool) -> bool:
    return any(not is_open for _, is_open in _turns(site, was_open))


def _story(site: SiteUse, was_open: bool, currency: str) -> str:
    steps = []
    for at, (period, is_open) in enumerate(_turns(site, was_open)):
        verb = "closes" if not is_open else "reopens" if at else "opens"
        steps.append(verb + f" in {period}" * bool(period))
    *first, last = steps
    text = (site.display_name or site.site_id) + f" ({site.size_id})" * bool(site.size_id)
    text += f" {', '.join(first)} and {last}" if first else f" {last}"
    prices = ((site.costs.closing, "closing"), (site.costs.startup, "starting up"))
    paid = " and ".join(f"{money(amount, currency)} for {what}" for amount, what in prices if amount)
    return text + f", at {paid}" * bool(paid)
