"""The HTML report of `edgevq score --report`: one file that opens offline."""
