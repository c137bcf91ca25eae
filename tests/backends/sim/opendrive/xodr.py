"""Small OpenDRIVE files, written from parts."""

import numpy as np

from avgym.backends.sim.opendrive.roadmap import load_map


def cubic(tag, a, b=0, c=0, d=0, at=0, start="sOffset"):
    return f'<{tag} {start}="{at}" a="{a}" b="{b}" c="{c}" d="{d}"/>'


def mark(kind, at=0, extra="", inside=""):
    return f'<roadMark sOffset="{at}" type="{kind}" {extra}>{inside}</roadMark>'


def lane(lane_id, inside="", kind="driving", width=4, to=None, extra=""):
    link = "" if to is None else f'<link><successor id="{to}"/></link>'
    size = cubic("width", width) if lane_id and width is not None else ""
    body = f'<lane id="{lane_id}" type="{kind}" {extra}>{link}{size}{inside}</lane>'
    side = "left" if lane_id > 0 else "right" if lane_id < 0 else "center"
    return f"<{side}>{body}</{side}>"


def section(*lanes, s=0, extra=""):
    return f'<laneSection s="{s}" {extra}>{"".join(lanes)}</laneSection>'


def link(tag, target, contact=None):
    kind = f'elementType="road" contactPoint="{contact}"' if contact else 'elementType="junction"'
    return f'<{tag} {kind} elementId="{target}"/>'


def road(
    lanes=None, name=1, length=200, shape="<line/>", x=0, y=0, hdg=0, links="", extra="", height=0
):
    return f"""<road id="{name}" length="{length}" {extra}>
  <link>{links}</link>
  <planView>
    <geometry s="0" x="{x}" y="{y}" hdg="{hdg}" length="{length}">{shape}</geometry>
  </planView>
  <elevationProfile>{cubic("elevation", height, start="s")}</elevationProfile>
  <lanes>{section(lane(-1)) if lanes is None else lanes}</lanes>
</road>
"""


def document(*parts):
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<OpenDRIVE>\n{"".join(parts)}</OpenDRIVE>\n'


def save(folder, content):
    path = folder / "map.xodr"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def load(folder, *parts):
    return load_map(save(folder, document(*parts)))


def routes(roadmap, count=20, length_m=1000):
    rng = np.random.default_rng(0)
    return [roadmap.route(rng, length_m) for _ in range(count)]


def splitting_motorway():
    """A lane opens and closes on the right, then one on the left. The tapers have no line."""

    def taper(tag, start_m, end_m, **more):
        return cubic(
            tag, start_m, 0, 3 * (end_m - start_m) / 50**2, -2 * (end_m - start_m) / 50**3, **more
        )

    def part(s, *lanes):
        """Each lane is its outer mark, its successor, and the widths of any taper."""
        own = (
            lane(
                -n,
                mark(kind) + (taper("width", *ends) if ends else ""),
                width=None if ends else 3.5,
                to=to,
            )
            for n, (kind, to, *ends) in enumerate(lanes, 1)
        )
        return section(lane(0, mark("solid", extra='color="yellow"')), *own, s=s)

    parts = [
        cubic("laneOffset", 0, start="s"),
        taper("laneOffset", 0, 3.5, at=550, start="s"),
        cubic("laneOffset", 3.5, at=600, start="s"),
        taper("laneOffset", 3.5, 0, at=750, start="s"),
        cubic("laneOffset", 0, at=800, start="s"),
        part(0, ("broken", -1), ("solid", -2)),
        part(150, ("broken", -1), ("none", -2), ("solid", -3, 0, 3.5)),
        part(200, ("broken", -1), ("broken", -2), ("solid", -3)),
        part(350, ("broken", -1), ("none", -2), ("solid", -2, 3.5, 0)),
        part(400, ("broken", -2), ("solid", -3)),
        part(550, ("none", -1, 0, 3.5), ("broken", -2), ("solid", -3)),
        part(600, ("broken", -1), ("broken", -2), ("solid", -3)),
        part(750, ("none", -1, 3.5, 0), ("broken", -1), ("solid", -2)),
        part(800, ("broken", None), ("solid", None)),
    ]
    return document(road("".join(parts), length=1000, shape='<arc curvature="0.001"/>'))
