"""Tables as their sources supply them, before any cleaning."""
