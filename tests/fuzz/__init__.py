"""libFuzzer targets for each parser of the core. `make fuzz` runs them; docs/limits.md says how."""
