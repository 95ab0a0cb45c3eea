"""Install a wheel and a git URL, each into a clean environment, and use them from another folder.

Run as python -m scripts.check_install. The git URL gives the last commit. It needs Chromium.
"""

import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import venv
from pathlib import Path

import psutil
from playwright.sync_api import expect, sync_playwright

from eegdep.screening.bundle import shipped_models
from eegdep.screening.simulation import DEMOS, demo_file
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


def _check_dashboard(command: Path, folder: Path) -> None:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    server = psutil.Popen([command, "app", "--no-browser", "--port", str(port)], cwd=folder)
    try:
        deadline = time.monotonic() + 120
        while not _listens(port):
            _require(server.poll() is None and time.monotonic() < deadline, "The dashboard did not start.")
            time.sleep(0.2)
        with sync_playwright() as playwright:
            chromium = os.environ.get("EEGDEP_CHROMIUM") or shutil.which("chromium")
            page = playwright.chromium.launch(executable_path=chromium).new_page()
            page.goto(f"http://127.0.0.1:{port}")
            page.locator("input[type=file]").first.set_input_files(next(folder.glob("*.edf")), timeout=120_000)
            expect(page.get_by_text("more like those of the healthy").first).to_be_visible(timeout=120_000)
    finally:
        for process in [*server.children(recursive=True), server]:
            process.kill()


def _listens(port: int) -> bool:
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


def _check(source: str, place: Path) -> None:
    folder, environment = place / "elsewhere", place / "venv"
    folder.mkdir(parents=True)
    venv.create(environment)
    programs = environment / ("Scripts" if os.name == "nt" else "bin")
    pip = sys.executable, "-m", "pip", "--python", programs / "python"
    _run(*pip, "install", "--constraint", ROOT / "requirements.txt", source, cwd=folder)
    size = sum(path.lstat().st_size for path in environment.rglob("*")) / 1e9
    _require(size < _LARGEST_GB, f"The install takes {size:.2f} GB.")
    finder = f"import importlib.util as u; print(*(name for name in {_ABSENT} if u.find_spec(name)))"
    strays = _run(programs / "python", "-c", finder, cwd=folder).strip()
    _require(not strays, f"These should not be installed: {strays}")
    name, content = demo_file(next(iter(DEMOS)))
    (folder / name).write_bytes(content)
    for model in shipped_models():
        result = json.loads(_run(programs / "eegdep", "screen", name, "--model", model, "--json", cwd=folder))
        _require(result["score"] is not None, f"Model {model} gave no score: {result}")
    _run(programs / "eegdep", "report", name, "--out", "report.html", cwd=folder)
    _check_dashboard(programs / "eegdep", folder)
    print(f"{place.name}: {size:.2f} GB; every model, the report and the dashboard work", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        os.environ.update(EEGDEP_HOME=str(scratch / "home"), EEGDEP_CACHE=str(scratch / "cache"))
        os.environ.pop("PYTHONPATH", None)
        _run(sys.executable, "-m", "build", "--outdir", scratch, cwd=ROOT)
        _check(str(next(scratch.glob("*.whl"))), scratch / "wheel")
        _check(f"git+{ROOT.as_uri()}", scratch / "git")


if __name__ == "__main__":
    main()
