import json
import math
import random

import pytest

import edgevq
from edgevq.model import registry
from edgevq_export.cli.main import main
from support import shared_path

# The linear regression that comes with the Waterloo tables, leaving one source out.
BASELINES = {"waterloo-sqoe1": 0.856, "waterloo-sqoe2": 0.751, "waterloo-sqoe4": 0.716}


def panel(folder, count_cost):
    """Steady viewings of 30 s, rated by a panel that minds only how many stalls there were."""
    draw = random.Random(1)
    rows = ["log,mos,content"]
    for number in range(60):
        mos, count = draw.uniform(2, 5), draw.randrange(4)
        stalls = [[5 + 5 * index, draw.uniform(0.5, 8)] for index in range(count)]
        log = {"O22": [mos] * 30, "I23": {"stalling": stalls}}
        (folder / f"{number}.json").write_text(json.dumps(log))
        rows.append(f"{number}.json,{1 + (mos - 1) * math.exp(-count_cost * count)},s{number % 4}")
    (folder / "viewings.csv").write_text("\n".join(rows))
    return folder / "viewings.csv"


def test_own_viewings_give_a_model_with_the_panels_taste(tmp_path):
    model = tmp_path / "mine.json"
    assert main(["session", str(panel(tmp_path, 0.3)), "-o", str(model)]) == 0
    session = edgevq.Session(model=model)
    session.play(4, 30)
    session.stall(20, at=10)
    found = session.summary().scores["session_mos"]
    assert found == pytest.approx(1 + 3 * math.exp(-0.3), abs=0.02)


def test_a_missing_log_is_named(tmp_path, capsys):
    table = panel(tmp_path, 0.3)
    (tmp_path / "7.json").unlink()
    assert main(["session", str(table), "-o", str(tmp_path / "mine.json")]) != 0
    assert "7.json" in capsys.readouterr().err
    assert not (tmp_path / "mine.json").exists()


def test_a_refit_gives_the_shipped_figures_and_beats_the_baselines(tmp_path):
    tables = sorted(shared_path("ratings").glob("*-sessions.csv"))
    assert main(["session", *map(str, tables), "-o", str(tmp_path / "again.json")]) == 0
    found = registry.load_model(tmp_path / "again.json").card.figures
    shipped = registry.load_model("default-session").card.figures
    for table, figures in shipped.items():
        assert found[table]["plcc"] == pytest.approx(figures["plcc"], abs=0.002)
    for table, baseline in BASELINES.items():
        assert found[f"{table}-sessions"]["plcc"] > baseline
