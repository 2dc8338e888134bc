# Each target sets up its own virtual environment. FPSCP_DATA may name a folder of the public instances.
PYTHON ?= python3
# The extra for `make test-gpu`. CUDA 13 needs a driver that has it, and compiles only for compute capability 7.5 up.
NEW_DRIVER = nvidia-smi 2>/dev/null | grep -Eq 'CUDA[A-Z ]* Version: *1[3-9]'
NEW_CARDS = nvidia-smi --query-gpu=compute_cap --format=csv,noheader | awk '$$1 < 7.5 { exit 1 }'
CUDA ?= $(shell $(NEW_DRIVER) && $(NEW_CARDS) && echo cuda13 || echo cuda12)
# The floors in pyproject.toml.
OLDEST = numpy==1.26.0 numba==0.60.0 tqdm==4.66.0

.PHONY: demo test lint docs test-browser test-oldest test-tensors test-gpu has-gpu

demo: .venv-demo/ready
	.venv-demo/bin/fpscp decode

# The first line compiles the kernels once for all workers.
test: .venv/ready
	.venv/bin/fpscp warm-up
	.venv/bin/python -m pytest --numprocesses auto --maxprocesses 8 --dist worksteal

lint: .venv/ready
	.venv/bin/ruff check
	.venv/bin/ruff format --check
	.venv/bin/mypy

docs: .venv-docs/ready
	.venv-docs/bin/mkdocs build

# It takes the chromium on the path, or else the one from `playwright install chromium`.
test-browser: .venv-browser/ready
	.venv-browser/bin/python -m pytest tests/browser/plan_page.py

test-oldest: .venv-oldest/ready
	.venv-oldest/bin/python -m pytest tests/engines tests/test_decoding.py tests/test_fixed_routes.py tests/runtime/cpu

test-tensors: .venv-tensors/ready
	.venv-tensors/bin/python -m pytest tests/integrations/test_tensors.py

test-gpu: has-gpu .venv-$(CUDA)/ready
	.venv-$(CUDA)/bin/python -m benchmarks.gpu_report

has-gpu:
	@nvidia-smi -L 2>/dev/null | grep GPU || { echo "make test-gpu needs an NVIDIA GPU, and nvidia-smi lists none" >&2; exit 1; }

.venv/ready: EXTRAS = [dev]
.venv-$(CUDA)/ready: EXTRAS = [test,$(CUDA)]
.venv-docs/ready: EXTRAS = [docs]
.venv-browser/ready: EXTRAS = [browser]
.venv-oldest/ready: PINNED = $(OLDEST) pytest
.venv-tensors/ready: EXTRAS = [plot]
.venv-tensors/ready: PINNED = torch==2.13.0 jax pytest
%/ready: pyproject.toml
	$(PYTHON) -m venv $*
	$*/bin/python -m pip install --quiet --no-compile --editable ".$(EXTRAS)" $(PINNED)
	touch $@
