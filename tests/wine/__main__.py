"""Build a scratch Wine prefix with Windows's Python, and run `on_windows.py` there.

It needs micromamba, and Debian's wine, wine64, gcc-mingw-w64-x86-64-win32 and xvfb.
"""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

from tests.display import virtual_display

ROOT = Path(__file__).parents[2]
FOLDER = Path(os.environ.get("AVGYM_WINE", ROOT / ".wine")).absolute()
PYTHON, PACKAGES = FOLDER / "python", FOLDER / "python/Lib/site-packages"
WINE, MINGW = Path("/usr/lib/wine/wine64"), "x86_64-w64-mingw32-gcc"

# pip reads markers as this machine's, so these two would pull in Linux's needs, and others lack
# Windows's.
ALONE = ["torch==2.13.0", "stable-baselines3"]
MORE = ["colorama", "fsspec", "mss", "networkx", "pandas", "pytest", "sympy", "tzdata", "vdf"]
# Rust's wheels import this, and Wine 8 lacks it.
RANDOM_BYTES = "LIBRARY bcryptprimitives\nEXPORTS\nProcessPrng = advapi32.SystemFunction036\n"


def run(*command, **options):
    subprocess.run([str(word) for word in command], check=True, **options)


def install(*arguments):
    options = ["--platform", "win_amd64", "--python-version", "3.11", "--only-binary=:all:"]
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-compile", "--upgrade"]
    run(*pip, *options, "--target", PACKAGES, *arguments)


def prepare():
    if not (PYTHON / "python.exe").exists():
        where = ["--platform", "win-64", "--prefix", PYTHON, "--channel", "conda-forge"]
        run("micromamba", "create", "--yes", "--quiet", *where, "python=3.11")
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    stamp = FOLDER / "installed"
    if not stamp.exists() or stamp.read_text() != repr(needs + MORE):
        install(*(need for need in needs if not need.startswith(("torch", "stable-"))), *MORE)
        install("--no-deps", *ALONE)
        (definition := FOLDER / "bcryptprimitives.def").write_text(RANDOM_BYTES)
        run(MINGW, "-shared", "-nostdlib", "-w", definition, "-o", PYTHON / "bcryptprimitives.dll")
        stamp.write_text(repr(needs + MORE))
    # Unchanged files keep their times, and so their compiled kernels.
    staged = FOLDER / "staged"
    shutil.rmtree(staged, ignore_errors=True)
    shutil.rmtree(ROOT / "build", ignore_errors=True)
    run(sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", staged, ROOT)
    shutil.rmtree(ROOT / "build", ignore_errors=True)
    for file in (file for file in staged.rglob("*") if file.is_file() and file.suffix != ".pyc"):
        place = PACKAGES / file.relative_to(staged)
        if not place.exists() or place.read_bytes() != file.read_bytes():
            place.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, place)
    shutil.copytree(ROOT / "tests", FOLDER / "work/tests", dirs_exist_ok=True)


def main():
    if absent := [one for one in ("micromamba", WINE, MINGW, "Xvfb") if not shutil.which(one)]:
        sys.exit(f"{absent[0]} is not installed. {__doc__.splitlines()[-1]}")
    prepare()
    with virtual_display() as display:
        environment = os.environ | {
            "DISPLAY": display,
            "WINEPREFIX": str(FOLDER / "prefix"),
            "WINEPATH": f"Z:{PYTHON};Z:{PYTHON / 'Library/bin'}",
            # The first two keep Wine from downloading anything.
            "WINEDLLOVERRIDES": "mscoree,mshtml=;ucrtbase=n,b",
            "WINEDEBUG": "-all",
            "KMP_AFFINITY": "disabled",
            "PYTHONPATH": "",
        }
        options = {"env": environment, "cwd": FOLDER / "work"}
        if not (FOLDER / "prefix").exists():
            run(WINE, "wineboot", **options)
            # Wine links Documents to the real home folder, and the stand-in writes there.
            for link in (FOLDER / "prefix/drive_c/users").glob("*/*"):
                if link.is_symlink():
                    link.unlink()
                    link.mkdir()
        tests = ["-m", "pytest", "--noconftest", "tests/wine/on_windows.py", *sys.argv[1:]]
        # Python for Windows cannot use a Unix terminal or file as its own.
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        with subprocess.Popen([WINE, PYTHON / "python.exe", *tests], **pipes, **options) as pytest:
            while text := pytest.stdout.read1():
                print(text.decode(errors="replace"), end="", flush=True)
        subprocess.run([WINE.with_name("wineserver"), "--kill"], **options)
    sys.exit(pytest.returncode)


if __name__ == "__main__":
    main()
