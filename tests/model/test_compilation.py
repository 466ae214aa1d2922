"""Compilation happens once, only for fitting, and wherever the package is installed."""

import os
import shutil
import subprocess
import sys
from itertools import product
from pathlib import Path

import pytest

from fmcmsn import select_model
from fmcmsn.model import kernels
from fmcmsn.model.kernels.loop import advance
from fmcmsn.model.kernels.step import em_step
from fmcmsn.model.specification import FAMILIES
from fmcmsn.model.structures import COUNTABLE
from fmcmsn.model.warmup import is_warm, warm_up
from tests.model.reference import draw

SECOND_PROCESS = """
from fmcmsn import FMCMSN
from fmcmsn.model.warmup import advance, em_step, is_warm, warm_up
FMCMSN.from_parameters([1], [[0]], [[[1]]]).impute([[float("nan")]])
print(is_warm())
warm_up()
print(is_warm(), len(advance.stats.cache_hits), len(em_step.stats.cache_hits))
"""

TOY = """
from compilation import entry_point
from other import number

@entry_point
def answer():
    return number()

print(answer(), len(answer.stats.cache_hits))
"""
OTHER = "from compilation import kernel\n@kernel\ndef number():\n    return {}\n"


def run(arguments, folder, **changes):
    command = [sys.executable, "-B", *arguments]
    environment = os.environ | changes
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_warming_up_covers_every_model():
    warm_up()
    assert is_warm()
    select_model(draw(n=60)[0], 2, FAMILIES, COUNTABLE, n_init=1, tol=0, max_iter=5)
    assert (len(advance.signatures), len(em_step.signatures)) == (1, 1)


def test_another_process_predicts_without_kernels_and_loads_them_from_the_cache():
    warm_up()
    assert run(["-c", SECOND_PROCESS], Path(__file__).parents[2]) == ["False", "True", "1", "1"]


@pytest.fixture
def package(tmp_path):
    """Two tiny kernels that are compiled as the real ones are."""
    folder = tmp_path / "package"
    folder.mkdir()
    shutil.copy(Path(kernels.__file__).with_name("compilation.py"), folder)
    (folder / "toy.py").write_text(TOY)
    (folder / "other.py").write_text(OTHER.format(1))
    return folder


def test_a_change_in_another_file_renews_the_cache(package):
    assert run(["toy.py"], package) == ["1", "0"]
    (package / "other.py").write_text(OTHER.format(2))
    assert run(["toy.py"], package) == ["2", "0"]


@pytest.mark.skipif(
    sys.platform == "win32", reason="Windows does not take its cache folder from HOME"
)
@pytest.mark.parametrize("home_is_writable", [True, False])
def test_a_read_only_package_still_compiles(package, tmp_path, home_is_writable):
    # A file in a folder's place stops even root, whom permissions would not.
    (package / "__pycache__").touch()
    home = tmp_path / "home"
    home.mkdir() if home_is_writable else home.touch()
    places = {"HOME": str(home), "XDG_CACHE_HOME": str(home), "NUMBA_CACHE_DIR": ""}
    assert run(["toy.py"], package, **places) == ["1", "0"]
    assert run(["toy.py"], package, **places) == ["1", str(int(home_is_writable))]


def test_a_damaged_cache_is_rebuilt(package):
    cases = list(product(["nbi", "nbc"], ["emptied", "cut short", "zeros inside"]))
    for k in range(len(cases)):
        (package / f"toy{k}.py").write_text(TOY)
    every_toy = ["-c", "; ".join(f"import toy{k}" for k in range(len(cases)))]
    assert run(every_toy, package) == ["1", "0"] * len(cases)
    for k, (ending, damage) in enumerate(cases):
        [file] = package.glob(f"__pycache__/toy{k}.*.{ending}")
        whole = file.read_bytes()
        third = len(whole) // 3
        damaged = {
            "emptied": b"",
            "cut short": whole[:third],
            "zeros inside": whole[:third] + bytes(third) + whole[2 * third :],
        }
        file.write_bytes(damaged[damage])
    assert run(every_toy, package) == ["1", "0"] * len(cases)
    assert run(every_toy, package) == ["1", "1"] * len(cases)


def test_the_kernels_stay_within_their_arrays():
    tests = ["-m", "pytest", "-q", "-p", "no:cacheprovider", "tests/model/test_kernels.py"]
    tests += ["-k", "not quadrature"]  # slow, and its shapes are among the others'
    words = run(tests, Path(__file__).parents[2], NUMBA_BOUNDSCHECK="1", NUMBA_OPT="0")
    assert any(word.startswith("passed") for word in words)
