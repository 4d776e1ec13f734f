"""`delib dispatch`, as a user types it."""

import csv
import json
from pathlib import Path
from unittest import mock

import pytest

from delib import eld
from delib.cli import main
from delib.eld.reading.columns import Columns

# At 200 MW the marginal costs 0.02 P + 8 and 0.04 P + 6 meet at 100 MW each.
FLEET = "name,Pmin,Pmax,a,b,c\n=1+1,0,150,0.01,8,100\n$\\Süd$\x1b[2J,0,150,0.02,6,50\n"


@pytest.fixture
def dispatch(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("fleet.csv").write_text(FLEET, encoding="utf-8")

    def dispatch(line):
        return main(["dispatch", *line.split()]), *capsys.readouterr()

    return dispatch


def test_table(dispatch):
    status, out, err = dispatch("fleet.csv --demand 200")
    assert (status, err) == (0, "")
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert "=1+1 0.000 150.000 100.000 1000.000" in lines
    assert "cost 1850.000 per hour" in lines
    assert "lower bound 1850.000 per hour" in lines
    assert "gap 0.000 per hour (0.0000%)" in lines
    assert "'a' as quadratic" in out and "\x1b" not in out


def test_json_is_alone_on_standard_output(dispatch):
    _, out, err = dispatch("fleet.csv --demand 200 --json --out answer.csv")
    answer = json.loads(out)
    assert answer["power"] == pytest.approx([100, 100])
    assert answer["lower_bound"] <= answer["cost"] == pytest.approx(1850)
    assert "'a' as quadratic" in err and "Wrote answer.csv" in err


def test_shipped_system_equals_the_library(dispatch):
    answer = json.loads(dispatch("13-unit --demand 1800 --json --seed 3 --gap 1e-3")[1])
    expected = eld.solve(eld.load("13-unit"), 1800, seed=3, gap=1e-3)
    assert answer["power"] == expected.power.tolist()
    assert answer["lower_bound"] == expected.lower_bound


def test_quadratic_option(dispatch):
    Path("other.csv").write_text(FLEET.replace("a,b,c", "c,b,a"), encoding="utf-8")
    status, _, err = dispatch("other.csv --demand 200")
    assert status == 1 and "--quadratic c" in err
    answer = json.loads(dispatch("other.csv --demand 200 --quadratic c --json")[1])
    assert answer["cost"] == pytest.approx(1850)


def test_files_are_written_and_kept(dispatch):
    assert dispatch("fleet.csv --demand 200 --out answer.csv --plot")[0] == 0
    with open("answer.csv", encoding="utf-8-sig", newline="") as file:
        first, _ = csv.DictReader(file)
    assert first["unit"] == "'=1+1" and float(first["power"]) == pytest.approx(100)
    assert Path("dispatch.png").read_bytes().startswith(b"\x89PNG")

    for option, path in (
        ("--out answer.csv", Path("answer.csv")),
        ("--plot", Path("dispatch.png")),
    ):
        before = path.read_bytes()
        status, _, err = dispatch(f"fleet.csv --demand 100 {option}")
        assert status == 1 and "--force" in err and path.read_bytes() == before
        assert dispatch(f"fleet.csv --demand 100 {option} --force")[0] == 0
        assert path.read_bytes() != before


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fleet.csv --demand 301", "from 0 to 300 MW"),
        ("fleet.csv", "--demand 300"),
        ("fleet.csv --demand 9 --hours 9", "not both"),
        ("fleet.csv --demand 9 --losses B.csv", "no file B.csv"),
        ("fleet.csv --demand 9 --loss-base 100", "no losses"),
        ("fleet.csv --demand nan", "cannot be met"),
        ("14-unit --demand 1", "13-unit, 40-unit"),
        (". --demand 1", "is a folder"),
        ("13-unit --demand 1800 --quadratic c", "built in"),
        ("fleet.csv --demand 200 --sheet one", "no sheet"),
        ("fleet.csv --demand 200 --seed -1", "--seed"),
        ("fleet.csv --demand 200 --gap 2", "fraction"),
        ("fleet.csv --demand 200 --out ./fleet.csv --force", "the fleet's own file"),
        ("fleet.csv --demand 200 --out answer.xlsx", "will be CSV"),
        ("fleet.csv --demand 200 --out nowhere/answer.csv", "no folder"),
        ("fleet.csv --demand 200 --out answer.csv --plot chart.doc", ".png"),
    ],
)
def test_refusals_take_one_line_and_touch_nothing(dispatch, line, message):
    status, out, err = dispatch(line)
    assert (status, out, err.count("\n")) == (1, "", 1) and message in err
    assert [path.name for path in Path().iterdir()] == ["fleet.csv"]
    assert Path("fleet.csv").read_text(encoding="utf-8") == FLEET


