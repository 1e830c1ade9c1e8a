import cmath
import io
import random

import openpyxl
import pytest

from support.layouts import CODES, said, ways


def pairs(site):
    return {f"{lane.origin}-{lane.to}" for lane in site.layout.lanes}


def test_codes_are_joined_along_rows_and_columns_but_not_across_a_gap(imported):
    site = imported(CODES).site
    assert site.layout.nodes["012"] == (2, 1.2)
    assert pairs(site) == {"007-008", "008-009", "007-010", "009-012"}
    assert site.stations == {"NO": "007", "1e3": "012"} and site.chargers == {"C1": "009"}


def test_a_pitch_sets_the_longest_lane(imported):
    assert "010-012" in pairs(imported(CODES, pitch=2).site)


def test_a_turned_and_roughly_surveyed_grid_is_found(imported):
    chance = random.Random(1)
    rows = ["id,x,y"]
    for number in range(30):
        error = complex(chance.uniform(-0.02, 0.02), chance.uniform(-0.02, 0.02))
        point = complex(number % 6, 1.3 * (number // 6)) * cmath.rect(1, 0.5) + error
        rows.append(f"{number},{point.real:.2f},{point.imag:.2f}")
    lanes = imported("\n".join(rows)).site.layout.lanes
    assert sorted(abs(int(lane.origin) - int(lane.to)) for lane in lanes) == [1] * 25 + [6] * 24


def test_a_spreadsheet_with_a_title_and_decimal_commas_gives_the_same(imported):
    text = """Survey;;\r\nnote;code;x;y;station;charger\r\n;007;0;0;NO\r\n;008;1,000;0\r\n\r\n
worn;009;2;0;;C1\r\n;010;0;1,2\r\n;012;2;1,200;1e3\r\n"""
    assert imported(text.encode("utf-16")).site == imported(CODES).site


def test_a_row_of_totals_is_no_code(imported):
    result = imported(CODES + "Total,5000,2400")
    assert result.site == imported(CODES).site and said(result, "totals: line 7")


def test_a_workbook_gives_the_same(imported):
    book = openpyxl.Workbook()
    file = io.BytesIO()
    for row in CODES.splitlines():
        book.active.append([int(c) if c.endswith("00") else c for c in row.split(",")])
    book.save(file)
    assert imported(file.getvalue()).site == imported(CODES).site


def test_a_unit_is_taken_only_where_it_is_evident(imported, refusal):
    bare = CODES.replace(" (mm)", "")
    assert imported(bare).site == imported(CODES).site and said(imported(bare), "millimetres")
    centimetres = "code,x,y\na,0,0\nb,120,0\n"
    assert "120 apart, in no stated unit" in refusal(centimetres)
    assert imported(centimetres, unit=0.01).site.layout.nodes["b"] == (1.2, 0)


def test_named_nodes_keep_their_codes_and_listed_neighbours_give_directions(imported):
    site = imported(
        "node,code,x,y,neighbours,type\n"
        "a,01,0,0,b,Pick station\nb,02,3,1,a c,charging station\nc,03,5,5,a,parking\n"
    ).site
    assert set(ways(site)) == {("a", "b"), ("b", "a"), ("b", "c"), ("c", "a")}
    assert site.codes == {"01": "a", "02": "b", "03": "c"}
    assert (site.stations["a"], site.chargers, site.parking) == ("a", {"b": "b"}, ("c",))


def test_columns_of_yes_and_no_and_levels(imported):
    text = "code,x,y,station,floor\na,0,0,yes,1\nb,1,0,no,1\nc,2,0,x,1\nd,0,0,,2\ne,0,1,,2\n"
    assert imported(text).site.stations == {"a": "a", "c": "c"}
    assert set(imported(text, level="2").site.layout.nodes) == {"d", "e"}


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("013,nan,0", "line 7, column x: must be a number"),
        ("013,1e999,0", "line 7, column x: must be"),
        ("013,5", "line 7, column y: is missing"),
        ("007,5000,0", "line 7: '007' is given twice"),
        ("013,0,0", "'007' and '013' lie at the same position"),
    ],
)
def test_a_bad_row_is_refused(refusal, row, message):
    assert message in refusal(CODES + row)


@pytest.mark.parametrize(
    ("unit", "metres"), [("(millimetres)", 0.1), ("in feet", 30.48), ("[inches]", 2.54)]
)
def test_a_heading_may_spell_its_unit_out(imported, unit, metres):
    site = imported(f"code,X {unit},Y {unit}\na,0,0\nb,100,0\n").site
    assert site.layout.nodes["b"] == (metres, 0)


def test_a_guessed_unit_and_an_unused_pitch_are_noted(imported):
    result = imported("code,x,y,neighbours\na,0,0,b\nb,4,0,a\n", pitch=2)
    assert said(result, "4 apart", "as metres") and said(result, "--pitch has no effect")


def test_dashes_and_repeated_noes_among_names_make_no_places(imported):
    site = imported(
        "code,x,y,station,charging,parking\n"
        "a,0,0,DOCK,-,-\nb,1,0,no,-,nein\nc,2,0,no,C1,ja\nd,3,0,RACK,-,n/a\n"
    ).site
    assert site.stations == {"DOCK": "a", "RACK": "d"}
    assert site.chargers == {"C1": "c"} and site.parking == ("c",)


def test_a_type_that_only_resembles_a_role_does_not_get_it(imported):
    result = imported(
        "code,x,y,type\na,0,0,discharge\nb,1,0,no parking\nc,2,0,network\nd,3,0,workstation\n"
    )
    assert result.site.stations == {"a": "a", "d": "d"}
    assert not result.site.chargers and not result.site.parking
    assert said(result, "plain nodes: no parking and network")
