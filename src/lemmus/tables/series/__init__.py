"""Census counts through time, from any table."""
