"""Fusing one request at a time: `Fuser`, its hits and labels, and its controller."""
