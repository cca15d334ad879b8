PYTHON ?= python3

.PHONY: demo test benchmark clean

demo: .venv/installed
	.venv/bin/microrollers demo

test: .venv-test/installed
	.venv-test/bin/ruff check .
	.venv-test/bin/ruff format --check .
	.venv-test/bin/mypy
	.venv-test/bin/pytest -q

benchmark: .venv-benchmark/installed
	.venv-benchmark/bin/python benchmarks/speed.py

# Numba does not notice when a function that a cached kernel calls has changed.
clean:
	find src -name '*.nb[ic]' -delete

.venv/installed: pyproject.toml
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install -e .
	touch $@

.venv-%/installed: pyproject.toml
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install -e '.[$*]'
	touch $@
