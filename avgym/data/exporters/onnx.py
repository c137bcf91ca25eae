"""A trained driver as an ONNX file."""

import json
from pathlib import Path
from typing import Any

from avgym._cli import advice
from avgym._io.files import write_atomically
from avgym.envs.settings import Settings
from avgym.errors import AvgymError

FILE = "policy.onnx"


def export_onnx(agent: object, settings: Settings, out: Path) -> dict[str, Any]:
    """`out` is a folder, or a file that ends in `.onnx`. Returns the report."""
    if not hasattr(agent, "to_onnx"):
        raise AvgymError(f"{type(agent).__name__} cannot be exported. Give it a method to_onnx.")
    try:
        import onnx
    except ImportError:
        raise AvgymError(f"An export to ONNX needs onnx. Run `{advice.install('onnx')}`.") from None
    model = agent.to_onnx()
    meaning = {"step_s": settings.step_s, "steering": settings.steering.model_dump(mode="json")}
    for key, value in meaning.items():
        model.metadata_props.add(key=key, value=json.dumps(value))
    onnx.checker.check_model(model, full_check=True)
    path = out if out.suffix.lower() == ".onnx" else out / FILE
    write_atomically(path, model.SerializeToString())
    return {"kind": "onnx", "file": str(path), "inputs": [i.name for i in model.graph.input]}
