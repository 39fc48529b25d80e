"""Where the two wings meet: the pipeline for one query, and jobs that run it over many."""
