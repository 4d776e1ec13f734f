"""The cost curves of a fleet's table: the polynomial, the valve points and the fuel price."""

from __future__ import annotations

import re
from itertools import permutations

import numpy as np

from delib.eld.headings import EMISSION, IN_HEAT, IN_MONEY, power_of
from delib.eld.reading.columns import BTU_PER_KWH, TERMS, Columns, is_quantity
from delib.eld.system import Array
from delib.tables.layout import spellings
from delib.tables.values import DASHES, readings, tidied

Order = tuple[str | None, ...]  # the keys of the quadratic, linear and constant coefficients

LETTERS, POWERS, GREEK = ("a", "b", "c"), ("c2", "c1", "c0"), ("gamma", "beta", "alpha")
QUADRATICS = ("a", "b", "c", "c2", "c0", "alpha", "gamma")
SLOPE = r"increment|marginal|\bd\w+\s*/\s*dp"
NUMERATOR = re.compile(r"[(\[ ]([^\W\d]+)\.?\s*/")
TERM = re.compile(r"([-+]?)((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)?(?:\*?(p)[gi_]*(?:\^(\d))?)?")


def refuse_other_models(columns: Columns) -> None:
    """Refuse, by name, a column that makes the cost something other than one quadratic."""
    table = columns.table
    forms = [spellings(heading)[1] for heading in table.headings]
    twice = {"a1", "b1", "a2", "b2"} <= set(forms) and not columns.given & set(POWERS)
    for j, key in enumerate(table.keys):
        if key not in ("c3", "pieces") and not (twice and forms[j] == "b2"):
            continue
        cells = [row.cells[j] for row in table.rows]
        if not any(is_quantity(c) and set(readings(c).values()) != {0} for c in cells):
            continue
        model = "a cubic cost" if key == "c3" else "a piecewise cost, or several fuels"
        remedy = f"ignore={columns.word(j)}"
        if twice or (key == "c3" and "c0" not in columns):  # as in a1, a2, a3
            remedy += "".join(f",{term}=HEADING" for term in TERMS)
        raise ValueError(
            f"{columns.where}, column {columns.listed([j])}: this is {model}, which is not "
            "modelled. Fit one quadratic to each unit. If the column is something else, add "
            + columns.option(remedy)
        )


def read_costs(columns: Columns, quadratic: str | None, low: Array, high: Array) -> list[Array]:
    """Return a, b, c, e and f, in money."""
    keys = family(columns)
    if keys == ("equation",):
        a, b, c = equations(columns)
    else:
        keys = ordered(columns, keys, quadratic, np.maximum(np.abs(low), np.abs(high)))
        a, b, c = (
            columns.numbers(key, term) if key else np.zeros(len(low))
            for key, term in zip(keys, TERMS, strict=True)
        )
        if absent := [term for key, term in zip(keys, TERMS, strict=True) if not key]:
            columns.notes.append(f"The cost has no {' or '.join(absent)} term.")
    pair = valve_pair(columns, high - low)
    e, f = ripple(columns, pair, high - low) if pair else np.zeros((2, len(low)))
    terms = (*(keys * 3)[:3], pair and pair[0])  # an equation gives all three
    price = fuel_prices(columns, terms, b)
    scaled = zip((a, b, c, e), terms, strict=True)
    return [*(values * price.get(key or "", 1.0) for values, key in scaled), f]


def family(columns: Columns) -> Order:
    """Choose the columns of the cost, in the order that their headings suggest."""
    found = {f: [key for key in f if key in columns] for f in (LETTERS, POWERS, GREEK)}
    letters, powers = found[LETTERS], found[POWERS]
    chosen = columns.given & set(POWERS)
    whole = chosen or len(letters) == 3 or len(powers) == 3
    if "equation" in columns.given or ("equation" in columns and not whole):
        return ("equation",)
    if len(letters) == len(powers) == 3 and not chosen:
        raise ValueError(
            f"{columns.where}: the cost appears twice, as columns a, b, c and as c2, c1, c0. "
            "Remove one set."
        )
    # Beside Latin letters, the Greek ones are commonly emissions.
    able = [f for f in found if f[1] in columns]
    best = POWERS if chosen else max(able, key=lambda f: len(found[f]))
    if best == POWERS:
        clear = len(powers) == 3 or not (letters or found[GREEK] or "c1" not in columns)
    else:
        clear = len(found[best]) == 3 or not ("c1" in columns or (best == GREEK and letters))
    if not clear:
        roles = [
            f"{term}={columns.word(key) if key in columns else 'HEADING'}"
            for key, term in zip(POWERS, TERMS, strict=True)
        ]
        raise ValueError(
            f"{columns.where}: it is not clear which columns make the cost. Give all three, "
            f"with 0 for a term that is absent: {columns.option(*roles)}"
        )
    return tuple(
        key if key in columns else word if word in columns else None
        for key, word in zip(best, POWERS, strict=True)
    )


