import re
from importlib import import_module
from pathlib import Path

import pytest

import eegdep
from tests import generated

ROOT = Path(__file__).parent.parent
API = (ROOT / "docs/api.md").read_text(encoding="utf-8")


def test_the_api_examples_run(tmp_path, monkeypatch):
    generated.cohort(tmp_path / "cohort", 8, generated.with_planted_difference)
    monkeypatch.chdir(tmp_path)
    examples = re.findall(r"```python\n(.*?)```", API, re.DOTALL)
    assert len(examples) == 4
    exec("\n".join(examples), {})


def test_the_documented_names_and_the_public_ones_are_the_same():
    assert [name for name in eegdep.__all__ if getattr(eegdep, name) and name not in API] == ["__version__"]
    for module, names in re.findall(r"^\| `(eegdep\.[\w.]+)` \| (.*)", API, re.MULTILINE):
        assert all(hasattr(import_module(module), name) for name in re.findall(r"`(\w+)`", names))


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))], ids=lambda p: p.name)
def test_links_lead_somewhere_and_no_table_is_left_empty(page):
    text = page.read_text(encoding="utf-8")
    targets = [target for target in re.findall(r"\]\(([^)#]+)", text) if "://" not in target]
    assert [target for target in targets if not (page.parent / target).exists()] == []
    assert not re.search(r"<!-- (\w+) -->\s*<!-- /\1 -->", text)
