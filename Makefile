PYTHON ?= python3
# Compiles for registers of 128 bits, as ARM has, on any processor.
NARROW_VECTORS = NUMBA_CPU_NAME=generic NUMBA_CPU_FEATURES=

.PHONY: demo test quick slurm docs benchmark

demo: .venv/installed
	.venv/bin/microrollers demo

test: .venv-test/installed
	.venv-test/bin/ruff check .
	.venv-test/bin/ruff format --check .
	.venv-test/bin/mypy
	.venv-test/bin/pytest -q
	$(NARROW_VECTORS) .venv-test/bin/pytest -q -m 'not slow' tests/numerics tests/hydrodynamics

quick: .venv-test/installed
	.venv-test/bin/pytest -q -m 'not slow'

# Needs root, and Debian's slurmctld, slurmd, slurm-client, munge and iproute2.
slurm: .venv-test/installed
	unshare --net .venv-test/bin/pytest -q tests/slurm/test_slurm.py

docs: .venv-docs/installed
	.venv-docs/bin/mkdocs build --strict

benchmark: .venv-benchmark/installed
	.venv-benchmark/bin/python benchmarks/speed.py

.venv/installed: pyproject.toml
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install -e .
	touch $@

.venv-%/installed: pyproject.toml
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install -e '.[$*]'
	touch $@
