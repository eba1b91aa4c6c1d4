"""The `edgevq` command. Each subcommand is a module with `add_parser`."""
