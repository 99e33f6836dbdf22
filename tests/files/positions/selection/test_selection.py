"""Which rows become components, and of which type."""

import logging

import pytest

from pcbplan.files import read
from pcbplan.files.positions.refs import refs_in
from tests.files.samples import (
    BOARDS,
    TOP,
    notices,
    parts,
    refs,
    refusal,
    rows_of,
    text_of,
    workbook,
)

CPL, BOM = BOARDS / "jlcpcb.csv", text_of("bom.csv")


def board(*rows, headings="Ref,Value,Package"):
    return "\n".join([f"X,Y,{headings}", *(f"{5 * i},9,{row}" for i, row in enumerate(rows))])


def test_a_panel_keeps_every_row(saved):
    path = saved(board("C1,1u,a", "R1,1k,a", "C1,1u,a", "C1#2,1u,a", "C1,1u,a"))
    assert refs(path) == ["C1", "R1", "C1#3", "C1#2", "C1#4"]
    assert refs(path, exclude=["c1#3"]) == ["C1", "R1", "C1#2", "C1#4"]
    assert refs(path, exclude=["C1"]) == ["R1", "C1#2"]


@pytest.mark.parametrize(
    "row",
    [
        "FID1,,",
        "F1,Fiducial,1x2",
        "U$3,,FIDUCIAL_1MM",
        "ID1,,FD40",
        "R1,DNP,0402",
        "R1,DNI_10k,0402",
        "R1,10k (do not fit),0402",
        "R1,10k/NC,0402",
        "C1,N/F,0402",
    ],
)
def test_left_out_and_listed(row, saved):
    path, ref = saved(board("U1,LM358,SO8", row)), row.split(",")[0]
    assert refs(path) == ["U1"]
    assert f"(--keep-all keeps them): {ref}" in notices(path)
    assert refs(path, keep_all=True) == ["U1", ref]


def test_real_parts_with_similar_names_stay(saved):
    rows = ["F1,500mA,1206", "C1,10 nF,0402", "C2,1p NP0,0402", "U1,NC7SZ04,SC70", "SW1,SPST_NC,x"]
    rows += ["Q1,FDN340P,SOT-23", "U2,RFID-125,SO8", "D1,ADNP12,x"]
    assert len(refs(saved(board(*rows)))) == len(rows)


@pytest.mark.parametrize(("heading", "yes", "no"), [("DNP", "", "x"), ("Populate", "1", "0")])
def test_a_column_says_what_is_fitted(heading, yes, no, saved):
    assert refs(saved(board(f"R1,{no}", f"R2,{yes}", headings=f"Ref,{heading}"))) == ["R2"]


def test_openpnp_flags(saved):
    text = text_of("openpnp.xml")
    for flag in ('type="Fiducial"', 'type="Ignore"', 'enabled="false"'):
        text = text.replace('type="Placement"', flag, 1)
    assert refs(saved(text)) == ["R1", "U1"]
    assert len(refs(saved(text), keep_all=True)) == 5


def test_a_parked_part_is_kept_with_a_warning(saved):
    path = saved(text_of("kicad.pos").replace("  2.5400", "402.5400"))
    assert "parked off the board: R1 at (402.54, -12.7)" in notices(path)
    assert "R1" in refs(path)
    assert "parked" not in notices(BOARDS / "kicad.pos")


def test_exclusions():
    path = BOARDS / "kicad.pos"
    assert refs(path, exclude=["c1-c2,u*"]) == ["D1", "R1"]
    assert refs(path, exclude=["value=LED*", "package=0603"]) == ["R1", "U1"]
    assert "'J9' matches no part" in notices(path, exclude=["J9"])
    assert "every part" in refusal(path, exclude=["*"])


def test_notices_are_logged_by_default(caplog):
    with caplog.at_level(logging.WARNING, logger="pcbplan"):
        read(CPL)
    assert "preset pick-and-place machine is laid out around the board" in caplog.text


def test_an_empty_value_falls_back_on_the_comment(saved):
    path = saved(board("R1,1k,Resistor", "U1,,LM358", "U2,~,=Value", headings="Ref,Value,Comment"))
    assert [part[1] for part in parts(path)] == ["1k|", "LM358|", "?U2|"]


def test_parts_of_unknown_type_never_share_a_feeder():
    assert len(read(BOARDS / "allegro.txt").types) == len(TOP)
    assert "--bom supplies types" in notices(CPL)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("C1, C2;C3 C4", "C1 C2 C3 C4"),
        ("R8-R11", "R8 R9 R10 R11"),
        ("R08 - 10, P1:C1..P1:C2, d1~D2", "R08 R09 R10 P1:C1 P1:C2 d1 d2"),
        ("J1（between pins）、J2 (see note)", "J1 J2"),
        ("J1-3,R1-C3", "J1-3 R1-C3"),
    ],
)
def test_lists_and_ranges(text, expected):
    assert list(refs_in(text, known={"j1-3"})) == expected.split()


@pytest.mark.parametrize(
    "content",
    [
        BOM.replace('"C1,C2"', "c1-c2"),
        BOM.replace('"C1,C2",0603,2', '"C1,",0603,2\n,C2,,'),
        ("Parts list\n\n" + BOM.replace("Comment", "MPN")).encode("utf-16"),
        workbook(BOM=rows_of(BOM)),
    ],
    ids=["range", "continued", "part numbers", "workbook"],
)
def test_boms(content, saved):
    assert parts(CPL, bom=saved(content, "bom")) == TOP


def test_bom_mismatches_both_ways(saved):
    bom = saved(BOM.replace('"C1,C2"', "C7"), "bom.csv")
    said = notices(CPL, bom=bom)
    assert f"{bom}: 1 ref not in the position file: C7" in said
    assert f"{bom}: 2 parts not in this BOM: C1, C2" in said
    assert [part[1] for part in parts(CPL, bom=bom)[:2]] == ["?C1|", "?C2|"]


def test_a_ref_with_two_types_gets_neither(saved):
    bom = saved(BOM + "1uF,C2,0603,1\n", "bom.csv")
    assert "in line 2 but '1uF 0603' in line 7" in notices(CPL, bom=bom)
    assert parts(CPL, bom=bom)[1][1] == "?C2|"


def test_the_bom_marks_parts_as_not_fitted(saved):
    bom = saved(BOM.replace("LED red", "DNP").replace("SOIC-8,1", "SOIC-8,0"), "bom.csv")
    assert refs(CPL, bom=bom) == ["C1", "C2", "R1"]


def test_part_numbers_can_keep_equal_values_apart(saved):
    bom = saved("Refs,Value,MPN\nC1,100nF,A16V\nC2,100nF,B50V\n", "bom.csv")
    assert "different part numbers" in notices(CPL, bom=bom)
    found = parts(CPL, bom=bom, columns={"bom.value": "MPN"})
    assert [part[1] for part in found[:2]] == ["A16V|", "B50V|"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Ref,Value\nZ1,1k\n", "none of its refs"),
        ("Thing,Sort\nC1,1k\n", "--columns bom.ref="),
        (BOM.replace('"', ""), "line 2: the list of refs runs over"),
    ],
)
def test_unusable_boms(text, expected, saved):
    bom = saved(text, "bom.csv")
    assert expected in refusal(CPL, blamed=bom, bom=bom)
