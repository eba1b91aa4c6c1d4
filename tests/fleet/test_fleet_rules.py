"""The shipped rules and dashboard tell a bad channel from a bad region, by promtool's reckoning."""

import itertools
import json
import re

import pytest

from edgevq.fleet.records import parse_record
from edgevq.fleet.totals import Totals
from fleet.fleet_rig import record
from monitor.test_monitor_metrics import DEPLOY, promtool

PLACES = list(itertools.product(("news", "sport", "films"), ("north", "south", "west")))


def series_of(spoilt, fault):
    """The collector's own series, each of which grows by one record a minute."""
    totals = Totals(["region"], 1000)
    for place in PLACES:
        changes = fault if spoilt & set(place) or place in spoilt else {}
        data = record(channel=place[0], labels=f"region={place[1]}", packets=100, **changes)
        totals.add(parse_record(data), 0)
    series = [{"series": 'edgevq_collector_records_total{outcome="bad"}', "values": "0x15"}]
    for sample in (s for family in totals.metrics(totals.snapshot(0)) for s in family.samples):
        labels = ",".join(f'{key}="{value}"' for key, value in sample.labels.items())
        series.append({"series": f"{sample.name}{{{labels}}}", "values": f"0+{sample.value}x15"})
    return series


def check(folder, series, answers):
    queries = [
        {
            "expr": query,
            "eval_time": "12m",
            "exp_samples": [{"labels": x, "value": 1} for x in found],
        }
        for query, found in answers.items()
    ]
    test = {"interval": "1m", "input_series": series, "promql_expr_test": queries}
    cases = {"rule_files": [str(DEPLOY / "fleet-alerts.yml")], "tests": [test]}
    (folder / "cases.yml").write_text(json.dumps(cases))
    promtool("test", "rules", folder / "cases.yml")


def dashboard_queries():
    panels = json.loads((DEPLOY / "fleet-dashboard.json").read_text())["panels"]
    return [re.sub(r"\$\w+", ".*", target["expr"]) for one in panels for target in one["targets"]]


@pytest.mark.parametrize(
    ("spoilt", "fault", "channels", "regions"),
    [
        ({"sport"}, {"vmaf": 40}, ["sport"], []),
        ({"news"}, {"black_ms": 60_000}, ["news"], []),
        ({"west"}, {"stall_ms": 20_000}, [], ["west"]),
        ({"sport", "west"}, {"vmaf": 40}, ["sport"], ["west"]),
        ({("sport", "west")}, {"vmaf": 40}, [], []),
    ],
)
def test_only_what_is_spoilt_is_flagged(spoilt, fault, channels, regions, tmp_path):
    _, by_channel, by_region, *_ = queries = dashboard_queries()
    alerts = [f'{{alertname="BadChannel",channel="{name}"}}' for name in channels]
    alerts += [f'{{alertname="BadRegion",region="{name}"}}' for name in regions]
    answers = {
        'count by (alertname, channel, region) (ALERTS{alertstate="firing"})': alerts,
        f"count by (channel) ({by_channel} > 0.1)": [f'{{channel="{x}"}}' for x in channels],
        f"count by (region) ({by_region} > 0.1)": [f'{{region="{x}"}}' for x in regions],
        **{f"group({query})": ["{}"] for query in queries},  # every panel has data
    }
    check(tmp_path, series_of(spoilt, fault), answers)
