PYTHON ?= python3
export PATH := $(CURDIR)/.venv/bin:$(PATH)
PIP = .venv/bin/python -m pip install --quiet --no-deps --no-compile
PYTEST = .venv/bin/pytest -n 2 --dist loadfile --no-loadscope-reorder
IS_SUPPORTED = import sys; (3, 11) <= sys.version_info < (3, 14) or sys.exit( \
  'This is Python %d.%d, and equiseek needs 3.11, 3.12 or 3.13. ' % sys.version_info[:2] \
  + 'Name one, as in: make PYTHON=python3.13')
COMPILE = .venv/bin/python -m compileall -qq -j 0 -x /tests/ .venv/lib src  # on every core

.PHONY: all install docs lint test test-all test-quick test-conda test-slurm test-sge
all: .venv/installed
	@.venv/bin/snakemake --logger=equiseek

figure%: .venv/installed
	@.venv/bin/snakemake $@ --logger=equiseek

paper_figure%: .venv/installed  # at full size, from the published oracles
	@.venv/bin/snakemake $@ --logger=equiseek --config published_oracles=true

install: .venv/installed

docs: .venv/extra  # the manual, as results/manual/index.html
	.venv/bin/sphinx-build --quiet --fail-on-warning --fresh-env docs results/manual

lint: .venv/extra
	.venv/bin/ruff check . && .venv/bin/ruff format --check . && .venv/bin/mypy
	.venv/bin/snakefmt --check Snakefile workflow && .venv/bin/snakemake --lint
	.venv/bin/lint-imports --no-cache

test: .venv/extra
	$(MAKE) --no-print-directory --jobs 2 lint docs
	$(PYTEST) -m "not thorough"

test-all: test  # before a release, or after a change to a search
	$(PYTEST) -m thorough

test-quick: .venv/extra  # while editing
	.venv/bin/ruff check . && .venv/bin/pytest -n 2 -m "not slow and not thorough" --exitfirst

test-conda: all  # needs conda
	tests/conda/run.sh

test-slurm test-sge: test-%: .venv/installed  # on Debian, as root
	tests/schedulers/$*.sh

.venv/installed: envs/requirements.txt pyproject.toml
	@$(PYTHON) -c "$(IS_SUPPORTED)"
	@echo "Installing into .venv, which takes a minute or two."
	@$(PYTHON) -m venv --upgrade-deps .venv >/dev/null  # an old pip takes twice as long
	@$(PIP) -r envs/requirements.txt -e .
	-@$(COMPILE)
	@touch $@

.venv/extra: envs/requirements-extra.txt .venv/installed  # the linters, the tests and the manual
	$(PIP) -r $<
	-$(COMPILE)
	touch $@
