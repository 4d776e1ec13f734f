"""From a file to an answer: the problem in the file is solved, or the reader says why not."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from fleet_kit import allowed, brute_force, demand_at, lossy

from delib import eld
from delib.cli import main

FLEETS = Path(__file__).parent / "fleets"  # made up
ROWS = ["Alder,40,260,0.004,9,150", "Birch,30,220,0.003,6,120", "Cedar,20,180,0.007,11,90"]
MATRIX = "2e-4,9e-5,3e-5\n9e-5,2e-4,1e-5\n3e-5,1e-5,1e-4\n"
B = np.array([[20, 9, 3], [9, 20, 1], [3, 1, 10]]) * 1e-5


def fleet(headings="", *cells, head="name,Pmin,Pmax,a,b,c"):
    """Three units, with more columns."""
    lines = zip([head, *ROWS], [headings, *(cells or [""] * 3)], strict=True)
    return "".join(f"{line},{more}\n" if headings else f"{line}\n" for line, more in lines)


@pytest.fixture
def read(tmp_path):
    def read(text, matrix=None, **options):
        (tmp_path / "fleet.csv").write_text(text, encoding="utf-8")
        if matrix:
            options["losses"] = tmp_path / "B.txt"
            options["losses"].write_text(matrix, encoding="utf-8")
        return eld.read(tmp_path / "fleet.csv", **options)

    return read


@pytest.fixture
def dispatch(capsys):
    def dispatch(line):
        name, *options = line.split()
        demand = [] if "--demand" in options else ["--demand", "300"]
        return main(["dispatch", str(FLEETS / name), *demand, *options]), *capsys.readouterr()

    return dispatch


# The answers come from a separate iteration on λ, or from a fine scan.
@pytest.mark.parametrize(
    ("line", "cost", "power"),
    [
        ("per-unit-constant-first.csv --demand 2 --quadratic c", 512.276, [0.333, 1.09, 0.577]),
        ("b-is-quadratic.csv", 2602.4, [60, 220, 20]),
        ("unit-count.csv", 3505.733, [86.667] * 3 + [20] * 2),
        ("emission-e-f.csv", 96442.496, [115.193, 88.677, 96.13]),
        ("status.csv", 3301.6, [260, 0, 40]),
        ("fuel-price.csv", 4242.234, [214.035, 30, 55.965]),
        ("ramps.csv", 2953.275, [165, 105, 30]),
        ("zones.csv", 2621.5, [50, 220, 30]),
        ("loss-column.csv", 2902.012, [150.552, 181.297]),
        ("valve-g-h.csv", 2594.321, [102.832, 197.168]),
        ("linear-cost.csv", 4600, [60, 220, 20]),
        ("no-constant.csv", 2242.4, [60, 220, 20]),
        ("greek.csv", 2602.4, [60, 220, 20]),
        ("case3.m", 2602.4, [60, 220, 20]),
        ("percent-header.txt", 2602.4, [60, 220, 20]),
        ("quoted-headings.csv --columns pmin=0", 2480.8, [80, 220]),
        ("equation.csv", 4276.76, [260, 40]),
        ("pypsa.csv", 2210.8, [80, 220]),
        ("low-upp.csv --columns pmin=low,pmax=upp", 2480.8, [80, 220]),
        ("dash-for-no-valve.csv", 2537.419, [102.832, 197.168]),
        ("emission-d-e-f.csv", 2602.4, [60, 220, 20]),
    ],
)
def test_known_answers(dispatch, line, cost, power):
    answer = json.loads(dispatch(f"{line} --json")[1])
    assert answer["cost"] == pytest.approx(cost, abs=1e-3)
    assert answer["power"] == pytest.approx(power, abs=1e-3)
    assert answer["success"] and answer["lower_bound"] <= cost + 1e-3


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("per-unit-constant-first.csv --demand 2", "cannot tell.*--quadratic c.*--quadratic a"),
        ("multi-fuel.csv --demand 400", "rows 2 and 3.*Several fuels"),
        ("cubic.csv", "'a3': this is a cubic cost"),
        ("quoted-headings.csv", "no column was found for Pmin.*--columns pmin=0 "),
        ("low-upp.csv", "--columns pmin=low,pmax=upp "),
        ("status.csv --demand 500", "60 to 440 MW.*Out of service.*Birch"),
        ("ramps.csv --demand 500", "225 to 375 MW.*ramp limits"),
    ],
)
def test_known_refusals(dispatch, line, cause):
    status, out, err = dispatch(line)
    assert (status, out) == (1, "") and re.search(cause, err)


def test_what_was_passed_over_stands_beside_the_proof(dispatch):
    out = dispatch("emission-d-e-f.csv")[1]
    assert "may all three be emissions" in out
    assert re.search("proved.*ignoring 'd', 'e', 'f'", out.splitlines()[-1])
    assert json.loads(dispatch("emission-d-e-f.csv --json")[1])["ignored"] == ["d", "e", "f"]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("initial status", "8 -5 3"),
        ("outage", "no yes no"),
        ("startup", "$300 $400 $500"),
        ("derate", "10MW 20MW 0MW"),
        ("share", "10% 20% -"),
        ("variable cost", "3 4 5"),
        ("ramp", "30 30 30"),
        ("fuel price ($/MWh)", "10 20 15"),
        ("remarks", "fine broken fine"),
        ("valve term", "|300*sin(0.035(Pmin-P))| - -"),
    ],
)
def test_columns_that_could_matter_are_named(read, heading, cells):
    system = read(fleet(f"{heading},owner", *(f"{cell},Firm 1" for cell in cells.split())))
    assert system.ignored == (heading, "owner") and system.b.tolist() == [9, 6, 11]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (fleet("status", "8", "-5", "3"), "neither on .* status=1"),
        (fleet("status", "0", "off", "no"), "no unit is in service"),
        (fleet("count", "1", "2.5", "1"), "not a number of units"),
        (fleet("count", "1", "1e12", "1"), "limit of 5,000 units"),
        (fleet("n", "2", "1", "1"), "count=n or --columns name=n"),
        (fleet("fuel price", "1", "-1", "1"), "negative"),
        (fleet("fuel cost", "900", "1400", "700"), "fuel_price=fuelcost.*ignore=fuelcost"),
        (fleet("fuel price ($/ton)", "50", "60", "70"), "not clear whether the curves"),
        (fleet("P0,ramp (MW/min)", "90,3", "90,2", "90,2"), "not per hour"),
        (fleet("P0,RampMWperMin", "90,3", "90,2", "90,2"), "not per hour"),
        (fleet("P0,ramp", "90,0.3", "90,0.5", "90,1"), "share of the capacity"),
        (fleet("P0,ramp", "90,30", "0,25", "90,20"), "'Birch' cannot ramp from 0 MW"),
        (fleet("POZ", "50-90 120", "", ""), "rising pairs"),
        (fleet("POZ", '"1,200-1,300"', "", ""), "rising pairs"),
        (fleet("loss coefficient", "0.02", "0.03", "0.01"), "--loss-base"),
        (fleet("loss coefficient", "-1e-4", "0", "0"), "negative"),
        (fleet("d", "1e-5", "2e-5", "0"), "may be cubic"),
        (fleet("k ($/MW^3h)", "1e-5", "2e-5", "0"), "cubic cost"),
        (fleet("cost points", "40:9;260:12", "", ""), "piecewise"),
        (fleet(head="name,Pmin,Pmax,x,y,z"), "quadratic=HEADING,linear=HEADING,constant=HEAD"),
        (fleet() + "Source 2,0,360,tbd,tbd,tbd", "row 5, column 'a': 'tbd'"),
        (fleet() + "Cedar,181,250,0.002,10,45", "rows 4 and 5.*Several fuels"),
        ("unit,segment,Pmin,Pmax,b\n1,1,0,99,9\n1,2,0,99,12", "piecewise"),
        ("Pmin,Pmax,a1,b1,c1,a2,b2,c2\n0,99,26,1,0.002,21,2,0.001", "several fuels"),
        ("Pmin,Pmax,cost function\n0,99,5 + 9P + 1e-5 P³", "cubic"),
        ("Pmin,Pmax,cost function\n0,99,5 + 9 sin P", "not a polynomial"),
        ("Pmin,Pmax,a,b\n0.1,1.2,0.5,20", "Confirm or correct"),
        ("Pmin,Pmax,a,b,c\n10,150,0,3,0.5", "--quadratic c"),
        ("Pmin,Pmax,b,c\n50,250,2,0.00375", "add --quadratic c "),
        (fleet("P0,ramp (MW/10min)", "90,3", "90,2", "90,2"), "not per hour"),
        (fleet("P0,ramp (MW/0.25h)", "90,3", "90,2", "90,2"), "not per hour"),
        (",,,,,,,Ramp (MW/min)\n" + fleet("P0,UR", "90,3", "90,2", "90,2"), "not per hour"),
        (fleet("d", "1e-5", "2e-5", "0"), "height=d,frequency=HEADING"),
        (fleet("valve_f", "0.1", "0.1", "0"), "height=HEADING,frequency=valve_f"),
        (fleet("loss coefficient (pu)", "1e-4", "0", "0"), "--loss-base"),
        (fleet() + "# 4,0,250,0.0096,6.4,120", "row 5.*commented out"),
        ("% unit Pmin Pmax b\n1 0 250 8\n%2 0 250 6", "row 3.*commented out"),
        ("bus,Pmin,Pmax,b\n1,0,250,8\n//2,0,250,6", "row 3.*commented out"),
        ("unit,Pmin,Pmax,b\n#1,0,250,8\n##2,0,250,6", "row 3.*commented out"),
        (",,,x10^-3,,\n" + fleet(), "'a' under 'x10.-3'.*power of ten"),
        (fleet(head="name,Pmin,Pmax,a (E-3),b,c"), "power of ten"),
        (fleet(head="name,Pmin,Pmax,a,b,c ('000)"), "power of ten"),
        (fleet(head="name,Pmin,Pmax,a,b,c\n,(MW),(MW),(10^-3 $/MW2h),,"), "power of ten"),
        ("Pmin,Pmax,b\n0,250,8\n#0,250,6", r"commented out. Remove the row\.$"),
        (fleet(head="name,Pmin,Pmax,Cost,,\n,(MW),(MW),($/MW2h),($/MWh),($/h)"), "--columns"),
        ("Data,,,,Cost (cents/MWh)\nname,bus,Pmin,Pmax,b\nAlder,1,0,250,8", "'cents'"),
        (",Limits (kW)\n" + fleet(), "'Pmin' under .*'kw'"),
        (fleet(head="name,Pmin,Pmax,Cost (×10⁻³),,\n,,,a,b,c"), "power of ten"),
        (",,Incremental cost aP + b,\nPmin,Pmax,a,b\n100,625,0.008,8", "incremental.*halve"),
        ("dF/dP = aP + b\nPmin,Pmax,a,b\n100,625,0.008,8", "incremental.*halve"),
        ("Costs in $/h\n" + fleet("fuel price", "1", "2", "3"), "not clear whether"),
        ("Pmin,Pmax,b (RM/MWh),fuel price\n0,99,8,14", "not clear whether"),
        ("Pmin,Pmax,b,no load ($/h),fuel price\n0,99,8,200,2", "not clear whether"),
        ("Pmin,Pmax,b (GJ/MWh),c (R/h),fuel price\n0,99,8,200,2", "only partly in heat"),
        ("Pmin,Pmax,b (GJ/MWh),c ($/h)\n0,99,8,200", "only partly in heat"),
        ("Pmin,Pmax,b,fuel price ($/MMBtu)\n0,99,10000,2", "far too high.*Btu/kWh"),
        ("count,Pmin,Installed capacity,b\n4,0,400,20", "together.*count=1"),
        ("count,Pmin,Capacity (total MW),b\n4,0,400,20", "together.*count=1"),
    ],
)
def test_what_could_be_misread_is_refused(read, text, cause):
    with pytest.raises(ValueError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (fleet() + "-,-,-,-,-", "dashes: row 5"),
        ("Ash,1,9,0.1,8,30\n" + fleet(), "Above the header: row 1 .*Ash"),
        (fleet().replace("Birch", "Alder"), "Rows 2 and 3 share a name"),
        (fleet("fuel price", "1", "2", "3").replace(",b,", ",b ($/MWh),"), "not applied"),
    ],
)
def test_notes(read, text, note):
    system = read(text)
    assert system.b.tolist() == [9, 6, 11] and re.search(note, " ".join(system.notes))


@pytest.mark.parametrize(
    ("text", "a", "b"),
    [
        (fleet(head="name,lo,hi,k1 ($/MW²h),k2 ($/MWh),k3 ($/h)"), 0.004, 9),
        ("Pmin,Pmax,heat rate (MMBtu/MWh),fuel price ($/MMBtu)\n10,200,10,2.5", 0, 25),
        ("Plant,Size,Offer\nAlder,200,31", 0, 31),
        ("Pmin,Pmax,c1,c2\n50,250,0.008,8", 0.008, 8),
        ("Pmin,Pmax,a1,a2\n50,250,0.008,8", 0.008, 8),
        ("Pmin,Pmax,a,b\n50,250,8,0.008", 0.008, 8),
    ],
)
def test_the_option_that_a_refusal_offers_works(read, text, a, b):
    with pytest.raises(ValueError, match="--columns") as refusal:
        read(text)
    system = read(text, columns=re.search(r"--columns (\S+)", str(refusal.value))[1])
    assert (system.a[0], system.b[0], system.ignored) == (a, b, ())


@pytest.mark.parametrize(
    ("headings", "rate", "columns"),
    [
        ("Heat rate (Btu/kWh),No-load cost ($/h),Fuel cost ($/MBtu)", 10440, ""),
        ("Heat rate (MBtu/MWh),No-load cost (R/h),Fuel cost (R/MBtu)", 10.44, ""),
        ("heat_rate,no_load_cost,fuel_cost", 10.44, ",fuel_price=fuel_cost"),
    ],
)
def test_only_heat_is_multiplied_by_the_fuel_price(read, headings, rate, columns):
    text = f"Pmin,Pmax,{headings}\n25,80,{rate},213,2"
    system = read(text, columns="linear=heatrate" + columns)
    assert (system.b[0], system.c[0]) == pytest.approx((20.88, 213))


@pytest.mark.parametrize(
    "text",
    [
        ",,Emission coefficients,,,Cost ($/h)\nPmin,Pmax,a,b,c,alpha,beta,gamma\n"
        "50,250,0.004,0.3,14,100,8,0.008",
        "Pmin,Pmax,NOx,,,Cost,,\n,,a,b,c,alpha,beta,gamma\n50,250,0.004,0.3,14,100,8,0.008",
        ",,Cost ($/h)\nPmin,Pmax,a,b,c,Fuel price ($/MBtu)\n50,250,0.008,8,100,3",
        ",,Cost and emission data of 10 units\nPmin,Pmax,a,b,c\n50,250,0.008,8,100",
        "Pmin,Pmax,a,b (RM/MWh),c (RM/h),Fuel price (RM/GJ)\n50,250,0.008,8,100,14",
        "count,Pmin,Installed capacity (each),a,b,c\n2,50,250,0.008,8,100",
    ],
)
def test_a_heading_is_read_with_what_qualifies_it(read, text):
    system = read(text)
    assert (system.a[0], system.b[0], system.c[0], system.p_max[0]) == (0.008, 8, 100, 250)


@pytest.mark.parametrize("separator", [",", "  "])
@pytest.mark.parametrize(
    "line",
    [
        "Table 2. The 10-unit system",
        "Source: made up",
        "Note: C = 0.5*a*P^2 + b*P + c",
        "Note: Birch is shut down for overhaul",
        "2e-4,9e-5,3e-5",
        "Fuel price ($/MMBtu),2.5",
        "Generators (Birch is out of service)",
        "Economic emission dispatch,,,,,Rev. B",
        "Riverside Power Station,,,,Prepared by W. Smith",
    ],
)
def test_every_other_row_is_quoted_and_reaches_the_last_line(read, line, separator):
    texts = [f"{line}\n{fleet()}"] + [fleet() + line] * line.startswith(("Note", "Source"))
    for text in texts:
        system = read(text.replace(",", separator))
        assert system.b.tolist() == [9, 6, 11] and line[:4] in system.notes[-1]
        (named,) = system.ignored
        assert line[:4] in named


@pytest.mark.parametrize(
    ("wide", "unit"), [(" rate (MW/h)", ""), ("", " (MW/h)"), ("", "[MW/h]"), ("", " MW/h")]
)
def test_a_wide_heading_names_the_columns_under_it(read, wide, unit):
    head = f"name,Pmin,Pmax,Cost,,,P0,Ramp{wide},\n,,,a,b,c,,Up{unit},Down{unit}\n"
    system = read(head + "".join(f"{row},100,30,10\n" for row in ROWS))
    assert (set(system.p_min), set(system.p_max), system.ignored) == ({90}, {130}, ())


def test_a_fuel_price_under_a_wide_heading_is_used(read):
    text = "name,Fuel,,Pmax,Pmin,b\n,type,price ($/MBtu),MW,MW,MBtu/MWh\nAlder,coal,2,250,0,8"
    assert read(text).b.tolist() == [16]


@pytest.mark.parametrize("title", ["Fuel cost", "Generators (power in kW)"])
def test_a_title_over_an_unnamed_index_is_only_named(read, title):
    system = read(f"{title},,,,,\n" + fleet(head=",Pmin,Pmax,a,b,c"))
    assert (system.b.tolist(), system.ignored) == ([9, 6, 11], (f"row 1: {title}",))


def test_units_in_pasted_text_are_used_or_else_named(read):
    text = "unit Pmin Pmax b fuel_price\n{}\n1 0 250 8 2\n2 0 250 6 2".format
    assert read(text("(MW) (MW) ($/MWh) ($/MBtu)")).b.tolist() == [8, 6]
    assert read(text("(MW) (MW) (MBtu/MWh) ($/MBtu)")).b.tolist() == [16, 12]
    with pytest.raises(ValueError, match="'Pmin'.*'kw'"):
        read(text("(kW) (kW) ($/kWh) ($/MBtu)"))
    for small in "(kW) (kW)", "kW kW", "kW kW $/kWh $/MBtu":
        with pytest.raises(ValueError, match="row 2: the unit 'kw'"):
            read(text(small))
    for unsure in (
        "(MW) (kW)",
        "(Btu/kWh) (kg/kWh)",
        "MW MW $/MWh $/MBtu",
        "(no.) (MW) (MW) ($/MWh)",
    ):
        assert read(text(unsure)).ignored == (f"row 2: {unsure}",)


@pytest.mark.parametrize("letters", ["a,b", "alpha,beta", "b,a"])
def test_an_incremental_cost_is_met_with_the_right_remedy(read, letters):
    start, slope = letters.split(",")
    with pytest.raises(ValueError, match=f"halve '{slope}'.*quadratic={slope},linear={start},"):
        read(f",,Incremental cost,\nPmin,Pmax,{letters}\n150,600,7.92,0.003124")


def test_units_may_all_be_numbered_with_a_hash(read):
    assert read("unit,Pmin,Pmax,b\n#1,0,250,8\n#2,0,250,6").names == ("#1", "#2")
    assert len(read(fleet().replace("Birch", "#2"), columns="name=name")) == 3


def test_the_base_must_agree_with_the_labels(read):
    text = fleet("loss coefficient (pu)", "0.02", "0.03", "0.01")
    assert read(text, loss_base=100).B.diagonal() == pytest.approx([2e-4, 3e-4, 1e-4])
    for files in [text.replace("(pu)", "(1/MW)")], [fleet(), "B (1/MW)\n" + MATRIX]:
        with pytest.raises(ValueError, match="Leave out --loss-base"):
            read(*files, loss_base=100)


def test_a_ramp_limit_is_not_called_a_maximum(read):
    system = read(fleet("P0,ramp", *["90,10"] * 3))
    assert "its ramp limit" in eld.solve(system, 300).price_note


def test_columns_as_a_dictionary(read):
    system = read(fleet("status", "0", "1", "1"), columns={"pmin": 5, "ignore": ["status"]})
    assert system.p_min.tolist() == [5] * 3 and system.ignored == ("Pmin", "status")
    with pytest.raises(ValueError, match="no columns have that heading"):
        read(fleet(), columns="pmax=top")
    with pytest.raises(ValueError, match="these roles"):
        read(fleet(), columns="top=Pmax")


@pytest.mark.parametrize("seed", range(5))
def test_no_fleet_is_read_backwards(read, seed):
    """In MW or per unit, and in either order, it is read as meant or the reader asks."""
    rng, taken = np.random.default_rng(seed), 0
    for _ in range(30):
        n, base = rng.integers(1, 6), rng.choice([1, 1, 100])
        top = 10 ** rng.uniform(1, 2.8, n)
        b = 10 ** rng.uniform(0, 2, n)
        a = b / top * 10 ** rng.uniform(-2, 0.3, n)
        c = b * top * 10 ** rng.uniform(-2, 0, n) * rng.choice([0, 1, 1])
        values = np.c_[0 * top, top / base, a * base**2, b * base, c]
        letters = rng.choice(["a b c", "c b a", "alpha beta gamma", "gamma beta alpha"])
        frame = pd.DataFrame(values, columns=["Pmin", "Pmax", *letters.split()])
        try:
            system = read(frame.to_csv(index=False))
        except ValueError as error:
            assert "--quadratic" in str(error)
        else:
            assert system.a == pytest.approx(values[:, 2])
            taken += 1
    assert taken >= 5


@pytest.mark.parametrize(
    "text",
    [
        MATRIX + "1e-3,0,-2e-3\n0.5",
        "B00,0.5\nB0,1e-3,0,-2e-3\nB," + MATRIX,
        "B\n" + MATRIX + "B0\n1e-3,0,-2e-3\nB00\n0.5",
        MATRIX.replace(",", "  ") + "B0 = 1e-3 0 -2e-3\nB00 = 0.5",
        MATRIX + "B0 = [1e-3 0 -2e-3]\nB00 = 0.5",
        f"B = [{MATRIX.replace(',', ' ')}];\nB0 = [1e-3, 0, -2e-3];\nB00 = [0.5];",
        f"Bij = [{MATRIX.replace(',', ' ')}];\nB0 = [1e-3 0 -2e-3];\nB00 = 0.5",
        f"Losses of units 1 2\n{MATRIX}B0,1e-3,0,-2e-3\nB00,0.5\nTable 4.1",
        f"2024-03-01 14:30\nBij = [{MATRIX}];\nB0 = [1e-3,0,-2e-3];\nB00 (MW) = 0.5",
        f"Table 4.1\n{MATRIX}B0,1e-3,0,-2e-3\nB00 0.5",
        f"N = 3\n{MATRIX}B0,1e-3,0,-2e-3\nB00:0.5",
        pd.DataFrame(B).to_csv() + "B0,1e-3,0,-2e-3\nB00,0.5",
        pd.DataFrame(B, *[["Alder", "Birch", "Cedar"]] * 2).to_csv(sep=";", decimal=",")
        + "B0;0,0010;0;-0,0020\nB00;0,5",
    ],
)
def test_ways_to_write_a_matrix(read, text):
    system = read(fleet(), text)
    np.testing.assert_allclose(system.B, B)
    assert (system.B0.tolist(), system.B00) == ([1e-3, 0, -2e-3], 0.5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (MATRIX.partition("\n")[2], "3 rows of 3 numbers.*hold 3, 3 numbers"),
        (MATRIX.replace("2e-4,1e-5", "n/a,1e-5"), "row 2.*'n/a' is not a number"),
        (MATRIX + "B0,tbd,tbd,tbd", "B0 is named, but"),
        (MATRIX + "B00 = [0.5 MW]", "B00 is named, but"),
        (MATRIX + "B00,0.5,1,2", "labelled 'B00'"),
        ("B (x 10^-2)\n" + MATRIX, "power of ten"),
        (MATRIX + "B0^T = [1e-3 0 -2e-3]", r"row 4: it is labelled 'B0\^T'"),
        (MATRIX + "Linear terms: 1e-3 0 -2e-3", "row 4: it is labelled 'Linear terms'"),
        (MATRIX + "constant = 0.5", "row 4: it is labelled 'constant'"),
        (MATRIX + "Constant: 0.5", "row 4: it is labelled 'Constant'"),
        (MATRIX + "B00 = - 0.5", "B00 is named, but"),
        (MATRIX + "B0 = 1e-3*[1 0 -2]", "B0 is named, but"),
        (MATRIX + "Sbase,10", "row 4: it is labelled 'Sbase'"),
        (MATRIX + "Demand\n1.5", "row 5: it is labelled 'Demand'"),
        (MATRIX + "Pmin,0,0,0", "row 4: it is labelled 'Pmin'"),
        (MATRIX + "B0,0.5", "labelled 'B0', but would be read as B00"),
        ("10\n" + MATRIX, "hold 1, 3, 3, 3 numbers"),
        (pd.DataFrame(B, ["P3", "P2", "P1"]).to_csv(), "in the order of the fleet"),
        ("B in per unit\n" + MATRIX, "--loss-base"),
        (MATRIX.replace("e-4", "e-2"), "--loss-base"),
        ("Birch,Alder,Cedar\n" + MATRIX, "in the order of the fleet"),
    ],
)
def test_faulty_matrices(read, text, cause):
    with pytest.raises(ValueError, match=cause):
        read(fleet(), text)


@pytest.mark.parametrize("text", ["Scale = 0.01", "Multiply by 0.01", "100*B", "Buses: 1 2 5"])
def test_a_setting_above_a_matrix_is_named(read, text):
    system = read(fleet(), f"Table 4\n{text}\n{MATRIX}")
    np.testing.assert_allclose(system.B, B)
    assert system.ignored == (f"{text} (with the losses)",)
    assert "and more" in read(fleet(), f"a=1\nc=2\nd=3\n{text}\n{MATRIX}").ignored[-1]


def test_a_sheet_that_is_not_read_is_named(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        pd.read_csv(FLEETS / "greek.csv").to_excel(book, sheet_name="Fleet")
        pd.DataFrame(B).to_excel(book, sheet_name="Sheet2")
        pd.DataFrame({"Birch": ["off"]}).to_excel(book, sheet_name="Status", index=False)
        pd.DataFrame().to_excel(book, sheet_name="Empty")
    assert eld.read(path).ignored == ("sheet Sheet2", "sheet Status")
    assert eld.read(path, losses="sheet2").ignored == ("sheet Status",)


def test_a_remark_beside_a_sheets_last_heading_is_named(tmp_path):
    book = openpyxl.Workbook()
    for row in ["Pmin", "Pmax", "b"], [0, 99, 8], [0, 99, 9, "out of service"]:
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    assert eld.read(tmp_path / "book.xlsx").ignored == ("column 4",)


@pytest.mark.parametrize("seed", range(36))
def test_random_files_against_brute_force(tmp_path, seed):
    """The true problem is built here, from the numbers that go into the file."""
    rng = np.random.default_rng(seed)
    has = dict(zip(["fuel", "ramps", "zones", "valves"], rng.random(4) < 0.65, strict=True))
    count = np.array([[1, 1, 1], [2, 1, 1], [1, 3, 2], [1, 1, 1]][seed % 4])
    status = np.array([[1, 1, 1], [1, 1, 0], [1, 0, 1], [0, 1, 1]][seed % 4])
    losses = ["none", "column", "matrix"][seed % 3]

    def drawn(low, high):
        return rng.uniform(low, high, 3).round(6)

    t = pd.DataFrame({"name": ["Alder", "Birch", "Cedar"], "status": status, "count": count})
    t["Pmin"], t["Pmax"] = drawn(10, 60), drawn(160, 260)
    t["a"], t["b"], t["c"] = drawn(0.002, 0.02), drawn(6, 12), drawn(90, 300)
    t["e"], t["f"] = drawn(40, 150) * has["valves"], drawn(0.03, 0.09)
    t["fuel price"], t["P0"] = drawn(1, 2), drawn(70, 150)
    t["UR"], t["DR"], t["loss coeff"] = drawn(30, 90), drawn(30, 90), drawn(2e-5, 3e-4)
    ends = np.c_[(start := drawn(70, 130)), start + drawn(5, 20)].round(2)
    t["POZ"] = [f"[{low} {high}]" for low, high in ends]

    every = np.repeat(range(3), count)
    on = status[every] == 1
    u = t.iloc[every[on]]
    price = u["fuel price"] if has["fuel"] else 1
    truth = eld.System(
        *(u[key] * price for key in "abce"),
        u.f,
        np.maximum(u.Pmin, u.P0 - u.DR) if has["ramps"] else u.Pmin,
        np.minimum(u.Pmax, u.P0 + u.UR) if has["ramps"] else u.Pmax,
        origin=u.Pmin,
        zones=ends[every[on], None] if has["zones"] else None,
        B=np.diag(u["loss coeff"]) if losses == "column" else None,
    )
    absent = {"fuel": ["fuel price"], "ramps": ["P0", "UR", "DR"], "zones": ["POZ"]}
    t = t.drop(columns=[c for key, columns in absent.items() if not has[key] for c in columns])
    t = t.drop(columns=[] if losses == "column" else ["loss coeff"])
    t = t[rng.permutation(t.columns)]

    path, options = tmp_path / "fleet.csv", {}
    t.to_csv(path, index=False, sep=str(rng.choice([",", ";", "\t"])))
    if losses == "matrix":  # which has rows for the units that are off, too
        full = lossy(eld.System(*np.zeros((7, len(on)))), rng)
        truth = replace(truth, B=full.B[on][:, on], B0=full.B0[on], B00=full.B00)
        base = int(rng.choice([1, 100]))
        matrix = pd.DataFrame(
            [*(full.B * base), full.B0, [full.B00 / base, *[np.nan] * (len(on) - 1)]]
        )
        options = {"losses": tmp_path / "B.csv", "loss_base": base}
        matrix.to_csv(options["losses"], index=False, header=False)
        if seed % 2:
            with pd.ExcelWriter(path := tmp_path / "fleet.xlsx") as book:
                matrix.to_excel(book, sheet_name="B", index=False, header=False)
                t.to_excel(book, sheet_name="Units", index=False)
            options["losses"] = "B"

    demand = demand_at(truth, rng.uniform(0.2, 0.8))
    answer = eld.solve(eld.read(path, **options), demand, effort=0.05)
    power, least = answer.power[on], brute_force(truth, demand, 4000)
    assert not answer.power[~on].any() and not answer.system.ignored
    assert allowed(truth, power[None]).all()
    assert power.sum() - truth.loss(power) == pytest.approx(demand, abs=1e-6)
    assert answer.cost == pytest.approx(truth.cost(power), rel=1e-12)
    assert answer.lower_bound <= least * (1 + 1e-12) and answer.cost <= least * (1 + 1e-4)


def test_ramps_from_given_outputs(read):
    text = fleet("status,ramp up,ramp down", "1,30,10", "0,5,5", "1,-,20")
    system = read(text, present=[100, 77, 30])
    assert (system.p_min.tolist(), system.p_max.tolist()) == ([90, 0, 20], [130, 0, 180])
    with pytest.raises(ValueError, match="each of the 3 units"):
        read(text, present=[100, 30])
