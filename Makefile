PYTHON ?= python3
BIN := .venv/bin
# The folder that holds husm/ and other-site/, for the targets that rebuild shipped results.
DATA ?= $(EEGDEP_TEST_DATA)

.PHONY: run test lint models results benchmarks pins

run: .venv/installed
	$(BIN)/eegdep app

test: .venv/installed-dev
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

models: .venv/installed
	$(BIN)/python -m scripts.models "$(DATA)/husm"

results: .venv/installed-dev
	$(BIN)/python -m scripts.results "$(DATA)/husm"
	$(BIN)/python -m scripts.deep_gap "$(DATA)/husm"
	$(BIN)/python -m scripts.candidates "$(DATA)/husm"
	$(BIN)/python -m scripts.trust "$(DATA)"
	$(BIN)/python -m scripts.tables

benchmarks: .venv/installed-dev
	$(BIN)/python -m benchmarks "$(DATA)"

# Needs uv. Pins that still satisfy pyproject.toml stay as they are.
PIN := uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate
pins:
	$(PIN) pyproject.toml --output-file requirements.txt
	$(PIN) --group dev --constraint requirements.txt --output-file requirements-dev.txt

.venv/installed: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "eegdep needs Python 3.11 or newer. Name one: make run PYTHON=python3.12")'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --requirement requirements.txt --editable .
	touch $@

.venv/installed-dev: .venv/installed requirements-dev.txt
	$(BIN)/python -m pip install --requirement requirements-dev.txt
	touch $@
