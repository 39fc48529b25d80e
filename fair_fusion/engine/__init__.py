"""The pipeline for a batch of queries, and jobs that run it over many batches."""
