"""Tables in delimited text: finding their dialect, and parsing their lines."""
