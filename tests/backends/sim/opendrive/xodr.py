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
