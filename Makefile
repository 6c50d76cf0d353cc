PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# The matrices are small: more threads only fight the control loop for cores.
export OPENBLAS_NUM_THREADS := 1
export OMP_NUM_THREADS := 1

.PHONY: demo test lint safety-coverage bench models clean system-tools

demo: $(VENV)/.trainer
	$(BIN)/zonepilot demo --picture demo.png

test: $(VENV)/.dev system-tools
	tests/run.sh $(BIN)/pytest

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Every branch of the code that decides whether anything moves. The slow searches add none, and are left to `test`.
safety-coverage: $(VENV)/.dev
	$(BIN)/coverage run -m pytest -q tests/edge/safety --ignore-glob '*/test_exploration*'
	$(BIN)/coverage report

# Cost beside its peers, in about twenty minutes. Run it on a quiet machine.
bench: $(VENV)/.dev
	@short=0; for name in decoding_cost coded_light_cost device_cost lidar_cost endurance zone_speed; do \
		$(BIN)/python -m benchmarks.$$name || short=1; \
	done; exit $$short

models: $(VENV)/.dev
	$(BIN)/python -m zonepilot_trainer.head.template models
	$(BIN)/python -m zonepilot_trainer.starters models

clean:
	rm -rf $(VENV) dist build .*_cache .hypothesis

system-tools:
	@tests/system_tools.sh

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.trainer: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[trainer]"
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet torch==2.13.0 --editable ".[dev]"
	touch $@ $(VENV)/.trainer
