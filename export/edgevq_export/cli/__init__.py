"""The `edgevq-export` command line: a module for each command."""
