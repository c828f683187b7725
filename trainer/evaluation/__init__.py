"""The papers' benchmark. It runs exported models, so it needs no torch."""
