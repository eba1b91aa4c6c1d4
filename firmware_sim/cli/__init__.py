"""The commands behind `make sim`, `make cross` and their kin."""
