"""Working out what a picture, a diagram or the page of `view` shows of a capture. `report` then writes it."""
