"""Install the pinned dependencies into .venv, then run the job or the tests.

python bootstrap.py [Snakemake's arguments]
python bootstrap.py test [--quick] [pytest's arguments]
"""

# An old Python must get as far as being told that it is too old.
from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(PROGRAMS / "python")
PIP_INSTALL = ["pip", "install", "--quiet", "--disable-pip-version-check"]
DESCRIBE = "import sys, sysconfig; print(sysconfig.get_platform(), *sys.version_info[:2])"


def obstacle(platform: str, version: tuple[int, ...]) -> str:
    """Why the pins would not install under this Python, if they would not."""
    if version < (3, 11):
        return "is too old"
    if platform in ("win32", "win-arm64"):
        return f"is built for {platform}, for which pyarrow has no wheel"
    if version >= (3, 15):
        return "has no wheels of pandas and immutables at the pinned versions"
    if version >= (3, 14) and (platform.startswith("win") or not shutil.which("cc")):
        return "has no wheel of immutables, which Snakemake needs"
    return ""


def require_suitable(platform: str, version: tuple[int, ...], first: str = "") -> None:
    if cause := obstacle(platform, version):
        on_windows = platform.startswith("win")
        build, command = (" for x64", "py -3.13") if on_windows else ("", "python3.13")
        sys.exit(
            f"Python {version[0]}.{version[1]} {cause}. {first}Use Python 3.11, 3.12 or "
            f"3.13{build}, as in `{command} bootstrap.py`."
        )


def prepare_environment() -> None:
    """One that exists is never made again: its Python may be running, even as this process."""
    if not (ENVIRONMENT / "pyvenv.cfg").is_file():
        require_suitable(sysconfig.get_platform(), sys.version_info[:2])
        venv.create(ENVIRONMENT)
        return
    try:
        platform, *version = subprocess.check_output([PYTHON, "-c", DESCRIBE], text=True).split()
    except (OSError, subprocess.CalledProcessError):
        sys.exit(f"The Python in {ENVIRONMENT} no longer starts. Delete that folder and try again.")
    require_suitable(platform, tuple(map(int, version)), f"Delete {ENVIRONMENT}, which has it. ")


def install_step(command: list[str], what: str, remedy: str = "Correct that") -> None:
    if subprocess.run([PYTHON, "-m", *command], cwd=ROOT).returncode:
        sys.exit(f"Could not install {what}; the cause is above. {remedy}, and run this again.")


def install(kind: str) -> None:
    pins, stamp = Path("requirements", f"{kind}.txt"), ENVIRONMENT / f"installed-{kind}"
    wanted = hashlib.sha256((ROOT / pins).read_bytes() + bytes(ROOT)).hexdigest()
    if stamp.is_file() and stamp.read_text() == wanted:
        return
    prepare_environment()
    print(f"Installing into {ENVIRONMENT}; this takes a few minutes, once.", flush=True)
    if subprocess.run([PYTHON, "-c", "import pip"], capture_output=True).returncode:
        remedy = "On Debian or Ubuntu, install python3-venv"
        install_step(["ensurepip", "--default-pip"], "pip", remedy)
    install_step([*PIP_INSTALL, "--requirement", str(pins)], f"the packages in {pins}")
    install_step([*PIP_INSTALL, "--no-deps", "--editable", "."], "fertpkg")
    stamp.write_text(wanted)


def main(arguments: list[str]) -> int:
    if arguments[:1] == ["test"]:
        install("dev")
        command = ["pytest"]
        for argument in arguments[1:]:
            command += ["-m", "quick"] if argument == "--quick" else [argument]
    else:
        install("run")
        command = ["fertpkg.commands.checkout", *arguments]
    path = f"{PROGRAMS}{os.pathsep}{os.environ.get('PATH', '')}"
    return subprocess.run(
        [PYTHON, "-m", *command], cwd=ROOT, env={**os.environ, "PATH": path}
    ).returncode


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