def ordered(columns: Columns, keys: Order, quadratic: str | None, top: Array) -> Order:
    """Put the quadratic coefficient first: by the user's word, the units, or the numbers."""
    units = {key: power_of(columns.context(key)) for key in keys if key}
    # One unit under two headings was typed without care, and says nothing.
    units = {k: p for k, p in units.items() if [*units.values()].count(p) == 1}
    fits = {
        order
        for order in permutations(keys)
        if order[1] and all(p is None or order[2 - p] == key for key, p in units.items())
    }
    fits = {order for order in fits if order[1] == keys[1]} or fits
    chosen = columns.given & set(POWERS)
    order = next(iter(fits)) if len(fits) == 1 and not chosen else keys

    def doubt(order: Order) -> str:
        if order not in fits:
            return f"{columns.where}: the units in the headings do not fit this cost."
        return doubt_numbers(columns, order, top)

    if quadratic:
        if quadratic not in keys:
            raise ValueError(
                f"{columns.where}: --quadratic {quadratic} names no column of the cost. "
                f"These are {', '.join(columns.shown(key) for key in keys if key)}."
            )
        middle = (quadratic, order[0], order[2])
        order = next(o for o in (order, order[::-1], middle) if o[0] == quadratic)
    if quadratic or chosen:
        if problem := doubt(order):
            columns.notes.append(f"Warning: {problem} It was read as you asked.")
        return order

    def reading(order: Order) -> str:
        terms = zip(TERMS, order, strict=True)
        return columns.option(*(f"{t}={columns.word(k) if k else 0}" for t, k in terms))

    first, linear, last = order
    other = first or last  # beside `linear`, if the cost has only two terms
    above = f"{columns.titles} {columns.over(other)}" if other else ""
    if not (first and last) and other != "c0" and re.search(SLOPE, above):
        slope, start = sorted(filter(None, order), key=lambda k: max(abs(columns.numbers(k))))
        raise ValueError(
            f"{columns.where}: the text above speaks of an incremental cost. If that is what "
            f"these columns give, halve {columns.shown(slope)}, the coefficient of P, and add "
            f"{reading((slope, start, None))}. If they give the cost, add {reading(order)}"
        )
    # A heading that says which power it is needs no proof from the numbers.
    named = bool({first, last} & set(POWERS)) or order == (None, "c1", None)
    problem = doubt(order)
    if not problem and (named or len(fits) == 1 or impossible(columns, order[::-1], top)):
        return order
    either = keys[1] == "beta" and len(fits) == 2 and not named  # papers write these both ways
    if either and not doubt(order[::-1]) and impossible(columns, order, top):
        return order[::-1]
    problem = problem or (
        f"{columns.where}: the numbers cannot tell which column multiplies P², as happens "
        "with data in per unit."
    )
    if last in QUADRATICS and order in fits:
        keep = f"{columns.shown(first)} does, add --quadratic {first}." if first else ""
        raise ValueError(
            f"{problem} If {columns.shown(last)} multiplies P², add --quadratic {last} (in "
            f"Python, quadratic={last!r}); if {keep or 'nothing does, add ' + reading(order)}"
        )
    if first and linear and not last and not doubt_numbers(columns, (linear, first, None), top):
        problem += f" If {columns.shown(linear)} multiplies P², add "
        problem += f"{reading((linear, first, None))} (in Python, columns=...)."
    raise ValueError(f"{problem} Confirm or correct the present reading: {reading(order)}")


def sizes(columns: Columns, order: Order) -> list[Array]:
    return [np.abs(columns.numbers(k)) if k else np.zeros(len(columns)) for k in order]


def doubt_numbers(columns: Columns, order: Order, top: Array) -> str:
    """Say why the quadratic and constant coefficients look swapped, if they do.

    In a real unit the quadratic coefficient is far below the constant, and at full output
    its term is at most some tens of times the linear one.
    """
    a, b, c = sizes(columns, order)
    steep = (a > c) & (a * top > np.where(c > 0, 3, 50) * b) & (b + c > 0)
    if not order[2] and order[1] != "c1":  # two letters could as well be a + bP, or aP + b
        steep = (a >= 1) | (a * top > 3 * b) | ((a > 0) & (top.max() < 10))
    flat = (a == 0) & (c > 0) & (c < 1)
    if not np.any(steep | flat):
        return ""
    i = int(np.argmax(steep | flat))
    problem = (
        f"{a[i]:g} is implausible as the quadratic coefficient, with {c[i]:g} as the constant."
    )
    return str(columns.table.fault(i, str(order[0] or order[2]), problem))


