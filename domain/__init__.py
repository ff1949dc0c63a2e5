"""The terminal, its planners and the plan checker. No I/O and no clock."""
