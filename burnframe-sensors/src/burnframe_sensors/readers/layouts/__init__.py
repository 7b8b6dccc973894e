"""Images as portals and cloud platforms deliver them, told apart by one table of layouts."""
