.PHONY: default-tables export

default-tables: env ## Rebuild the default models that the C core carries
	$(PYTHON) -m edgevq_export.exporters.default_tables csrc/model/default_tables.c

export: env ## Write every shipped model in every format to build/export, with sizes and times
	$(PYTHON) -m edgevq_export.exporters.export_all build/export
