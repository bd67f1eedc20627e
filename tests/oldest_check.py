"""Install the oldest version that pyproject.toml accepts of each library, and test with those.

Run: make test-oldest. It needs the package index, so pytest leaves it out.
"""

import os
import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
# Between them these use every library: seeded results, stored files, readers, downloads and pages.
TESTS = [
    "tests/test_released_results.py",
    "tests/test_promises.py",
    "tests/test_jit.py",
    "tests/test_core.py",
    "tests/storage/test_saving.py::test_files_of_earlier_releases_open",
    "tests/tables/test_tables.py",
    "tests/sunspots/test_catalog.py",
    "tests/sunspots/test_todays_list.py",
    "tests/dashboard/test_streamlit_internals.py",
    "tests/browser",
]


def oldest(requirement):
    """Turn "numpy>=2.0,<3" into "numpy==2.0"."""
    name, version = re.match(r"([\w\[\]-]+)>=([\d.]+)", requirement).groups()
    return f"{name}=={version}"


def main():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    pins = [oldest(requirement) for requirement in project["dependencies"]]
    with tempfile.TemporaryDirectory() as folder:
        python = Path(folder, "env", "bin", "python")
        uv = Path(sys.executable).with_name("uv")
        subprocess.check_call([sys.executable, "-m", "venv", "--without-pip", Path(folder, "env")])
        subprocess.check_call([uv, "pip", "install", "-q", "-p", python, *pins, f"{ROOT}[test]"])
        settings = {"cwd": ROOT, "env": os.environ | {"OOBCORE_CACHE": folder}}
        warm_up = "from oobcore.dashboard.warmup import warm_up; warm_up()"
        subprocess.check_call([python, "-c", warm_up], **settings)
        options = ["-q", "-n", "2", "--dist", "loadgroup", "-m", "not slow", "-W", "ignore"]
        return subprocess.call([python, "-m", "pytest", *options, *TESTS], **settings)


if __name__ == "__main__":
    sys.exit(main())
