"""Register words with their meanings: as text, as C, and as panel libraries take them."""
