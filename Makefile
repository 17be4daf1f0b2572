# Every target works on a fresh clone: it creates .venv and installs what it needs, as pinned in constraints.txt.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo serve install test lint test-all bench reference constraints

demo: .venv/installed-demo
	@$(BIN)/mediator demo $(if $(KEYWORDS),"$$KEYWORDS")

serve: .venv/installed-demo
	@$(BIN)/mediator serve $(if $(PORT),--port $(PORT))

install: .venv/installed-dev

test: lint
	$(BIN)/pytest -q -m "not full"

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

# Needs the system packages that .ci/run installs, and the measurement data (docs/development.md).
test-all: .venv/installed-full lint
	set -e; for installer in .ci/install-*; do $$installer; done
	$(BIN)/pytest -q

bench: .venv/installed-full
	$(BIN)/python -m benchmarks.federation

reference: .venv/installed-demo
	$(BIN)/python -m federated_schema.reference docs

constraints:
	$(PYTHON) -m venv --clear build/pins
	build/pins/bin/pip install --quiet --editable '.[full]'
	build/pins/bin/pip list --format freeze --exclude-editable --exclude pip --exclude setuptools > constraints.txt

.venv/installed-%: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing into .venv ..." >&2
	@$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable '.[$*]'
	@$(BIN)/python -m compileall -q mediator federated_schema
	@touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	@$(PYTHON) -m venv .venv
