"""The export to Coq. Start with `file.py`."""
