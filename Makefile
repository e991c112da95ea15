# Every target sets up what it needs in a virtual environment inside the checkout.
.DEFAULT_GOAL := demo
PYTHON ?= python3
BIN := .venv/bin
DEEP_BIN := .venv-deep/bin
PIP_INSTALL := -m pip install --quiet --disable-pip-version-check
PYTEST := pytest -n auto --maxprocesses 4 --dist loadfile -m "not deep and not install"

.PHONY: demo test test-deep test-install test-oldest lint docs tutorials benchmarks clean

# Many tests start a new interpreter, which must not compile its imports each time.
unexport PYTHONDONTWRITEBYTECODE

# The test workers already fill the cores.
test test-oldest: export OMP_NUM_THREADS = 1
test test-oldest: export OPENBLAS_NUM_THREADS = 1

demo: .venv/installed
	@mkdir -p demo
	@$(BIN)/python examples/wine_table.py demo/wine.csv
	@printf '\n== Rules for the wine table that scikit-learn ships\n\n'
	@$(BIN)/fuzzyemo mine demo/wine.csv --target class -o demo/wine.toml
	@printf '\n== Their cross-validated score\n\n'
	@$(BIN)/fuzzyemo evaluate demo/wine.csv --target class
	@printf '\n== From simulated EEG and eye tracking to rules\n\n'
	@rm -rf demo/study
	$(BIN)/fuzzyemo simulate -o demo/study
	$(BIN)/fuzzyemo features demo/study/study.csv -o demo/windows.csv
	$(BIN)/fuzzyemo mine demo/windows.csv -o demo/emotions.toml
	$(BIN)/fuzzyemo evaluate demo/windows.csv --gate eye
	$(BIN)/fuzzyemo report demo/emotions.toml demo/windows.csv -o demo/report.html

test: .venv/installed-test
	$(BIN)/$(PYTEST)

test-deep: .venv-deep/installed
	$(DEEP_BIN)/pytest -m deep tests/deep

test-install: .venv/installed-test
	$(BIN)/pytest -m install tests/test_install.py

test-oldest:
	$(PYTHON) -m venv --clear .venv-oldest
	.venv-oldest/bin/python $(PIP_INSTALL) uv
	.venv-oldest/bin/uv pip install --quiet --python .venv-oldest --resolution lowest-direct -e '.[test,cluster,bids,xdf,surveys]'
	NUMBA_CACHE_DIR=.venv-oldest/numba .venv-oldest/bin/$(PYTEST)

lint: .venv/installed-test node_modules/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	npm run --silent lint

docs: .venv/installed-test
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

tutorials: .venv/installed-test
	$(BIN)/python -m scripts.refresh_docs
	$(BIN)/python -m scripts.report_picture

benchmarks: .venv/installed-test .venv-deep/installed
	$(BIN)/python -m benchmarks --write

clean:
	rm -rf .venv .venv-* node_modules demo site build dist .mypy_cache .ruff_cache .pytest_cache

$(BIN)/python $(DEEP_BIN)/python:
	$(PYTHON) -m venv $(patsubst %/bin/python,%,$@)

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python $(PIP_INSTALL) -e .
	@touch $@

.venv/installed-test: pyproject.toml | $(BIN)/python
	$(BIN)/python $(PIP_INSTALL) -e '.[test,cluster,bids,xdf,surveys,lint,docs]'
	@touch $@ .venv/installed

node_modules/installed: package.json package-lock.json
	npm ci --silent --no-audit --no-fund --ignore-scripts
	@touch $@

.venv-deep/installed: pyproject.toml | $(DEEP_BIN)/python
	$(DEEP_BIN)/python $(PIP_INSTALL) --no-compile -e '.[deep,test]'
	@touch $@
