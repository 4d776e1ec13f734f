"""`delib dispatch`: solve a fleet from a file, and print, save or draw the answer."""

from __future__ import annotations

import argparse
import io
import json
import math
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from delib.eld.benchmarks import SHIPPED, load
from delib.eld.dispatch import Dispatch
from delib.eld.reading import QUADRATICS, read_demand, read_hourly
from delib.eld.reading.columns import ROLES
from delib.eld.solver import solve
from delib.eld.system import Array, System
from delib.support.export import write_csv

__all__ = ["add_arguments", "run"]

PICTURES = (".png", ".svg", ".pdf")
MOST_LABELS = 60
MOST_COLUMNS = 10  # of units, in the table and the legend of several hours
GREEDY = (
    "Hour by hour is not the day's optimum: each hour starts from the last, and does not "
    "prepare for the next. A plan that looks ahead may cost less."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file",
        metavar="FILE",
        help=f"a table (CSV, TSV, text, .xlsx), a MATPOWER case, or {', '.join(SHIPPED)}",
    )
    add(
        "--demand",
        type=float,
        metavar="MW",
        help="the power to supply (a MATPOWER case has its own)",
    )
    add(
        "--hours",
        type=float,
        nargs="+",
        metavar="MW",
        help="instead of --demand, a demand for each hour; each starts from the last",
    )
    add(
        "--quadratic",
        type=str.lower,
        choices=QUADRATICS,
        help="the column that multiplies P^2 (default: by the units, or else a)",
    )
    add(
        "--columns",
        action="append",
        metavar="ROLE=HEADING,...",
        help="which column is which, as in pmin=low,pmax=upp; a number serves for all units. "
        f"The roles are {', '.join(ROLES)}",
    )
    add("--losses", metavar="FILE", help="the file, or the sheet, that holds a B matrix")
    add("--loss-base", type=float, metavar="MVA", help="the base of per-unit loss coefficients")
    add("--sheet", metavar="NAME", help="the sheet to read, if several hold a fleet")
    add("--json", action="store_true", help="print JSON instead of a table")
    add("--out", type=Path, metavar="CSV", help="write each unit's output and cost")
    add(
        "--plot",
        type=Path,
        nargs="?",
        const=Path("dispatch.png"),
        metavar="PICTURE",
        help="save a chart as .png, .svg or .pdf (default: dispatch.png)",
    )
    add("--force", action="store_true", help="let --out and --plot replace existing files")
    add("--seed", type=int, default=0, help="seed of the search (default: 0)")
    add(
        "--gap",
        type=float,
        default=1e-4,
        metavar="FRACTION",
        help="how close cost and bound must come (default: 1e-4, which is 0.01%%)",
    )
    add(
        "--effort",
        type=float,
        default=1.0,
        metavar="TIMES",
        help="work this many times longer before giving up on the gap (default: 1)",
    )


def run(args: argparse.Namespace) -> int:
    check_options(args)
    starting_from = fleet(args)
    remarks = []
    demands = args.hours or [args.demand]
    if demands == [None]:
        demands = [read_demand(args.file) if Path(args.file).expanduser().is_file() else None]
        if demands == [None]:
            raise ValueError("Give the power to supply, as in --demand 300.")
        remarks.append(f"The demand is the sum of the buses' loads, {demands[0]:,.10g} MW.")
    hours: list[Dispatch] = []
    for demand in demands:
        system = starting_from(hours[-1].power if hours else None)
        try:
            hours.append(
                solve(system, demand, seed=args.seed, gap=args.gap, effort=args.effort)
            )
        except ValueError as error:
            raise ValueError(explained(error, system, len(hours))) from None
    remarks = [*system.notes, *remarks]
    if args.hours and is_ramped(system) and not is_ramped(hours[0].system):
        remarks.append("No column gives the present output, so the first hour starts freely.")

    # Files first: a reader that closes the pipe early must not cost the user them.
    if args.out:
        header = ["hour", "unit", "p_min", "p_max", "power", "cost"]
        body = [(t, *row) for t, answer in enumerate(hours, 1) for row in rows(answer)]
        first = 0 if args.hours else 1
        write_csv(args.out, header[first:], [row[first:] for row in body], args.force)
        remarks.append(f"Wrote {args.out}.")
    if args.plot:
        picture = chart(hours, args.plot.suffix.lower())
        with args.plot.open("wb" if args.force else "xb") as file:
            file.write(picture)
        remarks.append(f"Wrote {args.plot}.")
    for remark in remarks:
        print(remark, file=sys.stderr if args.json else sys.stdout)
    if args.json:
        print(json.dumps(day_record(hours) if args.hours else record(hours[0])))
    else:
        print("\n" * bool(remarks) + (day_table(hours) if args.hours else as_table(hours[0])))
    return 0


