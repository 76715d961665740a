"""The `Total` and `Mean` rows of a spreadsheet, which are no values of the parameters.

A label alone decides nothing, since a case may well be called "Mean" or "Max". A row is passed over
if its numbers bear the label out, and refused if it could be either.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from polyroots.control import Control
from polyroots.errors import InputError

_WORDS = {
    "sum": "(sub|grand)?total(s|e|es|en|t)?|totaal|totaux|sums?|summ[ae]|somm[ae]|soma|suma|som"
    "|gesamt(summe|ergebnis)?|insgesamt|zwischensumme|razem|celkem|toplam|yhteensä|összesen"
    "|итого|всего|сумма|合计|总计|合計|総計|小计|小計|합계|σ|∑|all|overall",
    "mean": "means?|averages?|avg|mittel(wert)?|durchschnitt|moyenne|m[eé]dia|promedio|gemiddelde"
    "|średnia|среднее|平均值?|평균|ø",
    "min": "min(imum)?",
    "max": "max(imum)?",
    "other": "median|std|stdev|stddev|sd|deviation|variance|count|anzahl",
}
_PATTERNS = {kind: re.compile(words) for kind, words in _WORDS.items()}
_QUALIFIERS = frozenset(("grand", "sub", "général", "general", "geral", "standard", "dev", "row"))


@dataclass(frozen=True)
class Row:
    values: tuple[Fraction | None, ...]  # only a row with a summary's label may lack one
    labels: Sequence[str]  # its cells that hold no parameter
    source: str
    line: int | None = None

    def note(self, cause: str) -> InputError:
        return InputError(cause, self.source, self.line)


@lru_cache(4096)
def _meaning(label: str) -> tuple[str, bool] | None:
    """The kind of summary that a word of the label names, and whether it has no other words."""
    words = re.findall(r"[^\W\d_]+|∑", re.sub(r"(?<=\w)\s*\(.*\)", "", label).casefold())
    words = [word for word in words if word not in _QUALIFIERS]
    for kind, pattern in _PATTERNS.items():
        if any(map(pattern.fullmatch, words)):
            return kind, len(words) == 1
    return None


def is_summary_label(label: str) -> bool:
    return _meaning(label) is not None


class _Statistics:
    """Of the rows so far, kept up to date so that a long table takes linear time."""

    def __init__(self, control: Control) -> None:
        self._control = control
        self.rows: list[tuple[Fraction, ...]] = []
        self._counted = 0
        self._sums: list[Fraction] = []

    def agree(self, kind: str, row: Row) -> bool:
        if not self.rows or kind not in ("sum", "mean"):
            return False
        self._sums = self._sums or [Fraction(0)] * len(row.values)
        for values in self._control.watch(self.rows[self._counted :]):
            self._sums = [total + value for total, value in zip(self._sums, values)]
        self._counted = len(self.rows)
        divisor = len(self.rows) if kind == "mean" else 1
        return all(
            shown is None or _is_rounding(shown, total / divisor)
            for shown, total in zip(row.values, self._sums)
        )


def _is_rounding(shown: Fraction, true: Fraction) -> bool:
    """To the decimals that are shown, if those are within a percent; or to a double's error."""
    places = next((k for k in range(20) if 10**k % shown.denominator == 0), 20)
    half_unit = min(Fraction(1, 2 * 10**places), abs(true) / 100)
    return abs(shown - true) <= max(half_unit, abs(true) / 10**12)


def without_summaries(rows: Sequence[Row], control: Control) -> list[tuple[Fraction, ...]]:
    table, group, after_summary = _Statistics(control), _Statistics(control), False
    for index, row in enumerate(control.watch(rows)):
        named = [(label, *meaning) for label in row.labels if (meaning := _meaning(label))]
        label, kind, alone = max(named, key=lambda entry: entry[2], default=("", "", False))
        sums_up = table.agree(kind, row) or group.agree(kind, row)
        # One row is its own sum and mean, and so shows nothing about a row that repeats it.
        telling = len(table.rows) > 1 or (kind == "sum" and alone)
        if (sums_up and telling and (alone or kind == "sum")) or (
            alone and after_summary and kind != "sum"
        ):
            control.tell(
                "notice", str(row.note(f"the row '{label}' is a summary, and is not used"))
            )
            group, after_summary = _Statistics(control), True
            continue
        values = tuple(value for value in row.values if value is not None)
        if len(values) < len(row.values) or (alone and _may_be_summary(kind, values, table)):
            raise row.note(
                f"the row '{label}' may be a summary or values to solve for; delete or rename it"
            )
        if index == len(rows) - 1 > 1 and table.agree("sum", row):
            cause = "this row is the sum of those above"
            if _stands_out(row, rows[:-1]):
                raise row.note(f"{cause}; delete it, or label it like them")
            if index > 2:
                control.tell("notice", str(row.note(f"{cause}, and is solved like them")))
        table.rows.append(values)
        group.rows.append(values)
        after_summary = False
    return table.rows


def _may_be_summary(kind: str, values: tuple[Fraction, ...], above: _Statistics) -> bool:
    if kind in ("min", "max") and above.rows:
        extreme = min if kind == "min" else max
        return values == tuple(map(extreme, zip(*above.rows)))
    return kind == "sum" or bool(above.rows)


def _stands_out(row: Row, above: Sequence[Row]) -> bool:
    """Whether some column is empty, a number or a word in this row, and otherwise in all above."""

    def form(cell: str) -> tuple[bool, bool]:
        return bool(cell), any(map(str.isalpha, cell))

    columns = zip(row.labels, *(other.labels for other in above))
    return any(form(own) not in map(form, others) for own, *others in columns)
