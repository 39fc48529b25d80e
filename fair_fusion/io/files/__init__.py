"""Files as bytes: opening, unpacking, their encoding, and writing them safely."""
