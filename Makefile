PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready
# CadQuery's kernel links against these even with no display.
SYSTEM_LIBS := libgl1 libx11-6 libxrender1
APT := $(if $(filter 0,$(shell id -u)),,sudo) apt-get

.PHONY: demo test lint benchmark

demo: $(READY)
	$(BIN)/mechfab demo -o out/demo

test: lint
	$(BIN)/pytest -n 2 --dist loadfile

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: $(READY)
	$(BIN)/python benchmarks/build_cost.py

$(READY): pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -c 'import ensurepip' || { $(APT) update && $(APT) install -y python3-venv; }
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	$(BIN)/python -c 'import cadquery' || { $(APT) update && $(APT) install -y $(SYSTEM_LIBS); }
	touch $@
