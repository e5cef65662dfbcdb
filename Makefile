PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo demo-ros test lint benchmark bench reproduce clean

demo: $(VENV)/installed
	mkdir -p out
	$(BIN)/tgpi run quadrotor_urban --set noise=0.1 --plot out/demo.png --replay out/demo.html
	@echo "The picture is out/demo.png. To play the flight, open out/demo.html in a browser."

demo-ros: $(VENV)/installed
	$(BIN)/tgpi ros quadrotor_urban --set noise=0.1 --real-time-factor 10

test: $(VENV)/installed
	$(BIN)/pytest -q -n 2 --dist loadfile

lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: $(VENV)/installed
	$(BIN)/python -m benchmarks.city

bench: .venv-bench/installed
	.venv-bench/bin/python -m benchmarks.speed

reproduce: $(VENV)/installed
	$(BIN)/python -m benchmarks.reproduce

clean:
	rm -rf $(VENV) .venv-* out build dist src/*.egg-info

$(VENV)/installed: setup.py
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable '.[test,lint,maps,ros,mavlink,dask]'
	touch $@

# The peers are for benchmarks only, and PyTorch is large, so they have an environment of their own.
.venv-bench/installed: setup.py
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/python -m pip install --quiet --editable . torch==2.13.0 pytorch-mppi ompl pyoctomap
	touch $@
