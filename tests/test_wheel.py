import shutil
import subprocess
import sys
import zipfile

from tests.conftest import ROOT

INSTALLED_AS = {"avgym": "avgym", "agents": "avgym_agents", "configs": "avgym_configs"}
BUILD = "from setuptools import build_meta; build_meta.build_wheel('dist')"


def test_a_wheel_holds_every_module_and_data_file(tmp_path):
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, tmp_path)
    wanted = set()
    for folder, package in INSTALLED_AS.items():
        copy = tmp_path / folder
        shutil.copytree(ROOT / folder, copy, ignore=shutil.ignore_patterns("__pycache__", ".*"))
        files = (path for path in copy.rglob("*") if path.is_file())
        wanted |= {f"{package}/{file.relative_to(copy).as_posix()}" for file in files}
    done = subprocess.run([sys.executable, "-c", BUILD], cwd=tmp_path, capture_output=True)
    assert done.returncode == 0, done.stderr
    with zipfile.ZipFile(next(tmp_path.glob("dist/*.whl"))) as wheel:
        held = {name for name in wheel.namelist() if ".dist-info/" not in name}
    assert held == wanted
    assert "avgym_configs/pretrained/lane/policy.safetensors" in held
