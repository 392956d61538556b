"""The capacitated routing problem with time windows."""
