# Each target sets up its own virtual environment. FPSCP_DATA may name a folder of the public instances.
PYTHON ?= python3
# The extra for `make test-gpu`: cuda13 if the driver has CUDA 13 or later, and otherwise cuda12.
CUDA ?= $(shell nvidia-smi 2>/dev/null | grep -Eq 'CUDA[A-Z ]* Version: *1[3-9]' && echo cuda13 || echo cuda12)

.PHONY: demo test lint test-gpu has-gpu

demo: .venv-demo/ready
	.venv-demo/bin/fpscp decode

# The first line compiles the kernels once for all workers.
test: .venv/ready
	.venv/bin/fpscp decode --backend cpu > /dev/null
	.venv/bin/python -m pytest --numprocesses auto --maxprocesses 8 --dist worksteal

lint: .venv/ready
	.venv/bin/ruff check
	.venv/bin/ruff format --check
	.venv/bin/mypy

test-gpu: has-gpu .venv-gpu/ready
	.venv-gpu/bin/python -m benchmarks.gpu_report

has-gpu:
	@nvidia-smi -L 2>/dev/null | grep GPU || { echo "make test-gpu needs an NVIDIA GPU, and nvidia-smi lists none" >&2; exit 1; }

.venv/ready: EXTRAS = [dev]
.venv-gpu/ready: EXTRAS = [test,$(CUDA)]
%/ready: pyproject.toml
	$(PYTHON) -m venv $*
	$*/bin/python -m pip install --quiet --no-compile --editable ".$(EXTRAS)"
	touch $@
