import pytest

from edgevq_export.cli.main import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a line of `edgevq-export` in an empty folder, and returns what it printed."""
    monkeypatch.chdir(tmp_path)

    def command(line, status=0):
        found = main(line.split())
        output = capsys.readouterr()
        assert found == status, output.err
        return output

    return command
