"""Tables: CSV and xlsx."""
