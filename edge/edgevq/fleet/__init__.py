"""Many devices, and long times: summary records over MQTT, their collector, and logs' history."""
