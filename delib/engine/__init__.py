"""The loop that advances many runs together. Start reading at `loop.py`."""
