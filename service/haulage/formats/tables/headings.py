"""Recognises a heading by its words and its unit."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from haulage.formats.tables.numbers import CURRENCIES

UNIT = "UNIT"  # in a form, stands for any of the meaning's units

_MONEY = f"{CURRENCIES.lower()}|euros?|dollars?|francs?|kr|sfr|zł|kc|rp"
_PRICE = "cost|price|rate|fee|charge|penalty|pay|per"
_ANYWHERE = {"the", "of", "in", "a", "an", "for", "optional"}
_REWRITES = (
    (r"\bh{1,2}:mm(:ss)?\b", " "),
    (r"\bm{1,2}:ss\b", " mmss "),
    (r"\bkm\s*(/|per)\s*h(ou)?r?\b|\bkph\b", " kmh "),
    (r"\b(minuten|minutos|minuti|minuter|minuty|menit)\b", "minutes"),
    (r"\b(sekunden|sekunder|secondes|seconden|segundos|secondi|detik)\b", "seconds"),
    (r"\b(stunden|heures|horas|uren|uur|timmar)\b", "hours"),
    (
        r"\b(entlade|ablade|entladungs|service|stand|stopp?|halte|aufenthalts|verweil)(zeit|dauer)\b",
        "service time",
    ),
    (r"\b(lostijd|(temps|duree) de (service|dechargement)|tiempo de (servicio|descarga))\b", "service time"),
    (r"\b(be)?lade(zeit|dauer)\b", "loading time"),
    (r"\b(ru|rue)stzeit\b", "setup time"),
    (r"\b(nutzlast|zuladung)\b", "payload"),
    # SEK is a currency too.
    (rf"^(?!.*(/|\b({_PRICE})\b))(.*\b(service|time|duration|window)\b.*)\bsek\b", r"\3 seconds"),
    (rf"\b({_MONEY})\b", " "),
    ("/", " per "),
    ("#|n°|\\b(nr|num|number)\\b", " no "),
    (r"\bpick up\b|^pu\b", "pickup"),
    (r"^del\b", "delivery"),
    (r"\bdrop off\b", "dropoff"),
    (r"\bset up\b", "setup"),
    (r"\b(timewindows?|zeitfenster|tijdvenster|creneau( horaire)?|ventana horaria)\b", "time window"),
    (r"\bappt\b", "appointment"),
    (r"\bcubic met(er|re)s?\b|\bcbm\b", "m3"),
)


class Unit(NamedTuple):
    name: str
    size: float  # in the unit that is read: seconds, kilometres


def units(sizes: Mapping[str, float]) -> dict[str, Unit]:
    """Each key lists the words for a unit, with its name first."""
    return {word: Unit(words.split()[0], size) for words, size in sizes.items() for word in words.split()}


def word_set(*texts: str) -> frozenset[str]:
    return frozenset(" ".join(texts).replace("|", " ").split())


def words_of(heading: str) -> list[str]:
    """`TimeWindow2 (Début)` is time, window, 2, debut."""
    text = "".join(each for each in unicodedata.normalize("NFKD", heading) if not unicodedata.combining(each))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})|[_-]", " ", text).lower()
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    return [word for word in re.findall(r"\b(?:m3|ft3)\b|[^\W\d]+|\d+", text) if word not in _ANYWHERE]


def names_money(heading: str) -> bool:
    return re.search(rf"(?<![a-z])({_MONEY})(?![a-z])|[$£¥\u20a0-\u20bf]", heading.lower()) is not None


class Match(NamedTuple):
    name: str
    rank: tuple[int, ...]  # of two columns with one meaning, the lower is read
    unit: Unit | None = None


@dataclass(frozen=True)
class Meaning:
    """What a column may be. A form such as `window|slot start|from` needs a word for each of its terms.

    A heading may have no other words but the `extras` and a unit, so `Service notes` is no service time.
    Of two headings, the one with fewer extras wins, then the earlier form, then the earlier extras.
    """

    name: str
    forms: Sequence[str] = ()
    extras: str = ""
    units: Mapping[str, Unit] = field(default_factory=dict)
    vague_forms: Sequence[str] = ()  # these count only if most cells fit
    fits: Callable[[str], bool] = bool
    is_numbered: bool = False  # it comes in sets, as window_start_2

    def match(self, words: Sequence[str], sample: Sequence[str], is_told: bool = False) -> Match | None:
        """`sample` has some cells that are filled. Our own name may be a vague form, unless it `is_told`."""
        numbers = [word for word in words if word.isdecimal() and len(word) < 3][: self.is_numbered]
        name, words = "_".join([self.name, *numbers]), [word for word in words if word not in numbers]
        forms = [self._own_form, *self.forms, *self.vague_forms]
        for rank, form in enumerate(forms):
            if (rest := self._without(form, words)) is None:
                continue
            is_vague = rank > len(self.forms) or (form in self.vague_forms and not is_told)
            if is_vague and not self.suits(sample):
                continue
            named = [
                self.units[word]
                for word in (words if UNIT in form or not rank else rest)
                if word in self.units
            ]
            extras = [word for word in rest if word not in self.units]
            if set(extras) <= set(allowed := self.extras.split()):
                order = len(extras), rank, *sorted(map(allowed.index, extras))
                return Match(name, order, named[-1] if named else None)
        return None

    @cached_property
    def _own_form(self) -> str:
        return " ".join(words_of(self.name))

    def suits(self, sample: Sequence[str]) -> bool:
        return 2 * sum(map(self.fits, sample)) >= max(1, len(sample))

    def name_for(self, words: Sequence[str]) -> str:
        """With the heading's unit in place of our own, as `max_hours` for `max_minutes`."""
        stem, _, last = self.name.rpartition("_")
        if not (named := [word for word in words if word in self.units]):
            return self.name
        unit = self.units[named[-1]].name.replace("/", "")
        return f"{stem if last in self.units else self.name}_{unit}"

    def _without(self, form: str, words: Sequence[str]) -> list[str] | None:
        rest = list(words)
        for term in form.split():
            choices = self.units.keys() if term == UNIT else term.split("|")
            if (word := next((word for word in rest if word in choices), None)) is None:
                return None
            rest.remove(word)
        return rest
