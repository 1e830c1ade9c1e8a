PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
SPEED ?= 60
HTTP ?= 0
SEEDS ?= 3
JOBS ?= $(shell n=$$(nproc); echo $$((n < 4 ? n : 4)))
export PYTHON

.PHONY: help setup kernels demo test test-system bench lint format lock clean

help:
	@echo 'make demo          set up, and run the demo fleet over ROS [SPEED=$(SPEED) HTTP=port]'
	@echo 'make setup         the venv, ROS, the messages and the compiled kernels'
	@echo 'make test          the quick tests, which need only pip [TESTS=word JOBS=$(JOBS)]'
	@echo 'make test-system   slow tests, and those that need Debian packages or root [TESTS=word]'
	@echo 'make bench         the planning benchmarks, into out/bench [PARTS=names SEEDS=$(SEEDS)]'
	@echo 'make lint          ruff, mypy and the import layering'
	@echo 'make format        let ruff mend what it can'
	@echo 'make lock          pin the newest dependencies'
	@echo 'make clean         delete the venv and all that was built'

$(VENV)/packages.done: pyproject.toml $(wildcard requirements/*) tools/adapt_ros_wheels.py
	@tools/setup.sh packages $(VENV)
	@touch $@

# Dated from the build's start, so that a message edited meanwhile is built next time.
$(VENV)/messages.done: CMakeLists.txt package.xml tools/program.py.in \
		msg srv action $(wildcard msg/* srv/* action/*) | $(VENV)/packages.done
	@rm -f $@ && touch $@.begun
	@tools/setup.sh messages $(VENV)
	@mv $@.begun $@

# numba keeps track of what is already compiled.
kernels: $(VENV)/packages.done
	@$(BIN)/python -m agv_scheduler.sim.warmup

setup: $(VENV)/packages.done
	@$(MAKE) --no-print-directory --silent --jobs=2 kernels $(VENV)/messages.done

# A domain of its own on this machine alone, so that the demo meets no other fleet.
demo: setup
	ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST ROS_DOMAIN_ID=$$((215 + $$$$ % 18)) \
	$(BIN)/agv-scheduler up config/demo/site.yaml --tasks config/demo/tasks.csv \
		--sim --speed $(SPEED) --until-done --gantt --http $(HTTP) \
		--out out/demo/run.json --report out/demo/report.html

test: setup $(VENV)/test.done
	$(BIN)/pytest --numprocesses=$(JOBS) $(if $(TESTS),-k '$(TESTS)')

test-system: setup $(VENV)/test.done
	$(BIN)/pytest test/system --numprocesses=2 --dist=loadgroup $(if $(TESTS),-k '$(TESTS)')

$(VENV)/bench.done $(VENV)/test.done: $(VENV)/%.done: $(VENV)/packages.done
	@tools/setup.sh extra $(VENV) $*
	@touch $@

bench: $(VENV)/bench.done
	$(BIN)/python -m benchmarks $(PARTS) --seeds $(SEEDS)

lint: $(VENV)/packages.done
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(VENV)/packages.done
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

lock: $(VENV)/packages.done
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/python tools/lock.py

clean:
	rm -rf $(VENV) build install log out/demo *.egg-info
