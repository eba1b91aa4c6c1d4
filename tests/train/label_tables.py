"""Tables to train on."""

from edgevq.tables import TableWriter


def write_table(columns, name="t.csv"):
    with open(name, "w", encoding="utf-8") as file:
        writer = TableWriter(file, columns)
        for row in zip(*columns.values(), strict=True):
            writer.write(dict(zip(columns, row, strict=True)))
