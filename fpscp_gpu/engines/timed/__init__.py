"""The timed model: time windows, partial recharging and charging curves. docs/timed.md proves its rules."""
