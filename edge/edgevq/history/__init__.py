"""What the monitor's logs say of each stream: `lines` reads them, and `streams` adds them up."""
