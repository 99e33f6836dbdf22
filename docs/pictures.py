"""Draw the manual's pictures from `examples/`. Needs the `dev` extra, and Chromium for `page`.

python -m docs.pictures [NAME ...]
"""

import io
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

import pcbplan
from tests.ui.serving import PATIENCE, chromium, served

EXAMPLES = Path(__file__).parents[1] / "examples"
FOLDER = Path(__file__).parent / "pictures"
BOARD = EXAMPLES / "sensor-node.pos"


def png(figure: Figure) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=90)
    return file.getvalue()


def plan(path: Path, machine: str | None = None) -> bytes:
    """The main figure of a plan's report."""
    problem = pcbplan.read(path, machine=machine and EXAMPLES / machine)
    main, *_ = pcbplan.solve(problem, time_limit=20).figures().values()
    return png(main)


def study() -> bytes:
    formulations = ["M3-5", "M3-6", "pap-flow"]
    rows = pcbplan.compare(EXAMPLES / "book/pap-4.json", formulations=formulations)
    return png(rows.figures()["LP bound against optimum"])


def page() -> bytes:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser, served(Path(folder)) as ui:
        tab = browser.new_page(viewport={"width": 1200, "height": 1460}, reduced_motion="reduce")
        tab.set_default_timeout(1000 * PATIENCE)
        tab.goto(ui.address)
        tab.get_by_test_id("stSidebar").get_by_text("Pick-and-place").click()
        tab.get_by_role("heading", name="Pick-and-place").first.wait_for()
        tab.get_by_text("Upload a file").click()
        uploader = tab.get_by_test_id("stFileUploader").filter(has_text="Position file")
        uploader.locator("input").set_input_files(BOARD)
        tab.get_by_text("the preset pick-and-place machine").wait_for()
        tab.locator("[data-test-script-state=notRunning]").wait_for()
        tab.get_by_role("button", name="Run", exact=True).click()
        tab.get_by_alt_text("The route over the board").wait_for()
        tab.locator("[data-test-script-state=notRunning]").wait_for()
        tab.wait_for_timeout(2000)  # for the pictures to load
        return tab.screenshot()


PICTURES: dict[str, Callable[[], bytes]] = {
    "pick-and-place": lambda: plan(BOARD, "pick-and-place.toml"),
    "chip-shooter": lambda: plan(BOARD, "chip-shooter.toml"),
    "gantry": lambda: plan(BOARD, "gantry.toml"),
    "line-assignment": lambda: plan(EXAMPLES / "lines.csv"),
    "component-allocation": lambda: plan(EXAMPLES / "allocation.csv"),
    "changeover": lambda: plan(EXAMPLES / "changeover/week.json"),
    "study": study,
    "page": page,
}


def main() -> None:
    names = sys.argv[1:] or list(PICTURES)
    if unknown := [name for name in names if name not in PICTURES]:
        sys.exit(f"no picture {unknown[0]!r}; choose from {', '.join(PICTURES)}")
    FOLDER.mkdir(exist_ok=True)
    for name in names:
        image = Image.open(io.BytesIO(PICTURES[name]())).convert("RGB")
        small = image.quantize(128, Image.Quantize.FASTOCTREE)
        small.save(FOLDER / f"{name}.png", optimize=True)


if __name__ == "__main__":
    main()
