"""Install a wheel and a git URL, each into a clean environment, and use them from another folder.

Run as python -m scripts.check_install. The git URL gives the last commit. It needs Chromium.
"""

import json
import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

from eegdep.screening.bundle import shipped_models
from eegdep.screening.outcome import HEADLINES
from eegdep.screening.simulation import demo_file
from scripts.browser import await_result, chromium, open_page, serving, upload, visit
from scripts.pages import ROOT

_LARGEST_GB = 1.3
_ABSENT = ("app", "models", "scripts", "tests", "torch")


def _run(*command: str | Path, cwd: Path) -> str:
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False)
    if done.returncode:
        raise SystemExit(f"{command} failed:\n{done.stdout}\n{done.stderr}")
    return done.stdout


def _require(condition: object, problem: str) -> None:
    if not condition:
        raise SystemExit(problem)


def _check_dashboard(python: Path, recording: Path) -> None:
    with serving(recording.parent, python=python, env={"PYTHONPATH": ""}) as server, chromium() as browser:
        page = visit(browser, server.url)
        upload(page, recording)
        await_result(page)
        _require(HEADLINES["control-like"] in page.inner_text("body"), "The dashboard gave no result.")
        open_page(page, "Papers")
        _require(not server.complaints, f"The server complained: {server.complaints}")


def _check(source: str, place: Path, *flags: str) -> None:
    folder, environment = place / "elsewhere", place / "venv"
    folder.mkdir(parents=True)
    venv.create(environment)
    programs = environment / ("Scripts" if os.name == "nt" else "bin")
    pip = sys.executable, "-m", "pip", "--python", programs / "python"
    _run(*pip, "install", *flags, "--constraint", ROOT / "requirements.txt", source, cwd=folder)
    size = sum(path.lstat().st_size for path in environment.rglob("*")) / 1e9
    _require(size < _LARGEST_GB, f"The install takes {size:.2f} GB.")
    finder = f"import importlib.util as u; print(*(name for name in {_ABSENT} if u.find_spec(name)))"
    strays = _run(programs / "python", "-c", finder, cwd=folder).strip()
    _require(not strays, f"These should not be installed: {strays}")
    name, content = demo_file("control")
    (folder / name).write_bytes(content)
    for model in shipped_models():
        result = json.loads(_run(programs / "eegdep", "screen", name, "--model", model, "--json", cwd=folder))
        _require(result["score"] is not None, f"Model {model} gave no score: {result}")
    _run(programs / "eegdep", "report", name, "--out", "report.html", cwd=folder)
    _check_dashboard(programs / "python", folder / name)
    print(f"{place.name}: {size:.2f} GB; every model, the report and the dashboard work", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        os.environ.update(EEGDEP_HOME=str(scratch / "home"), EEGDEP_CACHE=str(scratch / "cache"))
        os.environ.pop("PYTHONPATH", None)
        _run(sys.executable, "-m", "build", "--outdir", scratch, cwd=ROOT)
        _check(str(next(scratch.glob("*.whl"))), scratch / "wheel")
        # Compiling every library is half an install's time, and the wheel's size has counted it.
        _check(f"git+{ROOT.as_uri()}", scratch / "git", "--no-compile")


if __name__ == "__main__":
    main()
