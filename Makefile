# Everything installs into .venv on first use.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable
# As pip does for an ordinary install. Every job is a new Python, and may be barred from doing it.
COMPILE := $(BIN)/python -m compileall -q src
WITH_CONDA := PATH="$$PATH:$(CURDIR)/.conda/tool/condabin"

.PHONY: demo docs test lint format test-conda test-slurm test-install test-deep test-live

demo: .venv/user
	$(BIN)/eegtransfer demo

docs: .venv/docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/python -m mkdocs build --quiet
	@echo "Manual: $(CURDIR)/site/index.html"

test: lint
	$(BIN)/pytest -q --numprocesses 2 --dist loadfile

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

format: .venv/dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .
	$(BIN)/snakefmt Snakefile workflow

test-conda: .venv/dev .conda/tool
	$(WITH_CONDA) $(BIN)/pytest -m conda -s tests/workflow/test_deployment.py

# Needs root, for the packages and the namespace.
test-slurm: .venv/dev .conda/tool
	{ command -v slurmctld && command -v ip; } > /dev/null || { apt-get update && \
	  DEBIAN_FRONTEND=noninteractive apt-get install -y slurmctld slurmd slurm-client munge iproute2; }
	$(INSTALL) ".[slurm]"
	$(WITH_CONDA) $(BIN)/pytest -m slurm -s tests/workflow/test_deployment.py

# Needs unshare and ip, and skips where they cannot make a network namespace.
test-live: .venv/dev
	$(BIN)/pytest -m live tests/live

test-install: .venv/dev
	$(BIN)/pytest -m install tests/workflow/test_deployment.py

# PyTorch's CPU build comes from conda-forge if micromamba is there. PyPI's build is several GB.
DEEP_PYTHON := $(if $(shell command -v micromamba),.conda/deep/bin/python,)

test-deep: .venv-deep/ready
	.venv-deep/bin/pytest -m deep tests/deep tests/release

.venv-deep/ready: pyproject.toml constraints.txt $(DEEP_PYTHON)
	$(or $(DEEP_PYTHON),$(PYTHON)) -m venv --system-site-packages .venv-deep
	.venv-deep/bin/python -m pip install --quiet --constraint constraints.txt --editable ".[deep]" pytest hypothesis
	@touch $@

.conda/deep/bin/python: envs/deep.yaml
	micromamba create --yes --quiet --prefix "$(CURDIR)/.conda/deep" --override-channels --channel conda-forge --file $<
	@touch $@

.venv/user: pyproject.toml constraints.txt
	@echo "Installing into .venv. This takes a minute or two."
	$(PYTHON) -m venv .venv
	$(INSTALL) .
	$(COMPILE)
	@touch $@

.venv/dev: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(INSTALL) ".[dev]"
	$(COMPILE)
	@touch $@ .venv/user

.venv/docs: .venv/user
	$(INSTALL) ".[docs]"
	@touch $@

# Snakemake needs conda itself. Without one, micromamba fetches it.
.conda/tool:
	mkdir -p .conda
	command -v conda > /dev/null && mkdir $@ || \
	  micromamba create --yes --quiet --prefix "$(CURDIR)/$@" --override-channels --channel conda-forge conda