def is_ramped(system: System) -> bool:
    return system.origin is not None


def explained(error: ValueError, system: System, earlier: int) -> str:
    """The range that can be met will puzzle a user who has forgotten what narrows it."""
    words = [f"Hour {earlier + 1}:"] * bool(earlier) + [str(error)]
    if "cannot be met" in str(error):
        words += [note for note in system.notes if note.startswith("Out of service")]
        if is_ramped(system):
            words.append("The ramp limits narrow that range.")
            words += ["A plan that looks ahead might still meet it."] * bool(earlier)
    return " ".join(words)


def check_options(args: argparse.Namespace) -> None:
    """Refuse, before the search, whatever would fail or lose a file after it."""
    if args.hours and args.demand is not None:
        raise ValueError("Give --demand or --hours, not both.")
    if args.seed < 0:
        raise ValueError(f"--seed must be 0 or more, not {args.seed}.")
    if args.plot and args.plot.suffix.lower() not in PICTURES:
        raise ValueError(f"--plot {args.plot}: end the name with {' or '.join(PICTURES)}.")
    if args.out and args.out.suffix.lower() in (".xlsx", ".xls", *PICTURES):
        raise ValueError(f"--out {args.out}: the file will be CSV, so end its name with .csv.")
    sources = {"fleet's": args.file, "losses'": args.losses or args.file}
    for option, path in (("--out", args.out), ("--plot", args.plot)):
        if path is None:
            continue
        if not path.parent.is_dir():
            raise ValueError(
                f"{option} {path}: there is no folder {path.parent}. Create it first."
            )
        if path.is_dir():
            raise ValueError(f"{option} {path}: that is a folder. Name a file in it.")
        for owner, name in sources.items():
            source = Path(name).expanduser()
            if path.exists() and source.exists() and path.samefile(source):
                raise ValueError(
                    f"{option} {path}: that is the {owner} own file. Choose another name."
                )
        if path.exists() and not args.force:
            raise ValueError(
                f"{option} {path}: it exists. Choose another name, or add --force."
            )


def fleet(args: argparse.Namespace) -> Callable[[Array | None], System]:
    """Return the function from the last hour's outputs, if any, to this hour's fleet."""
    path = Path(args.file).expanduser()
    if args.file in SHIPPED and not path.is_file():
        if args.quadratic not in (None, "a") or any(
            (args.sheet, args.columns, args.losses, args.loss_base)
        ):
            raise ValueError(
                "--quadratic, --sheet, --columns and --losses are for files, and "
                f"{args.file} is built in."
            )
        return lambda present: load(args.file, present=present)
    if not path.exists():
        raise ValueError(
            f"There is no file {path}. The built-in systems are {', '.join(SHIPPED)}."
        )
    columns = ",".join(args.columns) if args.columns else None
    started = len(args.hours or ()) > 1
    return read_hourly(
        path, args.quadratic, args.sheet, columns, args.losses, args.loss_base, started
    )


def rows(answer: Dispatch) -> list[tuple[str, float, float, float, float]]:
    system = answer.system
    columns = system.p_min, system.p_max, answer.power, system.unit_costs(answer.power)
    return list(zip(system.names, *(column.tolist() for column in columns), strict=True))


def printable(name: str) -> str:
    """Keep a name from steering the terminal, or from stretching the table."""
    name = "".join(letter if letter.isprintable() else "?" for letter in name)
    return name if len(name) <= 40 else name[:37] + "..."


def ruled(cells: list[list[str]]) -> list[str]:
    """Lay out a header, a body and a row of totals."""
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    head, *body, total = (
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in cells
    )
    return [head, "-" * len(head), *body, "-" * len(head), total, ""]


def as_table(answer: Dispatch) -> str:
    body = [(printable(row[0]), list(row[1:])) for row in rows(answer)]
    body.append(("total", [sum(numbers[j] for _, numbers in body) for j in range(4)]))
    cells = [["unit", "min (MW)", "max (MW)", "output (MW)", "cost per hour"]]
    cells += [[name, *(f"{x:.3f}" for x in numbers)] for name, numbers in body]
    price = "none." if answer.price is None else f"{answer.price:.4f} per MWh."
    losses = [f"losses       {answer.loss:.3f} MW"] if answer.system.has_losses else []
    return "\n".join(
        [
            *ruled(cells),
            *losses,
            f"price        {price} {answer.price_note}",
            f"cost         {answer.cost:.3f} per hour",
            f"lower bound  {answer.lower_bound:.3f} per hour",
            f"gap          {answer.cost - answer.lower_bound:.3f} per hour ({answer.gap:.4%})",
            answer.message,
        ]
    )


