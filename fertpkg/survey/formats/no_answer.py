"""Unlabelled numbers that stand for "don't know" or "missing", told by their gap from the rest."""

from collections.abc import Collection

# Each run of nines is "missing", and the number before it "don't know".
_NINES = (9, 99, 999, 9999)
_DONT_KNOW = (98, 998, 9998)
# "Other", "inconsistent" and other producers' codes. As a category, each may be an answer.
_NOT_A_QUANTITY = (
    77,
    88,
    777,
    888,
    7777,
    8888,
    *range(94, 98),
    *range(994, 998),
    *range(9994, 9998),
)
_NEGATIVE = (-7, -8, -9, -66, -77, -88, -97, -98, -99, -888, -998, -999, -9999)
# A code is apart from the answers if the largest of them is under this share of it.
_APART, _APART_IF_SMALL = 0.8, 0.5


def no_answer_codes(numbers: Collection[float], as_quantity: bool) -> set[float]:
    """Return those of a column's distinct numbers that are codes for no answer."""
    candidates = {*_DONT_KNOW, *(_NOT_A_QUANTITY if as_quantity else ())}
    answers = set(numbers) - candidates - set(_NINES[1:])
    largest = max(answers, default=0)
    found = {code for code in candidates & set(numbers) if largest < _APART * code}
    if as_quantity and 8 in answers and max(answers - {8, 9}, default=8) < _APART_IF_SMALL * 8:
        found.add(8)
    if as_quantity and min(answers - set(_NEGATIVE), default=-1) >= 0:
        found |= set(_NEGATIVE) & answers
    for nines in sorted(set(_NINES) & set(numbers), reverse=True):
        if all(number < nines - 1 for number in set(numbers) - found - {nines}):
            found.add(nines)
    return set(map(float, found))
