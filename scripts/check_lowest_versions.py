"""Run the tests with the lowest version of each dependency that pyproject.toml allows.

    python scripts/check_lowest_versions.py [PYTEST ARGUMENTS]

It installs them in a temporary environment. Use the oldest supported Python.
"""

import re
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def lowest_versions() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return [re.sub(r">=([\d.]+)[^;]*", r"==\1", each) for each in project["dependencies"]]


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        builder = venv.EnvBuilder(with_pip=True)
        builder.create(folder)
        python = builder.ensure_directories(folder).env_exec_cmd
        print("Installing", *lowest_versions(), flush=True)
        install = ["pip", "install", "-q", "-e", ".[test]", *lowest_versions()]
        for command in (install, ["pytest", *(sys.argv[1:] or ["-n", "2"])]):
            if status := subprocess.run([python, "-m", *command], cwd=ROOT).returncode:
                return status
    return 0


if __name__ == "__main__":
    sys.exit(main())
