"""The summary and the per-query report, as records, sentences, tables and pages."""