def impossible(columns: Columns, order: Order, top: Array) -> bool:
    """Do the numbers rule this order out, or make it the same as its reverse?"""
    a, b, c = sizes(columns, order)
    steep = (a > c) & (a * top > 50 * b) | np.all((a > c) & (a * top > 5 * b))
    flat = (a == 0) & (c > 0) & ((b == 0) | ((c < 1) & (c * top < 3 * b)))
    return bool(np.any(steep | flat) or np.array_equal(a, c))


def equations(columns: Columns) -> Array:
    """Read cells such as 150 + 9P + 0.004P^2, as rows of a, b and c."""
    found = np.zeros((10, len(columns)))
    columns.check_unit("equation")
    for i, cell in enumerate(columns.use("equation", "cost curve")):
        text = tidied(str(cell).replace("²", "^2").replace("³", "^3").replace("**", "^"))
        text = re.sub(r" (?!\d)|(?<!\d) ", "", text.lower())
        for term in re.split(r"(?<=[^e])(?=[-+])", text):
            match = TERM.fullmatch(term) if len(term) < 100 else None
            if not match or not (match[2] or match[3]):
                problem = "is not a polynomial in P, such as 150 + 9P + 0.004P^2."
                columns.refuse(np.arange(len(columns)) == i, "equation", problem)
            assert match
            power = int(match[4] or 1) if match[3] else 0
            found[power, i] += float(match[1] + (match[2] or "1"))
    problem = "is a cubic cost, or higher, which is not modelled. Fit a quadratic to it."
    columns.refuse(found[3:].any(axis=0), "equation", problem)
    return found[2::-1]


def valve_pair(columns: Columns, span: Array) -> tuple[str, str] | None:
    """Choose the keys of the ripple's height and frequency, if it has any.

    The same letters are used for emissions, whose linear coefficient is mostly negative.
    """
    if {"height", "frequency"} & columns.given:
        if "height" in columns and "frequency" in columns:
            return "height", "frequency"
        raise ValueError("--columns needs both height and frequency, or neither.")

    def numbers(keys: str) -> Array:
        return np.array([columns.numbers(key, dash=0) for key in keys])

    letters = "".join(key for key in "def" if key in columns)
    pair = ("d", "e") if letters == "de" else ("e", "f")
    names = ", ".join(columns.shown(key) for key in letters)
    found = [key for key in pair if key in columns] or [*letters]
    height, frequency, *_ = [*map(columns.word, found), "HEADING", "HEADING"]
    if found == ["f"]:
        height, frequency = frequency, height
    insist = columns.option(f"height={height},frequency={frequency}")
    if letters and (
        any(EMISSION.search(columns.context(key)) for key in letters)
        or (len(letters) > 1 and np.any(numbers(letters) < 0))
    ):
        columns.notes.append(
            f"Columns {names} may {'all three ' * (letters == 'def')}be emissions, by their "
            f"signs or units, and were not read. If they are valve terms, add {insist}."
        )
    elif len(letters) == 2 and "e" in letters:
        return pair
    elif letters:
        cause = {
            "def": "the valve terms could be d e or e f, or all three may be emissions",
            "d": "the cost may be cubic, which is not modelled, or valve column 'e' is missing",
        }.get(letters, f"valve column {'f' if 'e' in letters else 'e'!r} is missing")
        raise ValueError(
            f"{columns.where}: with {names}, {cause}. Name the valve terms, as in {insist}, or "
            f"say that there are none: {columns.option('height=0,frequency=0')}"
        )
    # These two letters have other uses, so they must look like a ripple.
    cells = [columns.table.cells(k) for k in "gh" if columns.table.keys.count(k) == 1]
    if len(cells) == 2 and all(c in DASHES or readings(c) for c in cells[0] + cells[1]):
        g, h = numbers("gh")
        if np.all((g >= h) & (h >= 0) & (h * span < 30 * np.pi)):
            return "g", "h"
    columns.notes.append("There are no valve points.")
    return None


