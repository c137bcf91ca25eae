"""The same boxes, scored by pycocotools."""

import io
from contextlib import redirect_stdout

from pycocotools.coco import COCO
from pycocotools.cocoeval import COCOeval


def as_coco(frames):
    """`frames` are pairs of a `Labelled` and its detections. Gives the truth and the results."""
    names = sorted({box.name for truth, found in frames for box in truth.every_box() + found})

    def entry(image, box):
        bbox = [box.xmin, box.ymin, box.xmax - box.xmin, box.ymax - box.ymin]
        return {"image_id": image, "category_id": names.index(box.name) + 1, "bbox": bbox}

    annotations, results = [], []
    for image, (truth, found) in enumerate(frames, 1):
        for crowd, boxes in enumerate((truth.boxes, truth.crowds)):
            for thing in (entry(image, box) for box in boxes):
                more = {"id": len(annotations) + 1, "area": thing["bbox"][2] * thing["bbox"][3]}
                annotations.append(thing | more | {"iscrowd": crowd})
        results += [entry(image, box) | {"score": box.score} for box in found]
    table = {
        "info": {},
        "images": [
            {"id": image, "file_name": f"{image}.png"} for image in range(len(frames), 0, -1)
        ],
        "categories": [{"id": id, "name": name} for id, name in enumerate(names, 1)],
        "annotations": annotations,
    }
    return table, results


def reference_gap(frames, result):
    """The largest difference in AP at 0.5 and over 0.50 to 0.95, overall and in any class."""
    table, results = as_coco(frames)
    with redirect_stdout(io.StringIO()):
        truth = COCO()
        truth.dataset = table
        truth.createIndex()
        judge = COCOeval(truth, truth.loadRes(results), "bbox")
        judge.evaluate()
        judge.accumulate()
        judge.summarize()
    pairs = [(result["map_50_95"], judge.stats[0]), (result["ap"], judge.stats[1])]
    for place, category in enumerate(table["categories"]):
        ours = result["by_class"].get(category["name"], {})
        precision = judge.eval["precision"][:, :, place, 0, -1]
        pairs += [(ours.get("ap"), precision[0].mean()), (ours.get("map_50_95"), precision.mean())]
    return max(abs((-1 if ours is None else ours) - theirs) for ours, theirs in pairs)
