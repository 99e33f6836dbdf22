"""The commands, on an OpenPnP configuration."""

import json

from tests.openpnp import shop, write


def test_inspect_prints_a_machine_file_that_plans_the_same_board(pcbplan, tmp_path):
    folder = write(tmp_path / "config", shop())
    shown = pcbplan("inspect", folder)
    assert "2 nozzles, 2 tips, 3 enabled feeders" in shown.out and "assumed" in shown.err
    (file := tmp_path / "m.json").write_text(
        pcbplan("inspect", folder / "machine.xml", "--json").out
    )
    for name, loaded in (("a.job.xml", "R"), ("a.board.xml", "R|")):
        problem = json.loads(pcbplan("inspect", folder / name, "--machine", file, "--json").out)
        assert problem["machine"]["loaded"][0] == loaded == problem["components"][0]["type"]


def test_solve_writes_a_job_but_never_into_the_configuration(pcbplan, tmp_path):
    folder = write(tmp_path / "config", files := shop())
    command = ("solve", folder / "a.job.xml", "--machine", folder, "--method", "search")
    refused = pcbplan(*command, "--out", folder)
    assert refused.status == 2 and "OpenPnP's own folder" in refused.err
    ran = pcbplan(*command, "--iterations", 20, "--rearrange", "--out", out := tmp_path / "out")
    assert ran.status == 0 and "OpenPnP's own planner" in ran.out
    assert {path.name: path.read_text("utf-8") for path in folder.iterdir()} == files
    assert {"plan.job.xml", "moves.csv", "openpnp-settings.txt"} < {p.name for p in out.iterdir()}
    assert "Settings in OpenPnP" in (out / "report.html").read_text("utf-8")
    assert pcbplan("evaluate", out / "problem.json", out / "result.json").status == 0


def test_its_options_need_a_configuration(pcbplan, tmp_path):
    ran = pcbplan("inspect", write(tmp_path, shop()) / "a.board.xml", "--origin", "0,0")
    assert ran.status == 2 and "--origin applies only when --machine is an OpenPnP" in ran.err