def ripple(columns: Columns, pair: tuple[str, str], span: Array) -> tuple[Array, Array]:
    """Read the valve terms. A tiny ripple with hundreds of arches is something else."""
    e = columns.numbers(pair[0], "valve-point height", dash=0)
    f = columns.numbers(pair[1], "valve-point frequency", dash=0)
    if pair[0] != "height":
        first, second = map(columns.word, pair)
        columns.refuse(
            (e > 0) & (e < np.minimum(f, 1)) & (f * span > 200 * np.pi),
            pair[1],
            f"rad/MW would give this unit over 200 valve points. If {first} is the frequency, "
            f"swap the headings {first} and {second}. If they are not valve terms, add "
            + columns.option("height=0,frequency=0"),
        )
    return e, f


def measure(columns: Columns, key: str) -> str:
    """Say what a coefficient is in: "heat", "money", "other", or "" if nothing is said."""
    # A fuel price in RM/GJ shows that RM is a currency.
    price = columns.label("fuel_price") if "fuel_price" in columns else ""
    currency = set(NUMERATOR.findall(price)) - {"cost", "price"}
    for text in columns.label(key), columns.over(key):
        heat = IN_HEAT.search(text)
        money = IN_MONEY.search(text) or currency & set(NUMERATOR.findall(text))
        if heat or money:
            return "other" if heat and money else "heat" if heat else "money"
        if "heat" in text:
            return "heat"
        if re.search(r"/|per|[(\[](?!mw\W*$)", text):
            return "other"
    return ""


def fuel_prices(columns: Columns, terms: Order, linear: Array) -> dict[str, Array]:
    """Return the price of fuel for each column that gives heat, and not yet money."""
    kinds = {key: measure(columns, key) for key in terms if key and columns.label(key) != "0"}
    heat = "heat" in kinds.values()
    if heat and kinds.get("c0") in ("", "other") and "cost" in columns.label("c0"):
        kinds["c0"] = "money"  # a no-load cost, beside a heat rate
    found, told = set(kinds.values()), "fuel_price" in columns.given
    if "heat_rate" in columns and terms[:2] == (None, "c1") and "c1" not in columns.given:
        raise ValueError(
            f"{columns.where}: {columns.shown('c1')} may or may not include the fuel that "
            f"{columns.shown('heat_rate')} burns. Put the whole cost per MWh in one column, "
            f"and name it: {columns.option('linear=' + columns.word('c1'))}"
        )
    mixed = heat and "money" in found
    if (heat and "other" in found) or (mixed and ("" in found or "fuel_price" not in columns)):
        raise ValueError(
            f"{columns.where}: the cost is only partly in heat. Give each of its headings a "
            "unit, such as (MBtu/h) or ($/h), and the fuel a price, as in "
            + columns.option("fuel_price=2.5")
        )
    if "fuel_price" not in columns:
        if heat:
            columns.notes.append(
                "Warning: the curves give heat, and no column gives a fuel price. "
                "What is least is the fuel burnt, and every cost below is an amount of heat."
            )
        return {}
    name, word = columns.shown("fuel_price"), columns.word("fuel_price")
    money = kinds.get(str(terms[1])) == "money" and not heat
    if money and not told:
        columns.notes.append(f"The curves are in money already, so {name} was not applied.")
        return {}
    keys = [key for key in kinds if money or kinds[key] != "money"]
    labels = BTU_PER_KWH.sub("mbtu", " ".join(map(columns.context, keys)))
    label = columns.label("fuel_price")
    units, per = ({u.replace("mm", "m") for u in IN_HEAT.findall(t)} for t in (labels, label))
    if len(units | per) > 1 or (units and not per and "/" in label):
        raise ValueError(
            f"{columns.where}: {name} is not a price per unit of the curves' heat "
            f"({', '.join(sorted(units))}). Convert one to the other."
        )
    price = columns.numbers("fuel_price", "fuel price, to multiply the heat by")
    columns.refuse(price < 0, "fuel_price", "is negative, which no price of fuel is.")
    # Without units, the curves may be money already, or the "fuel cost" an hour's bill.
    said = f"{labels} {columns.titles}"
    priced = not heat and (found - {""} or "cost" in said or IN_MONEY.search(said))
    if not told and not units and (priced or (not per and ("/" in label or price.max() > 100))):
        raise ValueError(
            f"{columns.where}: it is not clear whether the curves give heat, to be multiplied "
            f"by {name}. If they do, add {columns.option(f'fuel_price={word}')}. If they are "
            f"money already, add {columns.option(f'ignore={word}')}."
        )
    if not units and linear.max() > 1000:
        raise ValueError(
            f"{columns.where}: a heat rate of {linear.max():g} is far too high for MBtu/MWh or "
            "GJ/MWh. Put its unit in its heading, such as (Btu/kWh)."
        )
    return dict.fromkeys(keys, price)
