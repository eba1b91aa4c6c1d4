"""The model of a whole viewing, `session_mos`. See docs/mos.md."""
