PYTHON ?= python3
BIN := .venv/bin
TESTS := not slow
# uv compiles no bytecode, so the first import must be allowed to keep its own.
unexport PYTHONDONTWRITEBYTECODE

# uv installs twenty times as fast as pip. Where it is missing or fails, pip does the work.
install = { $(BIN)/python -m pip --quiet --disable-pip-version-check install uv \
	&& $(BIN)/uv pip install --quiet --python $(BIN)/python -c requirements.txt -e $(1); } \
	|| $(BIN)/python -m pip --quiet --disable-pip-version-check install -c requirements.txt -e $(1)

.PHONY: run test test-all lint docs benchmark

run: .venv/runs
	$(BIN)/oobcore $(ARGS)

test: .venv/installed
	$(BIN)/python -c 'from oobcore.dashboard.warmup import warm_up; warm_up()'
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadgroup -m "$(TESTS)" $(ARGS)

test-all:
	$(MAKE) test TESTS=

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/installed
	$(BIN)/mkdocs build --strict

benchmark: .venv/installed
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit("oobcore needs Python 3.11 or later. Try: make run PYTHON=python3.12" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv

.venv/runs: pyproject.toml requirements.txt | $(BIN)/pip
	$(call install,.)
	touch $@

.venv/installed: pyproject.toml requirements.txt | $(BIN)/pip
	$(call install,".[dev]")
	touch $@ .venv/runs
