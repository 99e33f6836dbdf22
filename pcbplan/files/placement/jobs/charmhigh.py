"""A .dpv job for the Charmhigh CHM-T36 and T48. The misspelt keys are the format's own."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime

from pcbplan.files.placement.jobs.steps import Step, number

NAME = "charmhigh.dpv"

_HEIGHT = 0.5  # mm
_VISION_AND_VACUUM = 6


def job_text(steps: Sequence[Step]) -> str:
    stations = {step.slot: step for step in sorted(steps, key=lambda step: step.slot)}
    # The board is aligned on two parts in opposite corners.
    marks = (choose(steps, key=lambda step: step.x + step.y) for choose in (min, max))
    lines = [
        "separated",
        f"FILE,{NAME}",
        "PCBFILE,pcbplan",
        *datetime.now().strftime("DATE,%Y/%m/%d TIME,%H:%M:%S").split(),
        "PANELYPE,0",
        "",
        "Table,No.,ID,DeltX,DeltY,FeedRates,Note,Height,Speed,Status,SizeX,SizeY,"
        "HeightTake,DelayTake",
        *(
            f"Station,{i},{slot},0,0,{_pitch(step)},{_note(step)},{_HEIGHT},0,"
            f"{_VISION_AND_VACUUM},0,0,0,0"
            for i, (slot, step) in enumerate(stations.items())
        ),
        "",
        "Table,No.,ID,DeltX,DeltY",
        "Panel_Coord,0,1,0,0",
        "",
        "Table,No.,ID,PHead,STNo.,DeltX,DeltY,Angle,Height,Skip,Speed,Explain,Note,Delay",
        *(
            f"EComponent,{i},{i + 1},1,{step.slot},{number(step.x)},{number(step.y)},"
            f"{number(180 - (180 - step.angle) % 360)},{_HEIGHT},{_VISION_AND_VACUUM},0,"
            f"{step.ref},{_note(step)},0"
            for i, step in enumerate(steps)
        ),
        "",
        "Table,No.,ID,CenterX,CenterY,IntervalX,IntervalY,NumX,NumY,Start",
        "",
        "Table,No.,nType,nAlg,nFinished",
        "PcbCalib,0,0,0,0",
        "",
        "Table,No.,ID,offsetX,offsetY,Note",
        *(
            f"CalibPoint,{i},{i + 1},{number(mark.x)},{number(mark.y)},{mark.ref}"
            for i, mark in enumerate(marks)
        ),
        "",
        "Table,No.,DeltX,DeltY,AlphaX,AlphaY,BetaX,BetaY,DeltaAngle",
        "CalibFator,0,0,0,0,0,1,1,0",
    ]
    return "\r\n".join(lines) + "\r\n"


def _note(step: Step) -> str:
    return "-".join(filter(None, (step.value, step.package)))


def _pitch(step: Step) -> int:
    """mm between the pockets of the tape."""
    return 2 if "0402" in step.package or "0201" in step.package else 4
