"""Deadlines, threads, compiling and notes. Nothing here knows of delivery."""
