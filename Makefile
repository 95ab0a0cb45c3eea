BIN := .venv/bin
# The folder that holds husm/, other-site/, third-site/ and tables/, for the targets that rebuild shipped results.
DATA ?= $(EEGDEP_TEST_DATA)

.PHONY: run test lint docs models results benchmarks pictures pins check-pins test-lowest

run: .venv/installed
	$(BIN)/eegdep app

# Each core has a worker, so more threads would only spin against each other. Files keep their order, which puts the
# long walks in the browser first.
test: .venv/installed-dev
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 \
		$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual as a site, in build/site. A link that leads nowhere fails it.
docs: .venv/installed-dev
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs --doctree-dir build/doctrees . build/site
	cp build/site/README.html build/site/index.html

models: .venv/installed
	$(BIN)/python -m scripts.models "$(DATA)"
	$(BIN)/python -m scripts.norms "$(DATA)"
	$(BIN)/python -m scripts.sodp_groups "$(DATA)"
	$(BIN)/python -m scripts.group_summaries "$(DATA)"
	$(BIN)/python -m scripts.visit_noise "$(DATA)"
	$(BIN)/python -m scripts.model_tables
	$(BIN)/python -m scripts.calibration_plot

results: .venv/installed-dev
	$(BIN)/python -m scripts.results "$(DATA)/husm"
	$(BIN)/python -m scripts.standard_results "$(DATA)"
	$(BIN)/python -m scripts.deep_gap "$(DATA)/husm" --network
	$(BIN)/python -m scripts.candidates "$(DATA)"
	$(BIN)/python -m scripts.trust "$(DATA)"
	$(BIN)/python -m scripts.chance
	$(BIN)/python -m scripts.quality_rates "$(DATA)"
	$(BIN)/python -m scripts.tables

benchmarks: .venv/installed-dev
	$(BIN)/python -m benchmarks "$(DATA)"
	$(BIN)/python -m benchmarks.arizona "$(DATA)"

pictures: .venv/installed-dev
	$(BIN)/python -m scripts.screenshots

# Pins that still satisfy pyproject.toml stay as they are.
UV := $(BIN)/python -m uv
COMPILE := $(UV) pip compile --quiet --no-header --no-annotate
PIN := $(COMPILE) --universal --python-version 3.11
pins:
	@sh scripts/make_venv.sh .venv $(PYTHON)
	$(BIN)/python -m pip install --quiet --constraint requirements-dev.txt uv
	$(PIN) pyproject.toml --output-file requirements.txt
	$(PIN) --group dev --constraint requirements.txt --output-file requirements-dev.txt

check-pins: .venv/installed-dev
	$(BIN)/python -m scripts.check_pins

# The tests, or those in TESTS, with the oldest release of each dependency that pyproject.toml allows.
LOWEST ?= .venv-lowest
test-lowest: $(LOWEST)/installed
	$(LOWEST)/bin/python -m pytest $(TESTS)

$(LOWEST)/installed: pyproject.toml | .venv/installed-dev
	$(UV) venv --quiet --clear --seed --python $(BIN)/python $(LOWEST)
	$(COMPILE) --python $(LOWEST) --resolution lowest-direct --only-binary :all: --extra cluster pyproject.toml \
		--output-file $(LOWEST)/lowest.txt
	$(UV) pip install --quiet --python $(LOWEST) --requirement $(LOWEST)/lowest.txt --group dev --editable .
	touch $@

# PYTHON names the interpreter. Without it, the script looks for one.
.venv/installed: requirements.txt pyproject.toml
	@sh scripts/make_venv.sh .venv $(PYTHON)
	$(BIN)/python -m pip install --requirement requirements.txt --editable .
	touch $@

.venv/installed-dev: .venv/installed requirements-dev.txt
	$(BIN)/python -m pip install --requirement requirements-dev.txt
	touch $@
