"""Each scenario, played through the box on an emulated board."""

import json
import statistics
import sys

import pytest
from device_support import needs_tools, output_of, qp_as_vmaf_table

from edgevq.errors import Error
from firmware_sim.programme import FPS, Footage
from firmware_sim.scenario import SHIPPED, load_scenario
from firmware_sim.simulation import simulate
from firmware_sim.targets import BOARDS

BOARD_OF = {
    "clean": "pi3",
    "congested-wifi": "pi2",
    "bit-rate-step": "pi4",
    "channel-change": "pi2",
    "outage": "pi4",
}


def thirds(values):
    """Means of the nine seconds before, in and after the trouble, less a second to recover."""
    assert len(values) == 9
    return [statistics.mean(part) for part in (values[:3], values[3:6], values[7:])]


@pytest.mark.parametrize("name", SHIPPED)
@needs_tools
def test_box_counts_the_losses_and_follows_the_true_score(name):
    scenario = load_scenario(name)
    outcome = simulate(scenario, BOARDS[BOARD_OF[name]], Footage(320, 180))
    for planned, played in zip(scenario.channels, outcome.channels, strict=True):
        loss, sent = played.summary["loss"], played.sent
        assert (sent.packets_dropped > 0) == any(phase.loss for phase in planned.phases)
        assert loss["packets_lost"] == sent.packets_dropped
        assert (
            sum(window["loss"]["packets_lost"] for window in played.windows) == sent.packets_dropped
        )
        # A frame of which only a headless tail arrived cannot be told from a lost one.
        assert sent.frames_dropped <= loss["frames_lost"] <= sent.frames_hit
        assert played.summary["frames"] + loss["frames_lost"] == planned.seconds * FPS
    estimated = [window["scores"]["vmaf"] for each in outcome.channels for window in each.windows]
    true = [scores["vmaf"] for each in outcome.channels for scores in each.true_scores]
    for timeline in (true, estimated):
        if name == "clean":
            assert min(timeline) > 60
        else:
            before, during, after = thirds(timeline)
            assert during < min(before, after) - 10
            assert abs(after - before) < (before - during) / 2


@needs_tools
def test_sim_command_shows_the_timeline_of_a_users_scenario(tmp_path):
    scenario = {"version": 1, "summary": "Mine", "channels": [{"phases": [{"seconds": 2}]}]}
    (tmp_path / "mine.json").write_text(json.dumps(scenario), "utf-16")
    options = ["--scenario", tmp_path / "mine.json", "--size", "160x96"]
    lines = output_of(sys.executable, "-m", "firmware_sim", "sim", *options).splitlines()
    assert lines[0] == "Raspberry Pi 4 (emulated cortex-a72): Mine"
    assert [line.split()[0] for line in lines[4:6]] == ["0", "1"]
    assert any(line.startswith("Viewing: session MOS") for line in lines)
    assert lines[-1].startswith("Peak memory")


@needs_tools
def test_sim_command_swaps_a_model_in_mid_stream(tmp_path):
    scenario = {"version": 1, "summary": "Mine", "channels": [{"phases": [{"seconds": 12}]}]}
    (tmp_path / "mine.json").write_text(json.dumps(scenario))
    (tmp_path / "qp.evqm").write_bytes(qp_as_vmaf_table())
    options = ["--scenario", tmp_path / "mine.json", "--size", "160x96"]
    options += ["--model", tmp_path / "qp.evqm"]
    output = output_of(sys.executable, "-m", "firmware_sim", "sim", *options)
    before, after = output.split("the box loads the new model")
    assert float(before.splitlines()[4].split()[2]) > 60
    assert float(after.splitlines()[1].split()[2]) < 51  # a QP


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, '"version" must be 1'),
        ({"channels": []}, "not empty"),
        ({"channels": [{"phases": [{"seconds": 1, "los": 0.1}]}]}, "'los', which is none of"),
        ({"channels": [{"phases": [{"seconds": 1, "loss": 5}]}]}, "from 0 to 1"),
        ({"channels": [{"phases": [{"seconds": 1, "loss": 0.5}]}]}, "first and last"),
        ({"channels": [{"phases": [{"seconds": 1.5}]}]}, "whole number"),
        ({"channels": [{"phases": [{"seconds": 200}] * 2}]}, "more than 300 seconds"),
    ],
)
def test_bad_scenario_is_refused_with_its_cause(change, cause, tmp_path):
    scenario = json.loads(SHIPPED["clean"].read_text()) | change
    (tmp_path / "bad.json").write_text(json.dumps(scenario))
    with pytest.raises(Error, match=cause):
        load_scenario(str(tmp_path / "bad.json"))
