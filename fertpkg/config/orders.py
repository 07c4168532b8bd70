"""An order of intervals is a number, or a pooled one such as "2+": that and all later ones."""

from collections.abc import Iterable

Order = int | str
# Where a pooled order is split, these and later ones stay together.
_LAST_APART = 5


def is_pooled(order: Order) -> bool:
    return isinstance(order, str)


def first_of(order: Order) -> int:
    return int(str(order).removesuffix("+"))


def in_order(orders: Iterable[Order]) -> list[Order]:
    """Each once, with the pooled ones last."""
    return sorted(set(orders), key=lambda order: (is_pooled(order), first_of(order)))


def split_pooled(orders: Iterable[Order]) -> list[Order]:
    """With 2, 3, 4 and "5+" in place of "2+"."""
    found: list[Order] = []
    for order in orders:
        last = max(first_of(order), _LAST_APART)
        found += [*range(first_of(order), last), f"{last}+"] if is_pooled(order) else [order]
    return in_order(found)
