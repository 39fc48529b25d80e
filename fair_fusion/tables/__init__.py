"""Any source as blocks of columns, whatever it holds, and safe writing."""
