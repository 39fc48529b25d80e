"""From shares to constraints: asking for bounds, checking them and relaxing them."""
