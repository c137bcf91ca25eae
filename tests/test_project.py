import json
import re
import tomllib

from tests.commands import succeed
from tests.conftest import ROOT


def test_every_package_is_listed_for_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {".".join(f.parent.relative_to(ROOT).parts) for f in ROOT.glob("avgym/**/__init__.py")}
    found |= {
        "avgym_" + ".".join(file.parent.relative_to(ROOT).parts)
        for file in ROOT.glob("agents/**/__init__.py")
    }
    assert set(listed) == found | {"avgym_agents", "avgym_configs"}


def test_the_agent_in_the_quickstart_drives(tmp_path):
    page = (ROOT / "docs/getting-started/quickstart.md").read_text("utf-8")
    blocks = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    (tmp_path / "my_agent.py").write_text(next(b for b in blocks if "class MyAgent" in b))
    flags = ("--agent", "my_agent.py:MyAgent", "--episodes", 5, "--json", "out.json")
    succeed("evaluate", *flags, cwd=tmp_path)
    assert (
        json.loads((tmp_path / "out.json").read_text())["agents"][0]["summary"]["completion"] > 0.7
    )
