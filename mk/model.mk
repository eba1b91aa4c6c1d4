.PHONY: default-tables export test-tflite-runtime

default-tables: env ## Rebuild the default models that the C core carries
	$(PYTHON) -m edgevq_export models embed

export: env ## Write every shipped model in every format to build/export, with sizes and times
	$(PYTHON) -m edgevq_export models export build/export

# tflite-runtime needs NumPy 1, so it cannot share the project's environment.
build/tflite-runtime/installed:
	$(PYTHON) -m venv $(@D)
	env -u PYTHONPATH $(@D)/bin/python -m pip install --quiet tflite-runtime 'numpy<2' flatbuffers
	touch $@

test-tflite-runtime: env build/tflite-runtime/installed ## Run the models in tflite-runtime (Python 3.11 or older)
	build/tflite-runtime/bin/python tests/model/runtimes/check_tflite_runtime.py
