"""Which columns hold the loads. Where two could, the user must say."""

from gpuaco.formats.sheets.column import CellType, Column
from gpuaco.formats.sheets.roles import LOADS, NO_RULE, Fit, is_amount
from gpuaco.formats.sheets.table import StopTable
from gpuaco.formats.tables.cells import text_of
from gpuaco.formats.values.numbers import is_number, rough_number, split_unit
from gpuaco.model.loads import Load


def choose_loads(table: StopTable, limit: float | None) -> None:
    """Give out the roles of delivery and pickup.

    Without a capacity `limit` the choice changes no route, so it need not be certain.
    """
    delivery = _choose(table, "delivery", limit, "")
    measure = _measure(delivery) if delivery else ""
    pickup = _choose(table, "pickup", limit, measure)
    if limit and measure and pickup and not pickup.told and not pickup.phrase.usual:
        # Crates cannot be added to kilograms. Without a role, the column becomes a doubt.
        pickup.role = "pickup" if _measure(pickup) in ("", measure) else ""
    if limit and delivery and not delivery.told and is_amount(delivery) and delivery.has_cents:
        cures = [table.label_cure(delivery), table.role_cure("delivery", delivery)]
        table.refuse_in_doubt(f"{delivery} may be the load, but looks like money", cures)


def _choose(table: StopTable, role: str, limit: float | None, measure: str) -> Column | None:
    found = table.candidates(role)
    found = [pair for pair in found if not pair[1].is_all_zero] or found
    if measure and found and _measure(found[0][1]):  # both loads count against one capacity
        found = [pair for pair in found if _measure(pair[1]) == measure] or found
    if not found:
        return None
    fits = {column: fit for fit, column in found}
    claimants = _claimants(table, fits, limit)
    if len(claimants) > 1 and (limit or found[0][0] == Fit.USUAL):
        table.refuse_tie(role, claimants)
    claimants[0].role = role
    return claimants[0]


def _claimants(table: StopTable, fits: dict[Column, Fit], limit: float | None) -> list[Column]:
    """The best column, and any that has as good a claim to be the load."""
    columns, best_fit = list(fits), min(fits.values())
    if best_fit <= Fit.USUAL:
        return [column for column in columns if fits[column] == best_fit]
    demands = [each for each in columns if each.phrase.has("demand") and not _measure(each)]
    if best_fit > Fit.COMMON and demands:
        return demands
    if any(_measure(each) == "weight" for each in columns):  # beside that, an Importe is money
        columns = [each for each in columns if not is_amount(each) or each.phrase.usual]
    if amounts := [each for each in columns if is_amount(each) and fits[each] <= best_fit]:
        unknown = _unread_numbers(table) if amounts[0].has_cents else []
        return list(dict.fromkeys([*columns, *unknown]))
    best = columns[0]
    if _measure(best) == "volume":  # where a sheet has both, a capacity is nearly always a weight
        best = next((each for each in columns if _measure(each) == "weight"), best)

    def rivals(other: Column) -> bool:
        if limit and not is_amount(other) and _binds(other, limit) and not _binds(best, limit):
            return True
        if (_measure(best), _measure(other)) == ("weight", "volume"):
            return False
        return fits[other] == fits[best] or (
            best_fit > Fit.COMMON and _measure(other) != _measure(best)
        )

    return [best, *(other for other in columns if other is not best and rivals(other))]


def _measure(column: Column) -> str:
    """What the title says that a load measures: weight, volume, count, or "" if it is silent."""
    return column.phrase.first_of("weight volume count")


def _binds(column: Column, capacity: float) -> bool:
    """Whether the capacity could have been meant for it: each load fits, but not all at once."""
    numbers = {cell: split_unit(cell)[0] for cell in set(column.cells)}
    amounts = {cell: rough_number(each) for cell, each in numbers.items() if is_number(each)}
    total = sum(amounts.get(cell, 0) for cell in column.cells)
    return max(amounts.values(), default=0) <= capacity < total


def _unread_numbers(table: StopTable) -> list[Column]:
    """Columns of numbers whose titles do not rule out that they are loads."""

    def is_something_else(column: Column) -> bool:
        phrase = column.phrase
        if phrase.has(LOADS):
            return phrase.has("id money") and not phrase.has("weight volume")
        if phrase.has("money"):
            return column.has_cents or phrase.unit == "currency"
        if phrase.has("stop order number") and not phrase.has(f"{NO_RULE} id"):
            is_code = phrase.has("stop order") and phrase.has("number")
            return is_code or (phrase.is_only("stop order number") and column.has_distinct_cells)
        others = "id name skill vehicle priority lat lon x y time duration window date service"
        return phrase.has(f"{NO_RULE} {others} depot")

    def has_amounts(column: Column) -> bool:
        if column.cell_type is CellType.TEXT and column.phrase.has(LOADS):  # 6 sacks
            return all(text_of(cell)[:1].isdigit() for cell in column.sample)
        return column.cell_type is CellType.NUMBER and not column.is_all_zero

    return [each for each in table.unread if has_amounts(each) and not is_something_else(each)]


def require_load(table: StopTable, load: Load) -> None:
    """Ask whether a column holds loads, since with a capacity and no load any plan would pass."""
    has_deliveries, has_pickups = load.delivery.any(), load.pickup.any()
    delivery = table["delivery"]
    is_settled = delivery and (delivery.told or has_pickups)
    if not has_deliveries and not is_settled and (suspects := _unread_numbers(table)):
        if has_pickups and not any(column.phrase.has(LOADS) for column in suspects):
            return  # a round of collections
        table.refuse_unread("there is a capacity but no load", "numbers", "delivery", suspects)
    if not has_deliveries and not has_pickups:
        table.warn("no stop has a load, so the capacity limits nothing")
