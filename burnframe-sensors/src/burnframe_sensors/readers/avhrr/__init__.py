"""AVHRR passes: raw HRPT frames and NOAA Level 1b."""
