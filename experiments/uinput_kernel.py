"""Prove the joystick and the keyboard on a real kernel, in a throw-away QEMU guest.

    python -m experiments.uinput_kernel [--kernel-root FOLDER]

The guest has no network and no disk. It sees /usr, this checkout and Python, read-only, and runs
`experiments.uinput_guest`. The processor is emulated, so no special rights are needed.
"""

import lzma
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import tyro

from avgym.errors import AvgymError

CHECKOUT = Path(__file__).resolve().parents[1]
MODULES = ("virtio_pci", "9pnet_virtio", "9p", "evdev", "joydev", "uinput")
TIMEOUT_S = 900
INSTALL = (
    "On x86-64 Debian, run `sudo apt install qemu-system-x86 busybox-static cpio xvfb udev "
    "linux-image-amd64`. Or unpack a linux-image package with `dpkg-deb -x`, and give its folder "
    "as --kernel-root."
)


def find_kernel(root: Path) -> tuple[Path, Path]:
    """The image and the folder of its modules."""
    for image in sorted(root.glob("boot/vmlinuz-*"), reverse=True):
        for folder in ("lib", "usr/lib"):
            modules = root / folder / "modules" / image.name.removeprefix("vmlinuz-")
            if os.access(image, os.R_OK) and any(modules.rglob("9p.ko*")):
                return image, modules
    raise AvgymError(f"There is no readable kernel with modules under {root}. {INSTALL}")


def program(name: str) -> str:
    if found := shutil.which(name):
        return found
    raise AvgymError(f"{name} is not installed. {INSTALL}")


def load_order(folder: Path) -> dict[str, bytes]:
    """Each module after those that it needs. An unpacked package has no modules.dep."""
    files = {path.name.split(".")[0].replace("-", "_"): path for path in folder.rglob("*.ko*")}
    ordered: dict[str, bytes] = {}

    def add(name: str) -> None:
        if name in ordered or name not in files:
            return
        code = files[name].read_bytes()
        if files[name].suffix == ".xz":
            code = lzma.decompress(code)
        elif files[name].suffix != ".ko":
            raise AvgymError(f"Cannot unpack {files[name]}. Use Debian's kernel. {INSTALL}")
        for needs in re.findall(rb"\0depends=([\w,-]+)\0", code):
            for need in needs.decode().replace("-", "_").split(","):
                add(need)
        ordered[name] = code

    for name in MODULES:
        add(name)
    return ordered


def shared_folders() -> list[Path]:
    wanted = {Path("/usr"), CHECKOUT, Path(sys.prefix), Path(sys.base_prefix)}
    return sorted(path for path in wanted if not wanted & set(path.parents))


def build_initramfs(tree: Path, modules: dict[str, bytes]) -> bytes:
    for folder in ("guest", "dev", "proc", "sys", "tmp"):
        (tree / folder).mkdir()
    for folder in ("bin", "sbin", "lib", "lib64"):
        (tree / folder).symlink_to(f"usr/{folder}")
    shutil.copy(program("busybox"), tree / "guest/busybox")
    for name, code in modules.items():
        (tree / f"guest/{name}.ko").write_bytes(code)
    steps = [
        "mount -t devtmpfs dev /dev",
        "mount -t proc proc /proc",
        "mount -t sysfs sys /sys",
        *(f"insmod /guest/{name}.ko" for name in modules),
    ]
    for index, path in enumerate(shlex.quote(str(path)) for path in shared_folders()):
        options = "ro,trans=virtio,version=9p2000.L,cache=loose,msize=512000"
        steps += [f"mkdir -p {path}", f"mount -t 9p -o {options} share{index} {path}"]
    lines = [
        "#!/guest/busybox sh",
        *(f"/guest/busybox {step}" for step in steps),
        "export PATH=/usr/bin:/usr/sbin HOME=/tmp XDG_RUNTIME_DIR=/tmp",
        f"cd {shlex.quote(str(CHECKOUT))}",
        f"{shlex.quote(sys.executable)} -u -m experiments.uinput_guest",
        'echo "guest exit status $?"',
        "/guest/busybox poweroff -f",
    ]
    (tree / "init").write_text("\n".join(lines) + "\n")
    (tree / "init").chmod(0o755)
    names = b"\n".join(bytes(path.relative_to(tree)) for path in sorted(tree.rglob("*")))
    pack = [program("cpio"), "--create", "--format=newc", "--quiet"]
    return subprocess.run(pack, input=names, cwd=tree, check=True, stdout=subprocess.PIPE).stdout


def boot(kernel_root: Path) -> str:
    """All that the guest printed."""
    command = [program("qemu-system-x86_64"), "-accel", "tcg", "-cpu", "max", "-nic", "none"]
    command += ["-m", "1024", "-nodefaults", "-display", "none", "-serial", "stdio", "-no-reboot"]
    program("Xvfb")
    program("udevadm")
    image, modules = find_kernel(kernel_root)
    for index, path in enumerate(shared_folders()):
        share = f"local,path={str(path).replace(',', ',,')},mount_tag=share{index}"
        command += ["-virtfs", f"{share},security_model=none,readonly=on,multidevs=remap"]
    with tempfile.TemporaryDirectory() as tree, tempfile.NamedTemporaryFile() as initramfs:
        Path(initramfs.name).write_bytes(build_initramfs(Path(tree), load_order(modules)))
        command += ["-kernel", str(image), "-initrd", initramfs.name]
        command += ["-append", "console=ttyS0 quiet panic=-1 mitigations=off"]
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, timeout=TIMEOUT_S
        )
    return (done.stdout + done.stderr).decode(errors="replace").replace("\r", "")


def main(kernel_root: Path = Path("/")) -> None:
    try:
        printed = boot(kernel_root)
    except AvgymError as error:
        sys.exit(f"error: {error}")
    print(printed)
    sys.exit(0 if "guest exit status 0\n" in printed else 1)


if __name__ == "__main__":
    tyro.cli(main, description=__doc__)
