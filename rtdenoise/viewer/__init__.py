"""The live view, which listens to LSL like any other consumer."""
