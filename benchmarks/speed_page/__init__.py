"""The parts of docs/speed.md and docs/streams.md that write_speed_page.py measures."""
