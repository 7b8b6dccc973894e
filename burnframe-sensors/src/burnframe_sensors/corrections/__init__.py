"""From what a sensor measured to surface reflectance."""
