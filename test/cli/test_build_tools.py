"""What the set-up scripts do where the compiler is missing. Stand-ins play apt-get, sudo and the user's id."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "scripts" / "environment.sh"


def need_build_tools(folder, **programs):
    for tool in ("dirname", "xargs", "echo", "env", "true", "ln"):
        (folder / tool).symlink_to(shutil.which(tool))
    for name, body in programs.items():
        path = folder / name.replace("_", "-")
        path.write_text(f"#!/bin/sh\n{body}\n")
        path.chmod(0o755)
    command = [shutil.which("bash"), "-euc", f'source "{SCRIPT}"; need_build_tools "{sys.executable}"']
    return subprocess.run(command, env={"PATH": str(folder)}, cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize(("user", "sudo"), [(0, "exit 1"), (1000, 'shift; exec "$@"')], ids=["root", "sudo"])
def test_the_compiler_is_installed_if_that_needs_no_password(tmp_path, user, sudo):
    apt_get = '[ "$1" = update ] || { echo "$@" >asked; ln -s true c++; ln -s true cc; }'
    result = need_build_tools(tmp_path, id=f"echo {user}", sudo=sudo, apt_get=apt_get)
    assert result.returncode == 0 and (tmp_path / "asked").read_text().split()[-1] == "g++"


def test_otherwise_the_one_command_is_printed(tmp_path):
    result = need_build_tools(tmp_path, id="echo 1000", sudo="exit 1", apt_get="echo >asked")
    assert result.returncode == 2 and result.stderr.endswith("Run: sudo apt-get install g++\n")
    assert not (tmp_path / "asked").exists()
