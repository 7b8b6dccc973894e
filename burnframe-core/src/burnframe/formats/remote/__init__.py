"""Reading over HTTP(S): the only door from burnframe to the network."""
