"""Reading every input through one resolver, and writing files safely."""