def test_price(dispatch):
    assert "price        10.0000 per MWh." in dispatch("fleet.csv --demand 200")[1]
    answer = json.loads(dispatch("fleet.csv --demand 200 --json")[1])
    assert answer["price"] == pytest.approx(10)
    assert "price        none." in dispatch("fleet.csv --demand 300")[1]
    answer = json.loads(dispatch("fleet.csv --demand 300 --json")[1])
    assert answer["price"] is None
    assert answer["price_note"] in dispatch("fleet.csv --hours 200 300")[1].splitlines()


# The cheap unit is slow, and each hour runs it as high as it can.
RAMPED = "name,Pmin,Pmax,b,P0,ramp,start\nSlow,0,300,10,100,20,5\nFast,0,300,30,50,300,5\n"


def test_each_hour_starts_from_the_last(dispatch):
    Path("ramped.csv").write_text(RAMPED, encoding="utf-8")
    day = json.loads(dispatch("ramped.csv --hours 200 200 130 --json --out day.csv --plot")[1])
    power = [x for hour in day["hours"] for x in hour["power"]]
    assert power == pytest.approx([120, 80, 140, 60, 130, 0])
    assert day["cost"] == pytest.approx(8100) and day["ignored"] == ["start"]
    assert "not the day's optimum" in day["message"]
    with open("day.csv", encoding="utf-8-sig", newline="") as file:
        assert [row["hour"] for row in csv.DictReader(file)] == list("112233")
    assert Path("dispatch.png").read_bytes().startswith(b"\x89PNG")

    *_, caveat, last = dispatch("ramped.csv --hours 200 200")[1].splitlines()
    assert "not the day's optimum" in caveat and "proved" in last and "'start'" in last
    status, _, err = dispatch("ramped.csv --hours 200 200 110")
    assert status == 1 and "Hour 3:" in err and "from 120 to" in err and "looks ahead" in err


def test_without_a_present_output_the_first_hour_is_free(dispatch):
    Path("ramped.csv").write_text(RAMPED.replace("P0", "other"), encoding="utf-8")
    _, out, err = dispatch("ramped.csv --hours 200 250 --json")
    first, second = json.loads(out)["hours"]
    assert first["power"] + second["power"] == pytest.approx([200, 0, 220, 30])
    assert "first hour starts freely" in err


def test_a_day_reads_its_file_once(dispatch):
    Path("ramped.csv").write_text("Pmin,Pmax,b,ramp\n0,300,8,20\n0,300,9,-", encoding="utf-8")
    with mock.patch("delib.eld.reading.Columns", wraps=Columns) as reader:
        day = json.loads(dispatch("ramped.csv --hours 100 200 200 --json")[1])
    assert [hour["power"][0] for hour in day["hours"]] == pytest.approx([100, 120, 140])
    assert reader.call_count == 1 and not day["hours"][0]["ignored"]


def test_hours_without_ramps_are_independent(dispatch):
    day = json.loads(dispatch("fleet.csv --hours 10 200 --json")[1])
    assert day["hours"][1]["cost"] == pytest.approx(1850) and "independent" in day["message"]


def test_the_shipped_six_units_ramp(dispatch):
    first, second = json.loads(dispatch("6-unit --hours 800 1100 --json")[1])["hours"]
    rise = [new - old for old, new in zip(first["power"], second["power"], strict=True)]
    assert max(x - up for x, up in zip(rise, [80, 50, 65, 50, 50, 50], strict=True)) < 1e-9


def test_the_losses_are_never_overwritten(dispatch):
    Path("B.csv").write_text("1e-4,0\n0,1e-4\n", encoding="utf-8")
    answer = json.loads(dispatch("fleet.csv --demand 200 --losses B.csv --json")[1])
    assert answer["loss"] == pytest.approx(sum(1e-4 * p**2 for p in answer["power"]))
    assert (
        "own file" in dispatch("fleet.csv --demand 200 --losses B.csv --out B.csv --force")[2]
    )
