"""Members work against the compose cluster while it is broken in many ways. Run it with scripts/campaign."""