def day_table(hours: list[Dispatch]) -> str:
    system = hours[0].system
    shown = len(system) if len(system) <= MOST_COLUMNS else 0
    lost = int(system.has_losses)
    names = [printable(name) for name in system.names[:shown]]
    cells = [["hour", "demand", *names, *["losses"] * lost, "price", "gap", "cost"]]
    for t, h in enumerate(hours, 1):
        power = [f"{x:.3f}" for x in (h.demand, *h.power[:shown], *[h.loss] * lost)]
        price = "none" if h.price is None else f"{h.price:.4f}"
        cells.append([str(t), *power, price, f"{h.gap:.4%}", f"{h.cost:.3f}"])
    cells.append(["total", *[""] * (len(cells[0]) - 2), f"{sum(h.cost for h in hours):.3f}"])
    key = "Power is in MW, and the price is per MWh."
    key += "" if shown else " For each unit's output, add --out or --json."
    meanings = dict.fromkeys(hour.price_note for hour in hours)
    return "\n".join([*ruled(cells), key, *meanings, *verdict(hours)])


def verdict(hours: list[Dispatch]) -> tuple[str, str]:
    """Say how the hours are linked, and what is proved of the worst of them."""
    linked = is_ramped(hours[-1].system)
    link = GREEDY if linked else "No ramp limits were applied, so the hours are independent."
    late = [str(t) for t, hour in enumerate(hours, 1) if not hour.success]
    if late:
        return link, f"In hour {', '.join(late)}: {hours[int(late[-1]) - 1].message}"
    return link, f"In each hour{', given where it starts' * linked}: {hours[-1].message}"


def record(answer: Dispatch) -> dict[str, Any]:
    numbers = {"cost": answer.cost, "lower_bound": answer.lower_bound, "gap": answer.gap}
    return {
        "units": answer.system.names,
        "power": answer.power.tolist(),
        **{key: float(x) if math.isfinite(x) else None for key, x in numbers.items()},
        "demand": answer.demand,
        "loss": answer.loss,
        "price": answer.price,
        "price_note": answer.price_note,
        "success": bool(answer.success),
        "message": answer.message,
        "notes": answer.system.notes,
        "ignored": answer.system.ignored,
    }


def day_record(hours: list[Dispatch]) -> dict[str, Any]:
    return {
        "hours": [record(hour) for hour in hours],
        "cost": math.fsum(hour.cost for hour in hours),
        "success": all(hour.success for hour in hours),
        "message": " ".join(verdict(hours)),
        "ignored": hours[-1].system.ignored,
    }


def chart(hours: list[Dispatch], suffix: str) -> bytes:
    """Draw one hour's outputs, or their course over several. No window or display is needed."""
    from matplotlib.figure import Figure

    width = 0.25 * (len(hours) if hours[1:] else len(hours[0].system)) + 2
    figure = Figure(figsize=(min(max(6, width), 16), 4.5), layout="constrained")
    ax = figure.subplots()
    labels = [printable(name) for name in hours[0].system.names]
    marks, labels = (
        draw_day(ax, hours, labels) if hours[1:] else draw_hour(ax, hours[0], labels)
    )
    ax.set(ylabel="power (MW)")
    for text in figure.legend(marks, labels, loc="outside right upper", frameon=False).texts:
        text.set_parse_math(False)
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        figure.savefig(picture, format=suffix[1:], dpi=120)
    return picture.getvalue()


def draw_hour(ax: Any, answer: Dispatch, names: list[str]) -> tuple[list, list[str]]:
    system, n = answer.system, len(answer.system)
    places, width = range(1, n + 1), min(12, 600 / n)
    bars = ax.vlines(places, system.p_min, system.p_max, "#cccccc", lw=width)
    dots = ax.plot(places, answer.power, "o", color="#0072B2", ms=max(width / 2, 1))
    if n <= MOST_LABELS:
        upright = max(map(len, names)) <= 3
        ax.set_xticks(places, names, rotation=0 if upright else 90, parse_math=False)
    title = f"{answer.demand:,.10g} MW for {answer.cost:,.2f} an hour (gap {answer.gap:.4%})"
    ax.set(xlabel="unit", title=title, xlim=(0.3, n + 0.7))
    return [bars, *dots], ["range", "output"]


def draw_day(ax: Any, hours: list[Dispatch], names: list[str]) -> tuple[list, list[str]]:
    lines = ax.plot(range(1, len(hours) + 1), [hour.power for hour in hours], ".-")
    title = f"{len(hours)} hours, one by one, cost {sum(hour.cost for hour in hours):,.2f}"
    ax.set(xlabel="hour", title=title)
    ax.locator_params(axis="x", integer=True)
    return (lines, names) if len(names) <= MOST_COLUMNS else ([], [])
