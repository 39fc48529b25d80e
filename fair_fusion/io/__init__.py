"""Reading and writing. Bytes become text, text a table, and a table runs, labels or qrels."""
