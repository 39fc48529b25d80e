"""What the releases promised, through their public interface alone. These tests stay for good.

`inputs/` is the synthetic example as the releases had it, and `stored/` has a folder per release
with what it wrote from those inputs. Never write either again.
"""
