"""The general engine: time windows, partial recharging and charging curves. docs/general.md proves its rules."""
