"""Small OpenPnP configurations and jobs, and a job processor that shares no code with pcbplan."""

import math
import random
from xml.etree import ElementTree

REFERENCE = "org.openpnp.machine.reference."


def xml(tag, *children, **attributes):
    listed = "".join(f' {k.strip("_").replace("_", "-")}="{v}"' for k, v in attributes.items())
    return f"<{tag}{listed}>{''.join(children)}</{tag}>"


def at(x, y, rotation=0, tag="location", units="Millimeters"):
    return xml(tag, units=units, x=x, y=y, z=0, rotation=rotation)


def length(tag, value):
    return xml(tag, value=value, units="Millimeters")


def tip_ids(tips):
    return xml("compatible-nozzle-tip-ids", *(xml("string", tip) for tip in tips))


def feeder(name, part, *children, make="ReferenceAuto", enabled="true", **more):
    own = {"id": name, "name": name, "enabled": enabled, "part_id": part}
    return xml("feeder", *children, class_=f"{REFERENCE}feeder.{make}Feeder", **own, **more)


def machine(nozzles, tips, feeders, *more, cap=0, speed=1):
    """`nozzles` has each one's name, x offset, tips and the tip that it holds."""
    rates = length("feedrate-per-second", 400), length("acceleration-per-second-2", 2000)
    axes = [xml("axis", *rates, id=name, type=name, driver_id="D") for name in "XY"]
    mounted = [
        xml(
            "nozzle",
            tip_ids(takes),
            at(x, -20, tag="head-offsets"),
            name=name,
            axis_X_id="X",
            axis_Y_id="Y",
            current_nozzle_tip_id=holds,
            changer_enabled="true",
            pick_dwell_milliseconds=100,
        )
        for name, x, takes, holds in nozzles
    ]
    changer = at(10, 150, tag="changer-start-location")
    parts = (
        xml("axes", *axes),
        xml("heads", xml("head", xml("nozzles", *mounted), at(5, 5, tag="park-location"))),
        xml("feeders", *feeders),
        xml("cameras", xml("camera", at(100, 30, tag="head-offsets"), looking="Up")),
        xml("part-alignments", xml("part-alignment", enabled="true", bottom_vision_id="on")),
        xml("drivers", xml("driver", id="D", max_feed_rate=cap)),
        xml(
            "nozzle-tips",
            *(xml("nozzle-tip", changer, id=t, name=t, pick_dwell_milliseconds=50) for t in tips),
        ),
    )
    return xml("openpnp-machine", xml("machine", *parts, *more, speed=speed))


def library(parts):
    """From each part's id to its tips and height. Each has a package of its own."""
    listed = [xml("part", id=p, package_id=f"{p}-case", height=h) for p, (_, h) in parts.items()]
    packages = [xml("package", tip_ids(tips), id=f"{p}-case") for p, (tips, _) in parts.items()]
    return {
        "parts.xml": xml("openpnp-parts", *listed),
        "packages.xml": xml("openpnp-packages", *packages),
    }


def placement(ref, part, x, y, rotation=0, **more):
    usual = {"id": ref, "part_id": part, "side": "Top", "type": "Placement", "enabled": "true"}
    return xml("placement", at(x, y, rotation), **usual | more)


def board(*placements):
    return xml("openpnp-board", at(50, 30, tag="dimensions"), xml("placements", *placements))


def child(name, file, x, y, rotation=0, side="Top", **more):
    kind = f"org.openpnp.model.{'Panel' if '.panel' in file else 'Board'}Location"
    return xml(
        "object", at(x, y, rotation), class_=kind, id=name, file_name=file, side=side, **more
    )


def panel(*children):
    return xml("openpnp-panel", at(120, 80, tag="dimensions"), xml("children", *children))


def flags(tag, value, *keys):
    return xml(tag, *(xml("entry", xml("string", key), xml("boolean", value)) for key in keys))


def job(*children, more=""):
    return xml("openpnp-job", xml("root-panel", xml("children", *children)), more, version="2.0")


def write(folder, files):
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text, "utf-8")
    return folder


def shop(**replaced):
    """The files of a machine with two nozzles, and of a job of four parts."""
    nozzles = [("N1", -15, ["fine", "wide"], "fine"), ("N2", 15, ["fine", "wide"], "wide")]
    feeders = [feeder(f"F{x}", p, at(x, 10)) for x, p in ((60, "R"), (90, "C"), (300, "U"))]
    placements = [placement(f"{p}{n}", p, 10 * n, 5) for n, p in enumerate("RRCU", start=1)]
    files = library({"R": (["fine"], 0.5), "C": (["fine", "wide"], 1), "U": (["wide"], 0.8)}) | {
        "machine.xml": machine(nozzles, ["fine", "wide"], feeders),
        "a.board.xml": board(*placements),
        "a.job.xml": job(child("Brd1", "a.board.xml", 100, 100)),
    }
    return files | {f"{name.replace('_', '.')}.xml": text for name, text in replaced.items()}


def random_shop(seed, parts):
    """Nozzles out of the order of their names, shared tips, ranks, and a part in two feeders."""
    rng, tips = random.Random(seed), ["t1", "t2", "t3"]
    names = rng.sample("ABCD", 1 + seed % 4)
    nozzles = [
        (name, 20 * k, rng.sample(tips, 2) if k else tips, [*tips, "none"][k])
        for k, name in enumerate(names)
    ]
    feeders = [
        feeder(f"F{k}", part, at(rng.randrange(20, 300), rng.choice((10, 200))))
        for k, part in enumerate("PQRSSX")
    ]
    placements = [
        placement(f"c{n}", rng.choice("PQRS"), *rng.sample(range(50), 2), rank=n % (1 + seed % 3))
        for n in range(parts)
    ]
    kinds = {part: (rng.sample(tips, rng.randint(1, 3)), 1) for part in "PQRSX"}
    return shop(machine=machine(nozzles, tips, feeders), a_board=board(*placements)) | library(
        kinds
    )


def boards_of(path, holder=None, key=""):
    """Each board of a job, with its key."""
    root = ElementTree.parse(path).getroot() if holder is None else holder
    for entry in root.iter("object"):
        file = path.parent / entry.get("file-name")
        tree, own = ElementTree.parse(file).getroot(), f"{key}{entry.get('id')}⇒"
        yield from boards_of(file, tree, own) if "panel" in tree.tag else [(own, tree)]


def processed(folder, job_file):
    """The cycles that OpenPnP makes of top sides, each as {nozzle: (placement, tip)}."""
    setup, packages = (ElementTree.parse(folder / f"{n}.xml") for n in ("machine", "packages"))
    fits = {p.get("id"): [tip.text for tip in p[0]] for p in packages.iter("package")}
    pending = [
        (int(p.get("rank")), key + p.get("id"), fits[f"{p.get('part-id')}-case"])
        for key, tree in boards_of(job_file)
        for p in tree.iter("placement")
        if p.get("type") == "Placement" and p.get("enabled") == "true"
    ]
    cycles = []
    while pending:
        limit = min(pending)[0] + 10
        free, cycle = [tip.get("id") for tip in setup.iter("nozzle-tip")], {}
        for nozzle in setup.iter("nozzle"):
            takes = [tip.text for tip in nozzle[0]]
            for item in sorted(pending, key=lambda item: item[0]):
                tips = [tip for tip in free if tip in takes and tip in item[2]]
                if item[0] < limit and tips:
                    cycle[nozzle.get("name")] = item[1], tips[0]
                    pending.remove(item)
                    free.remove(tips[0])
                    break
        cycles.append(cycle)
    return cycles


def close(a, b):
    return math.dist(a, b) < 1e-5
