"""What release baad852 promised, through its public interface alone. These tests stay for good.

`stored/` holds what that release wrote from the synthetic example. Never write it again.
"""
